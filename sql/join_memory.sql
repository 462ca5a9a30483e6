-- Page I/O against the formulas, and memory against the budget.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

CREATE TABLE r AS SELECT i AS id, hashint4(i) % 4000 AS k, repeat('r', 80) AS padding FROM generate_series(1, 12000) i;
CREATE TABLE s AS SELECT i AS id, hashint4(-i) % 4000 AS k, repeat('s', i % 160) AS padding FROM generate_series(1, 5000) i;
ANALYZE r, s;

CREATE FUNCTION run(method text, work_mem text, pages int, query text) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
	PERFORM use(method, work_mem, pages);
	RETURN analyzed(query);
END $$;

CREATE TABLE runs AS
SELECT method, kind, b, (node->'Outer Pages')::numeric AS m, (node->'Inner Pages')::numeric AS n,
	(node->'Predicted Page I/O')::numeric AS predicted, (node->'Measured Page I/O')::numeric AS measured,
	(node->'Temp Read Blocks')::int + (node->'Temp Written Blocks')::int AS seen_by_server,
	(node->'Peak Memory Usage')::int AS peak_kb
FROM methods, unnest('{3,4,5,8,11,12,20,50,400}'::int[]) b, unnest('{INNER,FULL}'::text[]) kind,
	run(method, '4MB', b, format('SELECT * FROM r %s JOIN s USING (k)', kind)) node
WHERE method <> 'block_nestloop' OR b > 5 OR kind = 'INNER';

-- The textbook's formulas, worked out here from M, N and B alone.  They do not
-- foresee that 399 partitions of so few rows are mostly empty pages; our prediction does.
CREATE FUNCTION sort_io(n numeric, b int) RETURNS numeric LANGUAGE sql AS
	'SELECT 2 * n * (1 + ceil(round(log(b - 1, ceil(n / b)), 9)))';
SELECT method, count(*), array_agg(b) FILTER (WHERE abs(measured - formula) > 0.15 * formula) AS far_off
FROM runs, LATERAL (SELECT CASE method
		WHEN 'block_nestloop' THEN m + ceil(m / (b - 2)) * n + CASE WHEN m > b - 2 THEN n ELSE 0 END
		WHEN 'sort_merge' THEN sort_io(m, b) + sort_io(n, b) + m + n
		ELSE (1 + 2 * greatest(ceil(log(b - 1, least(m, n) / (b - 2))), 1)) * (m + n) END AS formula) f
WHERE kind = 'INNER' GROUP BY 1 ORDER BY 1;

SELECT * FROM runs WHERE abs(measured - predicted) > 0.15 * predicted;
SELECT * FROM runs WHERE measured <> m + n + seen_by_server;
SELECT method, max(peak_kb - 8 * b) FILTER (WHERE b <= 50) AS most_kb_over_b_pages FROM runs GROUP BY 1 ORDER BY 1;

-- One key, or none, in most rows; wide rows; and a planner that expects few of any.
CREATE TABLE heavy AS SELECT id, CASE WHEN id % 20 = 0 THEN k ELSE 7 END AS k, padding FROM r;
CREATE VIEW unforeseen AS SELECT * FROM heavy WHERE id + 0 = id;
CREATE VIEW nulls AS SELECT id, nullif(k, 7) AS k, padding FROM unforeseen OFFSET 0;
CREATE VIEW wide AS SELECT id, k, repeat(padding, 50) AS padding FROM unforeseen WHERE id < 400 OFFSET 0;
CREATE VIEW sevens AS SELECT id, 7 + id / 5000 AS k, padding FROM s OFFSET 0;
CREATE TABLE queries (query text);
INSERT INTO queries VALUES
	('SELECT * FROM r FULL JOIN s USING (k)'),
	('SELECT * FROM unforeseen FULL JOIN s USING (k)'),
	('SELECT * FROM nulls FULL JOIN r USING (k)'),
	('SELECT * FROM wide a FULL JOIN wide b ON a.k = b.k AND a.id + b.id = 300'),
	('SELECT * FROM wide FULL JOIN r USING (k)'),
	('SELECT * FROM unforeseen a WHERE EXISTS (SELECT FROM sevens b WHERE a.k = b.k AND a.padding <> b.padding)'),
	('SELECT * FROM unforeseen a WHERE NOT EXISTS (SELECT FROM sevens b WHERE a.k = b.k AND a.padding <> b.padding)');
SELECT verdict(query) FROM queries;

SET hash_mem_multiplier = 1;
SELECT method, kb, query, node->'Peak Memory Usage' AS peak_kb
FROM methods, unnest('{64,100,256,1024}'::int[]) kb, queries, run(method, kb || 'kB', 0, query) node
WHERE (node->'Peak Memory Usage')::int NOT BETWEEN 1 AND kb;

-- Those cases do reach the rare paths.
SELECT (node->'Unsplittable Partitions')::int > 0 AS unsplittable
FROM queries, run('partitioned_hash', '64kB', 0, query) node WHERE query ~ 'WHERE NOT EXISTS';
SELECT node->'Partitioning Passes' AS passes FROM run('partitioned_hash', '64kB', 0, 'SELECT * FROM r JOIN s USING (k)') node;
SELECT (node->'Swapped Partitions')::int > 0 AS swapped,
	(node->'Run-Time Filters'->0->'Rows Rejected')::int > 1000 AS filtered_at_scan
FROM run('partitioned_hash', '64kB', 0, 'SELECT * FROM unforeseen JOIN r USING (k)') node;
SELECT (node->'Rows Rejected by Bloom Filter')::int > 1000 AS filtered_at_join
FROM run('partitioned_hash', '64kB', 0, 'SELECT * FROM unforeseen JOIN r ON unforeseen.k = r.k + 0') node;
SELECT node->'Spilled Groups' AS spilled_groups
FROM queries, run('sort_merge', '64kB', 0, query) node WHERE query ~ 'WHERE NOT EXISTS';

-- One row larger than memory leaves the others their blocks.
CREATE VIEW one_huge AS SELECT k, repeat('x', CASE id WHEN 1 THEN 100000 ELSE 1 END) AS padding FROM s OFFSET 0;
SELECT method, (node->'Measured Page I/O')::int < 3000 AS little_io
FROM methods, run(method, '64kB', 0, 'SELECT a.padding FROM one_huge a FULL JOIN s USING (k)') node;

-- A common key on one side does not stop the other from being split.
SELECT node->'Unsplittable Partitions' AS unsplittable FROM run('partitioned_hash', '4MB', 4,
	'SELECT * FROM s JOIN (SELECT 7 AS k, padding FROM r OFFSET 0) sevens USING (k)') node;

-- With room enough, nothing is written.
SELECT method, node->'Temp Written Blocks' AS written
FROM methods, run(method, '8MB', 0, 'SELECT * FROM r FULL JOIN s USING (k)') node;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
