-- Every kind of condition, in every kind of scan, against a sequential scan.
\getenv source PG_ABS_SRCDIR
\set oracle :source '/test/lib/bptree_oracle.sql'
\set ECHO none
\i :oracle
\set ECHO all

-- Seeded by its argument, so that every server version draws the same numbers.
CREATE FUNCTION pg_temp.draw(seed text, choices integer) RETURNS integer
LANGUAGE sql IMMUTABLE RETURN ('x' || left(md5(seed), 7))::bit(28)::integer % choices;

CREATE FUNCTION pg_temp.any_condition(seed text, name text) RETURNS text
LANGUAGE sql IMMUTABLE
BEGIN ATOMIC
    SELECT format((ARRAY['%s = %s', '%s < %s', '%s <= %s', '%s > %s', '%s >= %s',
                         '%s BETWEEN %s AND %s', '%s = ANY (ARRAY[%s, %s, NULL, %s])',
                         '%s = ANY (ARRAY[%s, %s, %s])', '%s < ANY (ARRAY[%s, %s])',
                         '%s >= ANY (ARRAY[%s, %s])', '%s IS NULL', '%s IS NOT NULL'])[1 + pg_temp.draw(seed, 12)],
                  name, v[1], v[2], v[3])
      FROM (SELECT array_agg(format('(SELECT %s::%s)', pg_temp.draw(seed || i, 12) - 1,
                                    CASE name WHEN 'c' THEN 'numeric'
                                    ELSE (ARRAY['int2', 'int4', 'int8'])[1 + pg_temp.draw(seed || 't', 3)] END))
              FROM generate_series(1, 3) AS i) AS drawn (v);
END;

CREATE TABLE grid (a integer, b bigint, c numeric) WITH (autovacuum_enabled = off);

-- Half the rows are bulk-loaded and half inserted; then come 80 random conjunctions.
CREATE FUNCTION pg_temp.try(ordering text, options text, OUT queries bigint, OUT nonempty bigint)
LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE grid;
    FOR half IN 0..1 LOOP
        INSERT INTO grid
        SELECT nullif(pg_temp.draw('a' || i, 11), 10), nullif(pg_temp.draw('b' || i, 11), 10),
               nullif(pg_temp.draw('c' || i, 11), 10)
          FROM generate_series(half, 1200, 2) AS i;
        IF half = 0 THEN
            EXECUTE format('CREATE INDEX grid_key ON grid USING bptree (%s) WITH (%s)', ordering, options);
        END IF;
    END LOOP;
    PERFORM linear_hash_verify('grid_key', true), pg_temp.agree('grid', 'a, b, c', 'true', ordering);

    SELECT count(*), count(*) FILTER (WHERE matches > 0) INTO queries, nonempty
      FROM generate_series(1, 80) AS q,
           LATERAL (SELECT string_agg(pg_temp.any_condition(seed, chr(97 + pg_temp.draw(seed || 'n', 3))), ' AND ')
                      FROM generate_series(0, q % 4) AS i,
                           concat(ordering, options, q, '.', i) AS seed) AS c (condition),
           pg_temp.agree('grid', 'a, b, c', condition, ordering) AS matches;
    DROP INDEX grid_key;
END
$$;

SELECT ordering, options, tried.*
  FROM unnest(ARRAY['a, b, c', 'a DESC, b, c DESC', 'a NULLS FIRST, b DESC NULLS LAST, c NULLS FIRST']) AS ordering,
       unnest(ARRAY['max_keys = 3', 'max_keys = 40', 'fillfactor = 100']) AS options,
       pg_temp.try(ordering, options) AS tried;

