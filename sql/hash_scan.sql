-- Scans of the hash indexes, against sequential scans.
CREATE SCHEMA hash_scan;
SET search_path = hash_scan, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql

-- Keys with one row, with a few, and with posting lists of one page and of many.
CREATE TABLE source AS
    SELECT CASE WHEN g % 2 = 0 THEN 0 WHEN g % 50 = 1 THEN -1 WHEN g % 500 = 3 THEN -2
                WHEN g % 100 = 5 THEN NULL ELSE g END AS a,
           nullif(g % 5, 0) AS b, 'row ' || g AS c
      FROM generate_series(1, 30000) g;
CREATE TABLE t (LIKE source);

SELECT options, order_of_work, each_hash(VARIADIC steps || ARRAY[
           $$SELECT linear_hash_verify('i', true)$$,
           $$SELECT ARRAY[found_by_index('a = 0'), found_by_index('a = -1'), found_by_index('a = -2'),
                          found_by_index('a = 7'), found_by_index('a = 8'), found_by_index('a IS NULL'),
                          found_by_index('a IS NOT NULL'), found_by_index('a = (SELECT NULL::integer)'),
                          found_by_index('a = (SELECT 7) AND a = (SELECT 9)'),
                          found_by_index('a IN (7, 7, -2, NULL, 8)')]$$])
  FROM unnest('{fillfactor = 80, "bucket_capacity = 20, buckets = 64"}'::text[]) AS options,
       format('CREATE INDEX i ON t USING @ (a) WITH (%s)', options) AS build,
       LATERAL (VALUES ('built', ARRAY['INSERT INTO t TABLE source', build]),
                       ('grown', ARRAY[build, 'INSERT INTO t TABLE source'])) AS o (order_of_work, steps);

-- Several columns: all given, some given, and NULLs among them.
INSERT INTO t TABLE source;
SELECT each_hash(
    'CREATE INDEX i ON t USING @ (a, b)',
    $$SELECT ARRAY[found_by_index('a = 7 AND b = 2'), found_by_index('a = 2 AND b = 7'),
                   found_by_index('a = 0 AND b = 2::bigint'), found_by_index('a = 0 AND b IS NULL'),
                   found_by_index('a = 0'), found_by_index('a = 15'), found_by_index('a IS NULL'),
                   found_by_index('a IN (7, 9) AND b IN (2, 4)')]$$);
SELECT each_hash(
    'DROP TABLE t',
    'CREATE TABLE t AS SELECT ' || string_agg(format('g + %s AS c%1$s', n), ', ') || ' FROM generate_series(1, 100) g',
    'CREATE UNIQUE INDEX i ON t USING @ (' || string_agg('c' || n, ', ') || ')',
    format('SELECT found_by_index(%L)', string_agg(format('c%s = 5 + %1$s', n), ' AND ')))
  FROM generate_series(1, 32) n;

-- Lists: empty, NULL, across types, two on a column, and more combinations than work_mem holds.
SELECT each_hash(
    'CREATE INDEX i ON t USING @ (a, b)', $$SET LOCAL work_mem = '64kB'$$,
    $$SELECT ARRAY[found_by_index('a = ANY ((SELECT ''{}''::integer[])::integer[]) AND b = 2'),
                   found_by_index('a = ANY ((SELECT NULL::integer[])::integer[]) AND b = 2'),
                   found_by_index('a = ANY (''{{7,17},{0,NULL}}''::bigint[]) AND b = 2'),
                   found_by_index('a IN (7, 17) AND a IN (17, 27) AND b = 2'),
                   found_by_index('a IN (7, 17)'),
                   found_by_index(format('a = ANY (%L::integer[]) AND b = ANY (%1$L::integer[])',
                                         ARRAY(SELECT generate_series(1, 200))))]$$);

-- Expression and partial indexes; temporary, unlogged and partitioned tables.
SELECT each_hash('CREATE INDEX i ON t USING @ (upper(c)) WHERE b = 2',
                 $$SELECT ARRAY[found_by_index('upper(c) = ''ROW 7'' AND b = 2'),
                                found_by_index('upper(c) = ''ROW 8'' AND b = 2'),
                                (linear_hash_stats('i')).entries]$$);
