-- Under auto, a wrong estimate or a rescan costs little.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

CREATE TABLE big AS SELECT i AS id, i AS at, i % 100 AS v FROM generate_series(1, 30000) i;
ALTER TABLE big ADD PRIMARY KEY (id);
CREATE INDEX ON big (at);
CREATE TABLE plain AS SELECT i AS id, i * 10 AS lo, i * 10 + 25 AS hi FROM generate_series(1, 300) i;
VACUUM ANALYZE big, plain;

-- The planner believes in one row, or in 30,000, however many there are.
CREATE FUNCTION thought_few(n int) RETURNS SETOF int STABLE ROWS 1 LANGUAGE plpgsql
	AS 'BEGIN RETURN QUERY SELECT i * 7 % 30011 FROM generate_series(1, n) i; END';
CREATE FUNCTION thought_many(n int) RETURNS SETOF int STABLE ROWS 30000 LANGUAGE plpgsql
	AS 'BEGIN RETURN QUERY SELECT thought_few(n); END';

-- Checks the answer, and says which joins ran and how.
CREATE FUNCTION by_auto(query text, method text DEFAULT 'auto') RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	expected text;
BEGIN
	PERFORM use('off');
	expected := answer(query);
	PERFORM use(method, current_setting('joins.work_mem'));
	ASSERT answer(query) = expected;
	RETURN string_agg(coalesce(node->>'Custom Plan Provider', node->>'Node Type') ||
		CASE WHEN (node->>'Switches')::int > 0 THEN ' switched to ' || (node->>'Can Switch To') ELSE '' END, ', ')
	FROM jsonb_path_query(plan_of(query, 'ANALYZE, TIMING OFF'), 'strict $.** ? (exists (@."Join Type"))') node;
END $$;
SET joins.work_mem = '4MB';

-- An index is probed for few rows and given up for many, whatever the planner expected.
SELECT source, n,
	by_auto(format('SELECT k, v FROM %s(%s) k JOIN big ON id = k', source, n)) AS equality,
	by_auto(format('SELECT k, v FROM %s(%s) k JOIN big ON at BETWEEN k AND k + 1', source, n)) AS band
FROM unnest(ARRAY['thought_few', 'thought_many']) source, unnest(ARRAY[20, 25000]) n;
SELECT by_auto('SELECT k, v FROM thought_few(10000) k LEFT JOIN big ON id = k + 100');
SELECT by_auto('SELECT k FROM thought_few(10000) k WHERE NOT EXISTS (SELECT FROM big WHERE id = k + 100)');

-- An index whose first column is not in the condition would be read whole by each probe.
CREATE TABLE pairs AS SELECT i AS first, i % 1000 AS second, repeat('.', 100) AS padding FROM generate_series(1, 30000) i;
CREATE INDEX ON pairs (first, second);
ANALYZE pairs;
SELECT by_auto('SELECT padding FROM thought_many(20) k JOIN pairs ON second = k');

-- Workers do not share out a table that a range join could probe.
SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = '512kB';
SELECT by_auto('SELECT sum(v) FROM plain JOIN big ON at BETWEEN lo AND hi WHERE plain.id < 30');
SET max_parallel_workers_per_gather = 0;

-- No loop tries every pair on the strength of a guess, even if its order was to be used.
SELECT by_auto('SELECT * FROM thought_few(500) a JOIN thought_few(500) b ON a = b + 7');
SELECT by_auto('SELECT * FROM thought_few(500) a JOIN thought_few(500) b ON a BETWEEN b AND b + 7');
SELECT by_auto('SELECT * FROM thought_few(500) a WHERE NOT EXISTS (SELECT FROM thought_few(400) b WHERE a = b)');
CREATE VIEW in_order AS
SELECT a FROM (SELECT a FROM thought_few(5) a ORDER BY a DESC OFFSET 0) s JOIN thought_few(9) b ON a = b ORDER BY a DESC;
SELECT by_auto('TABLE in_order');
SET linear_hash.join_method = auto;
TABLE in_order;

-- Such a loop would not have divided by zero.
SELECT by_auto('SELECT * FROM thought_few(50) a JOIN thought_few(50) b ON a < b AND 4900 / (350 - a) = b + 0');

-- The server's loop stays for rows that are known to be few, and for an index's order.
SELECT by_auto('SELECT * FROM big a JOIN big b ON b.id = a.at JOIN big c ON c.id = b.at WHERE a.id = 77');
SELECT by_auto('SELECT * FROM big a JOIN big b ON b.id = a.at WHERE a.id IN (77, 78)');
SELECT by_auto('SELECT * FROM big a JOIN big b ON b.id = a.v ORDER BY a.id LIMIT 3');

-- It also stays for a band around the rows of one page, unless it would scan the table for each.
CREATE TABLE one_page AS SELECT i * 70 AS k FROM generate_series(1, 10) i;
CREATE TABLE scattered AS SELECT i * 7919 % 30011 AS at, repeat('.', 100) AS padding FROM generate_series(1, 30000) i;
CREATE INDEX ON scattered (at);
ANALYZE one_page, scattered;
SELECT by_auto('SELECT v FROM one_page JOIN big ON at BETWEEN k AND k + 1');
SELECT by_auto('SELECT padding FROM one_page JOIN scattered ON at > k + 29000');

-- How often the unchanging table was scanned.
CREATE FUNCTION scans_of_plain(query text, method text DEFAULT 'auto', OUT joins text, OUT scans int)
LANGUAGE sql AS $$
	SELECT by_auto(query, method), sum(loops::int)::int FROM jsonb_path_query(plan_of(query, 'ANALYZE, TIMING OFF'),
		'strict $.** ? (@."Relation Name" == "plain")."Actual Loops"') loops
$$;
CREATE VIEW walk AS WITH RECURSIVE r (n) AS (
	SELECT 1 UNION SELECT hi / 10 FROM r JOIN plain ON id::text = n::text) TABLE r;
SELECT * FROM scans_of_plain('TABLE walk');
SELECT scans.* FROM unnest(ARRAY[
	'big JOIN plain ON at + 0 BETWEEN lo AND hi WHERE',
	'big LEFT JOIN plain ON at BETWEEN lo AND hi WHERE',
	'big LEFT JOIN plain ON at BETWEEN lo AND hi AND lo < 0 WHERE',
	'big WHERE NOT EXISTS (SELECT FROM plain WHERE at BETWEEN lo AND hi) AND']) joined,
	scans_of_plain(format('SELECT (SELECT count(*) FROM %s big.id BETWEEN g AND g + 50)
		FROM generate_series(1, 5) g', joined)) scans;

-- A key that uses the parameter must be computed again.
SELECT * FROM scans_of_plain('SELECT (SELECT sum(id) FROM plain JOIN thought_many(50) k ON lo + g > k)
	FROM generate_series(1, 5) g', 'block_nestloop');

-- Sort-merge keeps a sorted input, in memory or in runs.
INSERT INTO plain SELECT i, i, i FROM generate_series(301, 9000) i;
ANALYZE plain;
CREATE VIEW merged AS
SELECT (SELECT sum(id + hi) FROM plain JOIN thought_many(g * 100) k ON lo = k) FROM generate_series(1, 5) g;
SELECT * FROM scans_of_plain('TABLE merged', 'sort_merge');
SET joins.work_mem = '64kB';
SELECT * FROM scans_of_plain('TABLE merged', 'sort_merge');

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
