-- Joins in parallel workers.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

CREATE TABLE r AS SELECT i AS id, nullif(i % 900, 0) AS k, repeat('r', 60) AS padding FROM generate_series(1, 4000) i;
CREATE TABLE s AS SELECT i AS id, i % 700 + 300 AS k, repeat('s', 60) AS padding FROM generate_series(1, 1000) i;
ANALYZE r, s;
DELETE FROM memories WHERE work_mem = '4MB' AND buffer_pages <> 8;
SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;

CREATE FUNCTION plan_by(method text, query text) RETURNS jsonb LANGUAGE sql AS
	'SELECT use(method); SELECT plan_of(query)';
CREATE FUNCTION parallel_methods(query text) RETURNS bigint LANGUAGE sql AS $$
	SELECT count(*) FROM methods
	WHERE plan_by(method, query) @? '$.** ? (@."Parallel Aware" == true && exists (@."Custom Plan Provider"))'
$$;

SELECT verdict(query), parallel_methods(query) FROM unnest(ARRAY[
	'SELECT * FROM r JOIN s USING (k)',
	'SELECT * FROM r LEFT JOIN s USING (k)',
	'SELECT * FROM r WHERE EXISTS (SELECT FROM s WHERE s.k = r.k AND s.id <> r.id)',
	'SELECT * FROM r WHERE NOT EXISTS (SELECT FROM s WHERE s.k = r.k)',
	'SELECT * FROM r FULL JOIN s USING (k)']) query;

-- A Gather that is rescanned, and one that is left early.
SET enable_material = off;
SELECT verdict('SELECT n, j.* FROM (VALUES (1), (2)) v (n) LEFT JOIN (SELECT count(*) FROM r JOIN s USING (k)) j ON n < 2 OR count > 0');
SELECT verdict('SELECT FROM r JOIN s USING (k) LIMIT 3');

-- The counts include the workers', even when the leader does nothing.
SET parallel_leader_participation = off;
SET linear_hash.join_method = partitioned_hash;
SELECT node->'Parallel Aware' AS parallel, (node->'Outer Pages')::int > 0 AS counted, node->'Measured Page I/O' = node->'Predicted Page I/O' AS as_predicted
FROM analyzed('SELECT * FROM r JOIN s USING (k)') node;

-- And no worker need start.
SET max_parallel_workers = 0;
SELECT verdict('SELECT * FROM r JOIN s USING (k)');

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
