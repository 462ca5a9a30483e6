-- The options of the hash indexes, and the rights needed to look inside.
CREATE SCHEMA hash_options;
SET search_path = hash_options, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql

CREATE TABLE t (k integer, s text);

SELECT option, each_hash(format('CREATE INDEX i ON t USING @ (k) WITH (%s)', option))
  FROM unnest(ARRAY['buckets = 0', 'buckets = 6', 'bucket_capacity = 1', 'bucket_capacity = 756',
                    'bucket_capacity = 757', 'hash_function = md5', 'fillfactor = 5', 'split_policy = never',
                    'shrink_below = 80', 'shrink_below = 0', 'fillfactor = 10', 'max_keys = 4']) AS option;
SELECT key, each_hash(format('CREATE INDEX i ON t USING @ (%s) WITH (hash_function = identity)', key))
  FROM unnest(ARRAY['s', 'k, k', '(date ''2000-01-01'' + k)', '(k + 1)']) AS key;

-- A build is sized from the table, by the fillfactor.
INSERT INTO t SELECT generate_series(1, 1000);
SELECT fillfactor, each_hash(format('CREATE INDEX i ON t USING @ (k) WITH (bucket_capacity = 20, fillfactor = %s, hash_function = identity)', fillfactor),
                             $$SELECT buckets FROM linear_hash_stats('i')$$)
  FROM unnest('{25,50,100}'::integer[]) AS fillfactor;

-- ALTER INDEX changes nothing until REINDEX.
\set altered '''CREATE INDEX i ON t USING @ (k)'', ''ALTER INDEX i SET (hash_function = identity, buckets = 512, bucket_capacity = 8)'''
\set check '$$SELECT (found_by_index(''k = 5''), found_by_index(''k = 1005''), buckets >= 512, linear_hash_verify(''i'', true)) FROM linear_hash_stats(''i'')$$'
SELECT each_hash(:altered, 'INSERT INTO t SELECT generate_series(1001, 2000)', :check);
SELECT each_hash(:altered, 'REINDEX INDEX i', 'INSERT INTO t SELECT generate_series(1001, 2000)', :check);

-- ehash's guard.  Hash values that agree in 20 bits get a chain, and the directory stays as it is.
TRUNCATE t;
CREATE INDEX i ON t USING ehash (k) WITH (hash_function = identity, bucket_capacity = 4);
INSERT INTO t SELECT g << 20 FROM generate_series(1, 100) g;
SELECT global_depth, buckets, overflow_pages FROM linear_hash_stats('i');
REINDEX INDEX i;
SELECT global_depth, buckets, overflow_pages, found_by_index('k = 5 << 20') FROM linear_hash_stats('i');
-- Up to 2^16 slots it doubles as the textbook does.
TRUNCATE t;
INSERT INTO t SELECT g << 15 FROM generate_series(1, 5) g;
SELECT global_depth, buckets, overflow_pages, linear_hash_verify('i', true) FROM linear_hash_stats('i');
-- Nor does a build split off a hash value that alone passes the fillfactor.
SELECT outcome_of(ARRAY['CREATE TABLE few AS SELECT g % 4 AS k FROM generate_series(1, 800) g',
                        'CREATE INDEX low ON few USING ehash (k) WITH (hash_function = identity, fillfactor = 10)',
                        $$SELECT (global_depth, buckets) FROM linear_hash_stats('low')$$]);
-- Duplicates cause no split at all.
TRUNCATE t;
INSERT INTO t SELECT 7 FROM generate_series(1, 1000);
SELECT global_depth, buckets, overflow_pages, posting_pages, entries FROM linear_hash_stats('i');
DROP INDEX i;

-- Other kinds of relation.
CREATE INDEX tree ON t (k);
CREATE TABLE p (k integer) PARTITION BY RANGE (k);
CREATE INDEX parent ON p USING lhash (k);
SELECT linear_hash_stats('t');
SELECT linear_hash_verify('tree');
SELECT linear_hash_buckets('parent');
SELECT linear_hash_stats(1);

-- Rights.
CREATE ROLE regress_hash_reader;
GRANT USAGE ON SCHEMA hash_options TO regress_hash_reader;
CREATE INDEX i ON t USING lhash ((k + 1)) WHERE s IS NULL;
SELECT rights, function,
       outcome_of(ARRAY[rights, 'SET LOCAL ROLE regress_hash_reader', format('SELECT count(*) FROM %s(''i'')', function)])
  FROM unnest(ARRAY['GRANT SELECT (k) ON t TO regress_hash_reader',
                    'GRANT SELECT (k, s) ON t TO regress_hash_reader',
                    'GRANT pg_stat_scan_tables TO regress_hash_reader',
                    'GRANT SELECT ON t TO regress_hash_reader; ALTER TABLE t ENABLE ROW LEVEL SECURITY']) AS rights,
       unnest('{linear_hash_buckets,linear_hash_stats,linear_hash_verify}'::text[]) AS function
 ORDER BY rights COLLATE "C", function;
SELECT outcome_of(ARRAY['SET LOCAL ROLE regress_hash_reader', 'SELECT linear_hash_sync_opclasses()']);
DROP OWNED BY regress_hash_reader;
DROP ROLE regress_hash_reader;

-- heapallindexed finds a row whose entry is under another hash value.
CREATE FUNCTION shifty(k integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN k; END';
TRUNCATE t;
INSERT INTO t VALUES (1);
CREATE INDEX lying ON t USING shash (shifty(k));
CREATE OR REPLACE FUNCTION shifty(k integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN -k; END';
SELECT linear_hash_verify('lying');
SELECT linear_hash_verify('lying', true);

SET client_min_messages = warning;
DROP SCHEMA hash_options CASCADE;