-- Conditions that nothing satisfies, and lists that are long or repeat themselves.
CREATE INDEX grid_key ON grid USING bptree (a, b) INCLUDE (c) WITH (max_keys = 4);
VACUUM ANALYZE grid;
SELECT condition, pg_temp.agree('grid', 'a, b', condition, 'a, b')
  FROM unnest(ARRAY[
    'a = (SELECT NULL::int)', 'a = ANY ((SELECT NULL::int[])::int[])', $$a = ANY ((SELECT '{}')::int[])$$,
    $$a > ANY ('{NULL}')$$, 'a > 5 AND a < 3', 'a IS NULL AND a > 1', 'a IS NULL AND a IS NOT NULL',
    'a IN (1, 2) AND a IN (3, 4)', 'a IN (1, 2, 3) AND a IN (3, 4)', 'a IN (2, 2, 2)', 'a < 5000000000',
    'a = 4294967297', 'a = ANY (ARRAY(SELECT generate_series(-5000, 5000, 2)))']) AS condition;

-- A cursor may turn round anywhere.
SET enable_seqscan = off;
SET enable_bitmapscan = off;
DO $$
DECLARE
    query    constant text := 'SELECT a * 100 + b FROM grid WHERE a IN (1, 4, 5) AND b > 2 ORDER BY a, b';
    expected constant text[] := pg_temp.rows_by('Seq Scan', query);
    scan     refcursor;
    place    integer := 0;
    step     integer;
    value    integer;
BEGIN
    PERFORM pg_temp.rows_by('Index Only Scan', query);
    OPEN scan SCROLL FOR EXECUTE query;
    FOR i IN 1..3000 LOOP
        step := (2 * pg_temp.draw('way' || i, 2) - 1) * (1 + pg_temp.draw('far' || i, 2 + i % 90));
        FETCH RELATIVE step FROM scan INTO value;
        place := greatest(0, least(place + step, cardinality(expected) + 1));
        ASSERT '(' || value || ')' IS NOT DISTINCT FROM expected[place], format('step %s', i);
    END LOOP;
END
$$;

-- min and max read one end.
EXPLAIN (COSTS OFF) SELECT b FROM grid WHERE a = 3 AND b IS NOT NULL ORDER BY b DESC LIMIT 1;
SELECT min(a), max(a), pg_temp.rows_by('Index Only Scan', 'SELECT min(a), max(a) FROM grid') FROM grid;

-- A merge join goes back to its mark, within a leaf and across many.
SET enable_hashjoin = off;
SET enable_nestloop = off;
SET enable_material = off;
SET enable_sort = off;
EXPLAIN (COSTS OFF) SELECT count(*), sum(x.c * y.c) FROM grid x JOIN grid y USING (a);
CREATE VIEW join_is_right AS
SELECT (SELECT (count(*), sum(x.c * y.c)) FROM grid x JOIN grid y USING (a))::text =
       (SELECT (sum(n * n), sum(s * s)) FROM (SELECT count(*), sum(c) FROM grid WHERE a >= 0 GROUP BY a) AS g (n, s))::text
       AS ok;
TABLE join_is_right;
ALTER INDEX grid_key RESET (max_keys);
REINDEX INDEX grid_key;
TABLE join_is_right;
RESET ALL;

-- Bitmaps combine with those of other indexes.
CREATE INDEX grid_c ON grid USING btree (c);
SET enable_indexscan = off;
SET enable_seqscan = off;
EXPLAIN (COSTS OFF) SELECT count(*) FROM grid WHERE a = 3 OR c = 4;
SELECT count(*) = (SELECT count(*) FROM grid WHERE a + 0 = 3 OR c + 0 = 4) AS ok FROM grid WHERE a = 3 OR c = 4;
RESET ALL;

-- CLUSTER keeps every row, NULLs too, and puts them in order.
CLUSTER grid USING grid_key;
SELECT count(*), array_agg((a, b) ORDER BY ctid) = array_agg((a, b) ORDER BY a, b) AS in_order FROM grid;
DROP VIEW join_is_right;
DROP TABLE grid;

