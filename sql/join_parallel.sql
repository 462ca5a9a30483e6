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

-- Workers build one table together, or one set of partitions.  Some rows here are wide,
-- and one key is too common to split.
CREATE TABLE big AS SELECT i AS id, CASE WHEN i % 3 = 0 THEN 7 ELSE nullif(i, 5) END AS k FROM generate_series(1, 9000) i;
CREATE TABLE wide (LIKE big, padding text);
ALTER TABLE wide ALTER padding SET STORAGE PLAIN;
INSERT INTO wide SELECT *, repeat('p', CASE WHEN id % 500 = 0 THEN 7000 ELSE 20 END) FROM big;
ANALYZE big, wide;
CREATE FUNCTION shared_run(work_mem text, query text) RETURNS jsonb LANGUAGE sql AS
	$$ SELECT use('partitioned_hash', work_mem); SELECT analyzed(query) $$;
BEGIN;
SET LOCAL hash_mem_multiplier = 1;
DELETE FROM methods WHERE method <> 'partitioned_hash';
SELECT verdict(query), shared_run('4MB', query)->'Partitions' AS partitions_in_4mb,
	node->'Shared Table' AS shared, (node->'Partitions')::int > 0 AS spills_in_64kb
FROM unnest(ARRAY[
	'SELECT * FROM big a FULL JOIN big b ON a.id = b.k + 100',
	'SELECT * FROM big a FULL JOIN wide b ON a.id * 1000003::int8 = b.k * 1000003::int8 AND a.id % 2 = 1',
	'SELECT a.id, b.padding FROM (SELECT * FROM big WHERE id % 2 = 0) a FULL JOIN wide b ON a.id::text = b.id::text',
	'SELECT * FROM big a JOIN big b USING (id)']) query, shared_run('64kB', query) node;
SELECT verdict('SELECT n, j.* FROM (VALUES (1), (2), (3)) v (n)
	LEFT JOIN (SELECT count(*), sum(b.id) FROM big a FULL JOIN big b ON a.id = b.k + 100) j ON n < 2 OR count > 0');
SELECT verdict('SELECT FROM big a FULL JOIN big b ON a.id = b.k LIMIT 3');
SET LOCAL temp_file_limit = '32kB';
\set VERBOSITY sqlstate
SELECT shared_run('64kB', 'SELECT * FROM big a FULL JOIN big b USING (id)');
\set VERBOSITY default
ROLLBACK;

-- The counts include the workers', even when the leader does nothing.
SET parallel_leader_participation = off;
SET linear_hash.join_method = partitioned_hash;
SELECT node->'Parallel Aware' AS parallel, (node->'Outer Pages')::int > 0 AS counted, node->'Measured Page I/O' = node->'Predicted Page I/O' AS as_predicted
FROM analyzed('SELECT * FROM r JOIN s USING (k)') node;

-- And no worker need start.
SET max_parallel_workers = 0;
SELECT verdict('SELECT * FROM r JOIN s USING (k)');
SELECT verdict('SELECT * FROM r FULL JOIN s USING (k)');

-- A shared table then has only the leader's memory.
SET hash_mem_multiplier = 1;
SELECT node->'Shared Table' AS shared, (node->'Peak Memory Usage')::int <= 256 AS within_budget
FROM shared_run('256kB', 'SELECT * FROM big a FULL JOIN big b USING (id)') node;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
