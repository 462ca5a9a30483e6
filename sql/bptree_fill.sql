-- How full nodes are after builds, insertions and VACUUM, when fill is counted in bytes.
\getenv source PG_ABS_SRCDIR
\set oracle :source '/test/lib/bptree_oracle.sql'
\set ECHO none
\i :oracle
\set ECHO all

CREATE TABLE filled (k bigint) WITH (autovacuum_enabled = off);
CREATE INDEX filled_key ON filled USING bptree (k);
CREATE VIEW shape AS
SELECT entries, height, pages - free_pages AS used_pages, round(utilization::numeric, 2) AS utilization
  FROM linear_hash_stats('filled_key'), linear_hash_verify('filled_key', true);

-- Keys that arrive in order, either way, leave full pages.  So do long runs of one key.
INSERT INTO filled SELECT generate_series(1, 50000);
TABLE shape;
TRUNCATE filled;
INSERT INTO filled SELECT generate_series(50000, 1, -1);
TABLE shape;
TRUNCATE filled;
INSERT INTO filled SELECT i % 4 FROM generate_series(1, 50000) AS i;
TABLE shape;
SELECT pg_temp.agree('filled', 'k', 'k = 2', 'k');

-- Random keys leave about ln 2, and a build what fillfactor says.
TRUNCATE filled;
INSERT INTO filled SELECT hashint8(i) FROM generate_series(1, 70000) AS i;
TABLE shape;
ALTER INDEX filled_key SET (fillfactor = 10);
REINDEX INDEX filled_key;
TABLE shape;
ALTER INDEX filled_key RESET (fillfactor);
REINDEX INDEX filled_key;
TABLE shape;

-- VACUUM leaves each leaf at least half full, and new keys reuse the pages it frees.
SELECT pg_relation_size('filled_key') AS bytes_before \gset
DELETE FROM filled WHERE k % 10 <> 0;
VACUUM (INDEX_CLEANUP ON) filled;
TABLE shape;
SELECT min(cardinality(keys)) >= 223 AS half_full FROM bptree_nodes('filled_key') WHERE level = 0;
SELECT reltuples FROM pg_class WHERE relname = 'filled_key';
INSERT INTO filled SELECT hashint8(-i - 9000000) FROM generate_series(1, 30000) AS i;
SELECT pg_relation_size('filled_key') <= :bytes_before AS reused, pg_temp.agree('filled', 'k', 'true', 'k');

-- A build that does not fit in memory gives the same tree.  The least
-- memory is 64 kB from PostgreSQL 17 on, and then the runs take several passes to merge.
INSERT INTO filled SELECT nullif(i % 999, 0) FROM generate_series(1, 40000) AS i;
CREATE INDEX roomy ON filled USING bptree (k DESC);
CREATE INDEX roomy_rows ON filled USING bptree (k DESC, k);
SELECT min_val AS least FROM pg_settings WHERE name = 'maintenance_work_mem' \gset
SET maintenance_work_mem = :least;
CREATE INDEX tight ON filled USING bptree (k DESC);
CREATE INDEX tight_rows ON filled USING bptree (k DESC, k);
SET temp_file_limit = 0;
\set VERBOSITY sqlstate
CREATE INDEX must_spill ON filled USING bptree (k);
\set VERBOSITY default
RESET ALL;
SELECT ARRAY(SELECT bptree_nodes(one)) = ARRAY(SELECT bptree_nodes(other)) AS same, linear_hash_verify(other, true)
  FROM (VALUES ('roomy'::regclass, 'tight'::regclass), ('roomy_rows', 'tight_rows')) AS v (one, other);
DROP VIEW shape;
DROP TABLE filled;

-- Every small size of bulk load obeys the textbook's minimum and maximum.
CREATE TABLE loaded (k integer);
DO $$
DECLARE
    n integer;
BEGIN
    FOR size IN 1..70 LOOP
        INSERT INTO loaded VALUES (size);
        FOREACH n IN ARRAY '{3, 4}'::integer[] LOOP
            EXECUTE format('CREATE INDEX loaded_key ON loaded USING bptree (k) WITH (max_keys = %s, fillfactor = %s)',
                           n, (ARRAY[10, 70, 100])[1 + size % 3]);
            ASSERT (SELECT bool_and(cardinality(keys) BETWEEN CASE WHEN block = 1 THEN 1 WHEN level = 0 THEN (n + 1) / 2
                                                                   ELSE n / 2 END AND n)
                      FROM bptree_nodes('loaded_key'), linear_hash_verify('loaded_key', true));
            DROP INDEX loaded_key;
        END LOOP;
    END LOOP;