-- Against timestamptz, 02:30 on this night is later than 03:00, so a skip may point backward.
SET timezone = 'America/New_York';
CREATE TABLE night AS
SELECT a, b FROM generate_series(timestamp '2024-03-10 01:00', '2024-03-10 04:00', '1 min') AS a, generate_series(1, 40) AS b;
CREATE INDEX ON night USING bptree (a, b);
VACUUM ANALYZE night;
SELECT condition, direction, count(*) = count(DISTINCT found) AS no_repeats
  FROM unnest(ARRAY['>=', '<=']) AS condition, unnest(ARRAY['ASC', 'DESC']) AS direction,
       unnest(pg_temp.rows_by('Index Only Scan', format(
           $$SELECT a FROM night WHERE a %s timestamptz '2024-03-10 03:20-04' AND b = 7 ORDER BY a %s LIMIT 5000$$,
           condition, direction))) AS found
 GROUP BY 1, 2 ORDER BY 1, 2;
DROP TABLE night;
RESET timezone;

-- How many pages a search reads.
CREATE FUNCTION pg_temp.pages_read(query text) RETURNS integer
LANGUAGE plpgsql SET enable_seqscan = off SET enable_indexscan = off AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE query;
    EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ' || query INTO STRICT plan;
    plan := jsonb_path_query_first(plan, 'strict $.** ? (@."Node Type" == "Bitmap Index Scan")');
    RETURN (plan ->> 'Shared Hit Blocks')::integer + (plan ->> 'Shared Read Blocks')::integer;
END
$$;
CREATE TABLE pairs AS SELECT a, b FROM generate_series(1, 3) AS a, generate_series(1, 20000) AS b;
CREATE INDEX pairs_key ON pairs USING bptree (a, b);
SELECT height, pages FROM linear_hash_stats('pairs_key');
SELECT condition, pg_temp.pages_read('SELECT FROM pairs WHERE ' || condition)
  FROM unnest(ARRAY['a = 2 AND b = 777', 'b = 777', 'a = 2 AND b IN (5, 6, 19000)',
                    'a = 2 AND b > 1 AND b > 19990 AND b > 2', 'a = 2']) AS condition;

-- Wherever a key lies in its leaf, finding it takes one page for each level.
SELECT DISTINCT pg_temp.pages_read('SELECT FROM pairs WHERE a = 1 AND b = ' || b) FROM generate_series(400, 420) AS b;

-- Workers take turns at one cursor: forward, backward, skipping, and again on a rescan.
ALTER INDEX pairs_key SET (max_keys = 20);
REINDEX INDEX pairs_key;
ALTER TABLE pairs SET (parallel_workers = 2);
VACUUM ANALYZE pairs;
SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_index_scan_size = 0;
SET parallel_leader_participation = off;
SET cpu_tuple_cost = 1;
SET enable_material = off;
CREATE FUNCTION pg_temp.in_parallel(query text, OUT parallel boolean, OUT same boolean)
LANGUAGE plpgsql AS $$
DECLARE
    expected constant text[] := pg_temp.rows_by('Seq Scan', query);
    plan     jsonb;
BEGIN
    same := pg_temp.rows_by('Index Only Scan', query) = expected;
    EXECUTE format('EXPLAIN (FORMAT JSON) SELECT ARRAY(SELECT q::text FROM (%s) AS q)', query) INTO plan;
    parallel := plan @? '$.** ? (@."Parallel Aware" == true && @."Index Name" == "pairs_key")';
END
$$;
SELECT tried.* FROM unnest(ARRAY[
    'SELECT * FROM pairs WHERE a > 1 ORDER BY a, b',
    'SELECT * FROM pairs WHERE a < 3 ORDER BY a DESC, b DESC',
    'SELECT * FROM pairs WHERE a IN (1, 3) AND b BETWEEN 5000 AND 15000 ORDER BY a, b',
    'SELECT n, total FROM (VALUES (1), (2)) AS v (n) LEFT JOIN (SELECT sum(b) FROM pairs WHERE a > 1) AS s (total) ON true'
    ]) AS query, pg_temp.in_parallel(query) AS tried;
DROP TABLE pairs;
