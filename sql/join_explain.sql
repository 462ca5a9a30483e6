-- Settings, EXPLAIN, the trace, and what auto chooses.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

CREATE TABLE r AS SELECT i AS id, i % 300 AS k, repeat('r', 90) AS padding FROM generate_series(1, 600) i;
CREATE TABLE s AS SELECT i AS id, i AS k, repeat('s', 90) AS padding FROM generate_series(1, 200) i;
ANALYZE r, s;

SHOW linear_hash.join_method;
SET linear_hash.join_method = fastest;
SET linear_hash.buffer_pages = 2;
SELECT count(*) FROM r FULL JOIN s ON r.k < s.k;

SET linear_hash.join_method = block_nestloop;
EXPLAIN (COSTS OFF) SELECT r.id FROM r FULL JOIN s ON r.k BETWEEN s.k AND s.id + 2 AND r.id <> s.id
WHERE coalesce(r.id, s.id) > 5;
SET linear_hash.join_method = partitioned_hash;
EXPLAIN (COSTS OFF, VERBOSE) SELECT r.id + s.id FROM r JOIN s ON r.k = s.k AND r.id > s.id;
EXPLAIN (COSTS OFF) SELECT id FROM s WHERE NOT EXISTS (SELECT FROM r WHERE r.k = s.k);
SET linear_hash.join_method = sort_merge;
EXPLAIN (COSTS OFF) SELECT r.id FROM (SELECT * FROM r ORDER BY k) r JOIN s USING (k) ORDER BY k;

-- Each step in words, and the counts that go with them.
SET linear_hash.buffer_pages = 4;
SET linear_hash.trace = on;
CREATE FUNCTION counts(query text) RETURNS TABLE (key text, value text) LANGUAGE sql AS $$
	SELECT * FROM jsonb_each_text(analyzed(query))
	WHERE key ~ 'Pages|Page I/O|Runs|Pass|Partitions|^Blocks|Groups|Bloom' ORDER BY key COLLATE "C"
$$;
SELECT * FROM counts('SELECT * FROM r LEFT JOIN s USING (k)');
SET linear_hash.join_method = partitioned_hash;
SELECT * FROM counts('SELECT * FROM r JOIN s USING (k)');
SET linear_hash.join_method = block_nestloop;
SELECT * FROM counts('SELECT * FROM r JOIN s USING (k)');
RESET linear_hash.trace;
RESET linear_hash.buffer_pages;

-- Plain text and XML have the counts too.
CREATE FUNCTION explained(format text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	part text;
BEGIN
	FOR part IN EXECUTE format('EXPLAIN (ANALYZE, FORMAT %s)
		SELECT * FROM s LEFT JOIN r ON r.k + s.k = 9 WHERE r.id IS DISTINCT FROM 3', format) LOOP
		RETURN NEXT part;
	END LOOP;
END $$;
SELECT trim(regexp_replace(line, 'Usage(: |>)\d+', 'Usage\1N')) AS line FROM unnest('{text,xml}'::text[]) format,
	regexp_split_to_table((SELECT string_agg(part, E'\n') FROM explained(format) part), '\n') line
WHERE line ~ 'Peak|Page.I.O|Filter';

-- Scans whose pages the join reads for them still count their rows.
BEGIN;
SELECT pg_stat_get_xact_tuples_returned('r'::regclass) AS before \gset
SELECT (scan->'Actual Rows')::numeric::int AS returned, scan->'Rows Removed by Filter' AS removed
FROM jsonb_path_query(analyzed('SELECT * FROM r JOIN s USING (k) WHERE r.id % 3 = 0'),
	'$.Plans[*] ? (@.Alias == "r")') scan;
SELECT pg_stat_get_xact_tuples_returned('r'::regclass) - :before AS read;
COMMIT;

-- Under auto an index still wins for a few rows, and a search for a band.
CREATE TABLE big AS SELECT i AS id, i * 7 % 20000 AS k FROM generate_series(1, 20000) i;
CREATE UNIQUE INDEX ON big (id);
ANALYZE big;
SET linear_hash.join_method = auto;
SELECT query, jsonb_path_query_first(plan_of('SELECT * FROM big a JOIN big b ON ' || query),
	'strict $.** ? (exists (@."Join Type"))') ->> 'Custom Plan Provider' AS ours
FROM unnest(ARRAY['a.k = b.id', 'a.k = b.id LIMIT 5', 'a.k = b.id WHERE a.id = 3',
	'a.k BETWEEN b.k AND b.k + 2']) query;

-- Under LIMIT, an input in order is read little further than the last row returned.
SET linear_hash.join_method = sort_merge;
SELECT wanted, (scan->'Actual Rows')::numeric BETWEEN wanted AND 1.2 * wanted + 8 AS few_in_vain
FROM unnest('{1,64,130,520}'::int[]) wanted,
	jsonb_path_query(analyzed('SELECT a.id FROM big a JOIN big b ON a.id = b.k ORDER BY 1 LIMIT ' || wanted),
		'$.Plans[*] ? (@.Alias == "a")') scan;

-- Beside the built-in join, spilling narrow rows costs much less, and wide ones little less.
CREATE TABLE broad AS SELECT id, k, repeat('b', 400) AS padding FROM big;
ANALYZE broad;
CREATE FUNCTION cost_of(query text, method text, memory text) RETURNS float8 LANGUAGE plpgsql
SET enable_mergejoin = off SET enable_nestloop = off AS $$
DECLARE
	plan jsonb;
BEGIN
	PERFORM set_config('linear_hash.join_method', method, true), set_config('work_mem', memory, true);
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan->0->'Plan'->'Total Cost';
END $$;
SELECT name, share BETWEEN low AND high AS as_measured
FROM (VALUES ('big', 0.1, 0.5), ('broad', 0.8, 1.3)) cases (name, low, high),
	format('SELECT * FROM %I a JOIN %1$I b USING (k)', name) query,
	LATERAL (SELECT (cost_of(query, 'partitioned_hash', '256kB') - cost_of(query, 'partitioned_hash', '1GB')) /
		(cost_of(query, 'off', '256kB') - cost_of(query, 'off', '1GB'))) spilling (share);

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