END
$$;
DROP TABLE loaded;

-- Keys from tiny to the largest: separators outgrow their parents, in VACUUM too.
CREATE FUNCTION pg_temp.noise(seed integer, length integer) RETURNS text IMMUTABLE
RETURN (SELECT left(string_agg(md5(seed || '.' || i), ''), length) FROM generate_series(0, length / 32) AS i);
CREATE TABLE ragged (id integer, k text) WITH (autovacuum_enabled = off);
ALTER TABLE ragged ALTER k SET STORAGE EXTERNAL;
CREATE INDEX ragged_bytes ON ragged USING bptree (k);
CREATE INDEX ragged_keys ON ragged USING bptree (k) WITH (max_keys = 7);
SELECT format($$INSERT INTO ragged SELECT i, pg_temp.noise(i, CASE abs(hashint4(i)) %% 3 WHEN 0 THEN 2692
                WHEN 1 THEN 8 ELSE 8 + abs(hashint4(-i)) %% 2000 END) FROM generate_series(%s, %s) AS i$$,
              round * 1000, round * 1000 + 700),
       format('DELETE FROM ragged WHERE abs(hashint4(id + %s)) %% 10 < %s', round, 2 * round),
       'VACUUM (INDEX_CLEANUP ON) ragged',
       $$SELECT linear_hash_verify('ragged_bytes', true), linear_hash_verify('ragged_keys', true),
                pg_temp.agree('ragged', 'k', 'true', 'k')$$
  FROM generate_series(1, 5) AS round
\set ECHO none
\pset tuples_only on
\gexec
\pset tuples_only off
\set ECHO all
SELECT height, pages FROM linear_hash_stats('ragged_bytes');

-- One byte more is refused, by an insertion or a build, however far over it is.
INSERT INTO ragged VALUES (0, pg_temp.noise(0, 2693));
INSERT INTO ragged VALUES (0, pg_temp.noise(0, 20000));
DROP INDEX ragged_bytes, ragged_keys;
INSERT INTO ragged VALUES (0, pg_temp.noise(0, 2693));
CREATE INDEX ON ragged USING bptree (k);

CREATE INDEX ON ragged USING bptree (id) WITH (max_keys = 1);
CREATE INDEX ON ragged USING bptree (id) WITH (fillfactor = 101);
CREATE INDEX ON ragged USING bptree (id) WITH (buckets = 4);
DROP TABLE ragged;

-- A build that fits in memory writes no temporary file, however long its first key.
CREATE TEMP TABLE long_first AS SELECT pg_temp.noise(0, 2000) AS k
	UNION ALL SELECT i::text FROM generate_series(1, 150000) i;
ANALYZE long_first;
SET temp_file_limit = 0;
CREATE INDEX long_first_key ON long_first USING bptree (k);
RESET temp_file_limit;
SELECT entries FROM linear_hash_stats('long_first_key');
DROP TABLE long_first;

-- Scans mark the entries of dead rows.  Later scans pass over those, and
-- insertions drop them rather than split.  A temporary table's rows die at once.
CREATE TEMP TABLE queue (k integer);
CREATE INDEX queue_key ON queue USING bptree (k);
INSERT INTO queue SELECT generate_series(1, 450);
DELETE FROM queue WHERE k + 0 <= 200;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
BEGIN;
SELECT pg_stat_get_xact_tuples_returned('queue_key'::regclass) AS before \gset
SET LOCAL enable_indexonlyscan = off;
SELECT min(k) FROM queue WHERE k > 0;
SELECT pg_stat_get_xact_tuples_returned('queue_key'::regclass) - :before >= 201 AS met_the_dead,
       pg_stat_get_xact_tuples_returned('queue_key'::regclass) AS before \gset
SELECT min(k), :'met_the_dead' AS met_the_dead FROM queue;
SELECT pg_stat_get_xact_tuples_returned('queue_key'::regclass) - :before AS entries_read;
COMMIT;
INSERT INTO queue SELECT generate_series(451, 600);
SELECT entries, height FROM linear_hash_stats('queue_key'), linear_hash_verify('queue_key', true);
DROP TABLE queue;
