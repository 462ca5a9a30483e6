-- Hash indexes shrink, and shed dead entries.  Temporary tables keep other sessions' snapshots out of it.
CREATE SCHEMA hash_vacuum;
SET search_path = hash_vacuum, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql

CREATE TEMPORARY TABLE t (k bigint, n integer);
CREATE INDEX l ON t USING lhash (k);
CREATE INDEX e ON t USING ehash (k);
CREATE INDEX s ON t USING shash (k) WITH (buckets = 7);
CREATE TEMPORARY VIEW stats AS
    SELECT name, s.*, linear_hash_verify(name::regclass, true)::text AS verified
      FROM unnest('{l,e,s}'::text[]) AS name, linear_hash_stats(name::regclass) AS s;

-- Deleting 95% leaves at most a fifth of the file, whatever the number of rows a key.
CREATE TEMPORARY TABLE before AS SELECT name, pages FROM stats;
\set fill 'INSERT INTO t SELECT g / :copies, g FROM generate_series(0, 99999) g; TRUNCATE before; INSERT INTO before SELECT name, pages FROM stats; DELETE FROM t WHERE n % 20 <> 0;'
\set shrunk 'SELECT name, entries, stats.pages * 5 <= before.pages AS shrunk, free_pages FROM stats JOIN before USING (name) ORDER BY name; TRUNCATE t;'
\set copies 1
:fill
VACUUM t;
:shrunk
\set copies 1000
:fill
VACUUM t;
:shrunk
\set copies 50000
:fill
VACUUM t;
:shrunk

-- An emptied index is as small as a new one, and vacuum_truncate can keep the file as it is.
INSERT INTO t SELECT g % 5000 * (g % 2) FROM generate_series(1, 50000) g;
DELETE FROM t;
ALTER TABLE t SET (vacuum_truncate = off);
VACUUM t;
SELECT name, buckets, pages - free_pages AS used, free_pages > 30 AS kept FROM stats;
ALTER TABLE t RESET (vacuum_truncate);
VACUUM t;
SELECT name, buckets, pages FROM stats;

-- Bounded under updates: the same pages serve round after round.
INSERT INTO t SELECT g, 0 FROM generate_series(1, 20000) g;
SELECT statement FROM generate_series(1, 5) AS round,
       unnest(ARRAY['UPDATE t SET k = k + 20000', 'VACUUM t']) AS statement ORDER BY round, statement \gexec
SELECT name, entries, pages < 100 AS bounded FROM stats;
DROP VIEW stats;
DROP INDEX l, e, s;
TRUNCATE t;

-- A lookup removes the dead entries that it meets, from a bucket and from a posting list.
SET enable_seqscan = off;
SET enable_bitmapscan = off;
CREATE INDEX i ON t USING lhash (k);
INSERT INTO t SELECT CASE WHEN g <= 10 THEN 1 ELSE 2 END, g FROM generate_series(1, 20010) g;
DELETE FROM t WHERE n % 10 <> 0;
SELECT count(*) FROM t WHERE k = 1;
SELECT entries FROM linear_hash_stats('i');
SELECT count(*) FROM t WHERE k = 2;
SELECT entries, linear_hash_verify('i', true) FROM linear_hash_stats('i');
VACUUM t;
SELECT entries, posting_pages, found_by_index('k = 2') FROM linear_hash_stats('i');
RESET enable_seqscan;
RESET enable_bitmapscan;
DROP INDEX i;
TRUNCATE t;

-- Updates that never scan the index, and no VACUUM: 42000 versions, but few entries.
SET client_min_messages = error;
CREATE INDEX ON t (n);
CREATE INDEX plain ON t USING lhash (k);
CREATE UNIQUE INDEX strict ON t USING ehash (k);
INSERT INTO t SELECT g, 0 FROM generate_series(1, 2000) g;
\set ECHO none
SELECT 'UPDATE t SET n = n + 1' FROM generate_series(1, 20) \gexec
\set ECHO all
SELECT name, entries < 12000 AS few, linear_hash_verify(name::regclass, true)
  FROM unnest('{plain,strict}'::text[]) AS name, linear_hash_stats(name::regclass);
DROP TABLE t;

-- A row whose versions once filled a posting list: later updates reuse that page.
CREATE TEMPORARY TABLE t (k integer, n integer);
CREATE INDEX ON t (n);
CREATE UNIQUE INDEX i ON t USING lhash (k) WITH (bucket_capacity = 16);
INSERT INTO t VALUES (1, 0);
DO $$ BEGIN
    FOR n IN 1..500 LOOP
        UPDATE t SET n = t.n + 1;
        IF n >= 20 THEN COMMIT; END IF;
    END LOOP;
END $$;
SELECT posting_pages, entries < 4 AS few, linear_hash_verify('i', true) FROM linear_hash_stats('i');
DROP TABLE t;

-- A directory of several pages grows a level, and loses it again.
CREATE TEMPORARY TABLE t (k integer);
CREATE INDEX l ON t USING lhash (k) WITH (bucket_capacity = 2, hash_function = identity, fillfactor = 100);
CREATE INDEX e ON t USING ehash (k) WITH (bucket_capacity = 2, hash_function = identity);
INSERT INTO t SELECT generate_series(0, 8191);
SELECT pages, buckets, overflow_pages, linear_hash_verify(name, true) FROM unnest('{l,e}'::regclass[]) AS name, linear_hash_stats(name);
DELETE FROM t WHERE k >= 8;
VACUUM t;
SELECT pages, buckets, overflow_pages, linear_hash_verify(name, true) FROM unnest('{l,e}'::regclass[]) AS name, linear_hash_stats(name);
DROP TABLE t;

-- VACUUM remembers its verdicts on as many table blocks as its memory allows, here about 3,300 of 4,000.
CREATE TEMPORARY TABLE t (k integer, padding text) WITH (fillfactor = 10);
INSERT INTO t SELECT i, repeat('p', 200) FROM generate_series(1, 12000) i;
CREATE INDEX i ON t USING lhash (k);
DELETE FROM t WHERE k % 4 > 0;
SET maintenance_work_mem = '1MB';
VACUUM t;
RESET maintenance_work_mem;
SELECT pg_relation_size('t') / 8192 AS blocks, entries, linear_hash_verify('i', true) FROM linear_hash_stats('i');

-- The keys of a long list share batches, until a dead row is met; from then on the scan prunes.
SET enable_seqscan = off;
SET enable_bitmapscan = off;
PREPARE listed AS SELECT count(*), sum(k) FROM t WHERE k = ANY (ARRAY(SELECT generate_series(1, 4000)));
EXECUTE listed;
DELETE FROM t WHERE k <= 2000;
EXECUTE listed;
SELECT entries BETWEEN 2500 AND 2540 AS pruned, linear_hash_verify('i', true) FROM linear_hash_stats('i');
RESET enable_seqscan;
RESET enable_bitmapscan;
DROP TABLE t;

-- A parallel VACUUM shortens the file too.
CREATE TABLE t (k integer) WITH (autovacuum_enabled = off);
CREATE INDEX i ON t USING lhash (k);
CREATE INDEX ON t (k);
CREATE INDEX ON t (k);
BEGIN;
INSERT INTO t SELECT generate_series(1, 20000);
ROLLBACK;
SET min_parallel_index_scan_size = 0;
VACUUM (PARALLEL 1) t;
SELECT pages FROM linear_hash_stats('i');

SET client_min_messages = warning;
DROP SCHEMA hash_vacuum CASCADE;