SELECT kind, each_hash('DROP TABLE t', format('CREATE %s TABLE t (LIKE source)', kind),
                       'CREATE INDEX i ON t USING @ (a)', 'INSERT INTO t TABLE source',
                       'TRUNCATE t', 'INSERT INTO t SELECT * FROM source LIMIT 3000',
                       $$SELECT linear_hash_verify('i', true)$$, $$SELECT found_by_index('a = -1')$$)
  FROM unnest('{TEMPORARY,UNLOGGED}'::text[]) AS kind;
SELECT each_hash('DROP TABLE t', 'CREATE TABLE t (LIKE source) PARTITION BY LIST (b)',
                 'CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1)', 'CREATE TABLE t2 PARTITION OF t DEFAULT',
                 'CREATE INDEX parent ON t USING @ (a)', 'ALTER INDEX t1_a_idx RENAME TO i',
                 'INSERT INTO t TABLE source', $$SELECT found_by_index('a = 0')$$);

-- A build that has to spill, with posting lists longer than its memory.
SELECT each_hash('INSERT INTO t SELECT a + b * (a > 0)::integer * 100000 FROM source, generate_series(1, 6)',
                 $$SET LOCAL maintenance_work_mem = '1MB'$$, 'CREATE INDEX i ON t USING @ (a)',
                 $$SELECT linear_hash_verify('i', true)$$,
                 $$SELECT (found_by_index('a = 0'), entries) FROM linear_hash_stats('i')$$);
SELECT each_hash('INSERT INTO t SELECT generate_series(1, 100000)', $$SET LOCAL maintenance_work_mem = '1MB'$$,
                 $$SET LOCAL temp_file_limit = '100kB'$$, 'CREATE INDEX i ON t USING @ (a)') LIKE 'lhash,ehash,shash: 53400 %';

-- With default settings the planner prefers it to btree for a whole key, and avoids it for part of one.
ANALYZE t;
CREATE INDEX by_tree ON t (c);
CREATE INDEX by_hash ON t USING lhash (c);
CREATE INDEX by_pair ON t USING ehash (a, b);
EXPLAIN (COSTS OFF) SELECT * FROM t WHERE c = 'row 7';
EXPLAIN (COSTS OFF) SELECT * FROM t WHERE a = 7 AND b = 2;
EXPLAIN (COSTS OFF) SELECT * FROM t WHERE a = 7;
-- Nor does it like long chains.
DROP INDEX by_hash;
CREATE INDEX by_hash ON t USING shash (c) WITH (buckets = 1);
EXPLAIN (COSTS OFF) SELECT * FROM t WHERE c = 'row 7';
DROP INDEX by_tree, by_hash, by_pair;

-- A warm lookup reads one index page.
CREATE FUNCTION pages_read(query text) RETURNS integer SET enable_indexscan = off LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE query;
    EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT json) ' || query INTO plan;
    RETURN jsonb_path_query_first(plan, '$.** ? (@."Node Type" == "Bitmap Index Scan")."Shared Hit Blocks"');
END $$;
SELECT each_hash('CREATE INDEX i ON t USING @ (c)', $$SELECT pages_read('SELECT * FROM t WHERE c = ''row 7''')$$);

-- Scans and rows are counted.
SELECT each_hash('CREATE INDEX i ON t USING @ (a)', $$SELECT count(c) FROM t WHERE a = 7$$,
                 $$SELECT (pg_stat_get_xact_numscans('i'::regclass), pg_stat_get_xact_tuples_returned('i'::regclass))$$);

-- A build reports its progress, which an index expression can watch.
CREATE FUNCTION report_phase(a integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_stat_clear_snapshot();
    RAISE NOTICE '%', (SELECT phase FROM pg_stat_progress_create_index WHERE pid = pg_backend_pid());
    RETURN a;
END $$;
CREATE TABLE watched AS SELECT 1 AS k;
CREATE INDEX ON watched USING lhash (report_phase(k));

-- A scrollable cursor, which the server materializes.
CREATE INDEX CONCURRENTLY i ON t USING lhash (a);
REINDEX INDEX CONCURRENTLY i;
BEGIN;
SET LOCAL enable_bitmapscan = off;
SET LOCAL enable_seqscan = off;
DECLARE c SCROLL CURSOR FOR SELECT a FROM t WHERE a = -2;
MOVE ALL IN c;
FETCH BACKWARD 2 FROM c;
COMMIT;

SET client_min_messages = warning;
DROP SCHEMA hash_scan CASCADE;
