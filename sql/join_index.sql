-- Index nested loops, with and without a switch to another algorithm.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

-- Keys repeat, are null, and have no, one or several matches.
CREATE TABLE r AS
SELECT i AS id, nullif(i * 7 % 11, 4) * 9 AS k, 'key ' || i * 7 % 11 * 9 AS t, repeat('r', i) AS padding
FROM generate_series(1, 20) i;
CREATE TABLE s AS
SELECT i AS id, nullif(i % 80, 18) AS k, 'key ' || i % 80 AS t, int4range(i, i + 3) AS span,
	ARRAY[i, i + 9] AS tags, (i % 80)::numeric AS n, repeat('s', i % 50) AS padding
FROM generate_series(1, 3000) i WHERE i < 200 OR i % 80 > 75;
INSERT INTO s (id, k) SELECT i, i FROM generate_series(4000, 6000) i;
CREATE UNIQUE INDEX ON s (id);
CREATE INDEX s_k ON s (k);
VACUUM ANALYZE r, s;

-- Run a query by probing alone, and with a switch after each number of outer rows.
CREATE FUNCTION switched(query text, outer_rows int DEFAULT 20) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	expected text;
	node jsonb;
	memory memories;
	fallback text;
BEGIN
	PERFORM use('off');
	expected := answer(query);
	FOR n IN -1..outer_rows LOOP
		PERFORM set_config('linear_hash.switch_after', n::text, true);
		FOR memory IN SELECT * FROM memories WHERE n < 2 OR work_mem = '64kB' LOOP
			PERFORM use('index_nestloop', memory.work_mem, memory.buffer_pages);
			ASSERT answer(query) = expected, format('wrong after %s rows in %s', n, memory);
		END LOOP;
		node := analyzed(query);
		ASSERT node->>'Custom Plan Provider' = 'IndexNestedLoopJoin', 'declined';
		fallback := node->>'Can Switch To';
		IF n = 2 AND fallback IS NOT NULL AND (node->>'Actual Loops')::int = 1 THEN
			ASSERT (node->>'Switches', node->>'Outer Rows Joined by Probing') = ('1', '2'), node;
		END IF;
	END LOOP;
	PERFORM use('off'), set_config('linear_hash.switch_after', '-1', true);
	RETURN split_part(expected, ',', 1) || coalesce(', or ' || fallback, '');
END $$;

CREATE FUNCTION each_type(condition text, OUT type text, OUT verdict text) RETURNS SETOF record
LANGUAGE sql AS $$
	SELECT type, switched(format(query, condition)) FROM (VALUES
		('inner', 'SELECT r.*, s.id AS s, s.padding AS p FROM r JOIN s ON %s'),
		('left', 'SELECT r.*, s.id AS s, s.padding AS p FROM r LEFT JOIN s ON %s
			WHERE coalesce(s.id, 1) %% 4 <> r.id %% 4'),
		('semi', 'SELECT * FROM r WHERE EXISTS (SELECT FROM s WHERE %s AND s.id <> r.id)'),
		('anti', 'SELECT * FROM r WHERE NOT EXISTS (SELECT FROM s WHERE %s)')) kinds (type, query)
$$;

SELECT * FROM each_type('r.k = s.k');
SELECT * FROM each_type('r.k = s.id');
SELECT * FROM each_type('r.k = s.k AND r.id % 3 > 0 AND s.id % 2 = 0 AND r.id < s.id');
SELECT * FROM each_type('s.k BETWEEN r.k - 1 AND r.k + 1');

-- Every kind of index, and every kind of scan.
CREATE INDEX ON s USING gist (span);
CREATE INDEX ON s USING gin (tags);
CREATE INDEX ON s USING lhash (t);
CREATE INDEX ON s USING bptree (n);
ANALYZE s;
SELECT condition, switched('SELECT r.id, s.id AS s FROM r LEFT JOIN s ON ' || condition, 3)
FROM unnest(ARRAY['s.span @> r.k', 's.tags @> ARRAY[r.k]', 's.t = r.t', 's.n = r.k', 's.n > r.k + 60',
	's.k = r.k OR s.id = r.id']) condition;
SELECT switched('SELECT r.id, s.k FROM r JOIN s USING (k)', 3);

CREATE TABLE parts (k int, id int) PARTITION BY RANGE (k);
CREATE TABLE low PARTITION OF parts FOR VALUES FROM (0) TO (50);
CREATE TABLE high PARTITION OF parts DEFAULT;
INSERT INTO parts SELECT k, id FROM s;
CREATE INDEX ON parts (k);
ANALYZE parts;
SELECT switched('SELECT * FROM r LEFT JOIN parts p USING (k)', 3);

-- A subquery is never copied, so such a join has no fallback.
SELECT switched('SELECT r.id, s.id AS s FROM r LEFT JOIN s ON r.k = s.k
	AND r.id + s.id NOT IN (SELECT id * 3 FROM r)', 3);

-- Rescans, with either input or a condition depending on the parameter.
SELECT switched(format('SELECT (SELECT sum(r.id + coalesce(s.id, 0)) FROM %s) FROM generate_series(0, 2) g', joined), 4)
FROM unnest(ARRAY[
	'r LEFT JOIN s USING (k) WHERE r.id % 3 = g',
	'r LEFT JOIN s ON r.k = s.k AND s.id % 3 = g',
	'r LEFT JOIN s ON r.k + g = s.k',
	'r LEFT JOIN s ON s.k BETWEEN r.k AND r.k + 1 AND s.id % 3 = g']) joined;

-- More outer rows than a batch holds, wide ones among them, and more matches than are kept.
CREATE TABLE many AS
SELECT i AS id, i % 90 AS k, repeat(md5(i::text), CASE WHEN i % 97 = 0 THEN 200 ELSE 1 END) AS padding
FROM generate_series(1, 1500) i;
ALTER TABLE many ALTER padding SET STORAGE PLAIN;
UPDATE many SET padding = padding || '.';
ANALYZE many;
SELECT switched('SELECT m.*, s.id AS s, s.padding AS p FROM many m LEFT JOIN s USING (k)', 2);
SELECT switched('SELECT m.id, s.padding FROM many m LEFT JOIN s ON s.k > m.k AND s.k < 80 WHERE m.id % 90 < 2', 2);

-- Searches made ahead of their turn, in a table large enough for its rows to be prefetched.
-- The keys' hash values collide in pairs, one key has more rows than a group holds, and some rows are dead.
CREATE TABLE spread (k int8, id int, padding text) WITH (fillfactor = 10, autovacuum_enabled = off);
INSERT INTO spread
SELECT CASE WHEN i > 2700 THEN 1200 ELSE i % 1300 + (i / 1300 % 2)::int8 * 4294967296 END, i, repeat('p', 150)
FROM generate_series(1, 3000) i;
CREATE INDEX spread_k ON spread USING lhash (k) WITH (hash_function = identity);
CREATE FUNCTION searched_ahead() RETURNS SETOF text LANGUAGE sql SET enable_bitmapscan = off AS $$
	SELECT switched(query, -1) FROM unnest(ARRAY[
		'SELECT m.id, s.id AS s FROM many m LEFT JOIN spread s ON s.k = m.id AND s.id % 7 > 0',
		'SELECT m.id, s.id AS s FROM many m LEFT JOIN spread s ON s.k = nullif(m.id / 2, 50)',
		'SELECT m.id FROM many m WHERE NOT EXISTS (SELECT FROM spread s WHERE s.k = m.id AND s.id > m.k * 30)']) query
$$;
ANALYZE spread;
SELECT searched_ahead();
DELETE FROM spread WHERE k IN (700, 701, 1200);
UPDATE spread SET id = -id WHERE id % 5 = 0;
SELECT searched_ahead();
DROP INDEX spread_k;
CREATE INDEX ON spread (k);
SELECT searched_ahead();

-- EXPLAIN ANALYZE counts such probes, and the rows that they reject, as the index scan's.
SET enable_bitmapscan = off;
SET linear_hash.join_method = index_nestloop;
SELECT scan->'Actual Loops' AS loops, scan->'Rows Removed by Filter' AS removed_in_each
FROM analyzed('SELECT s.id FROM many m LEFT JOIN spread s ON s.k = m.id AND s.id = 0') node,
	jsonb_path_query(node, '$.Plans[*] ? (@."Node Type" == "Index Scan")') scan;
RESET enable_bitmapscan;

-- A repeated key is probed once in a batch, unless the probe is volatile.
SET linear_hash.join_method = index_nestloop;
SELECT (node->>'Index Probes')::int < 400 AS few_probes,
	(node->>'Index Probes')::int + (node->>'Repeated Keys')::int AS outer_rows
FROM analyzed('SELECT s.id FROM many LEFT JOIN s USING (k)') node;
SELECT node->'Index Probes' AS probes
FROM analyzed('SELECT s.id FROM many LEFT JOIN s ON many.k = s.k AND s.id > random()') node;

-- LIMIT reads nothing ahead, and a cursor may stop on either side of a switch.
SELECT node->'Index Probes' AS probes, node->'Plans'->0->'Actual Rows' <= '2' AS read_little
FROM analyzed('SELECT s.id FROM many LEFT JOIN s USING (k) LIMIT 1') node;
BEGIN;
SET LOCAL linear_hash.switch_after = 2;
EXPLAIN (COSTS OFF) SELECT r.id, s.id FROM r LEFT JOIN s ON s.id = r.k AND r.id % 2 = 0 WHERE r.id < 6;
DECLARE c SCROLL CURSOR FOR SELECT r.id, s.id FROM r LEFT JOIN s ON s.id = r.k AND r.id % 2 = 0 WHERE r.id < 6;
FETCH 2 FROM c;
FETCH 1 FROM c;
FETCH ALL FROM c;
FETCH ABSOLUTE 1 FROM c;
COMMIT;

-- The textbook's join probes for every row, and visits the pages that it predicts.
SET linear_hash.buffer_pages = 3;
SELECT node->'Index Probes' AS probes, node->'Predicted Page I/O' AS predicted,
	(node->>'Measured Page I/O')::float / (node->>'Predicted Page I/O')::float BETWEEN 0.85 AND 1.15 AS as_predicted
FROM analyzed('SELECT s.t FROM many LEFT JOIN s ON s.id = many.k') node;
RESET linear_hash.buffer_pages;

SET linear_hash.trace = on;
SET linear_hash.switch_after = 1;
SELECT count(s.t) FROM r LEFT JOIN s ON s.id = r.k;
RESET linear_hash.trace;
RESET linear_hash.switch_after;
RESET linear_hash.join_method;

-- Row-level security holds in both ways of joining.
CREATE ROLE regress_index_reader;
GRANT USAGE ON SCHEMA joins TO regress_index_reader;
GRANT SELECT ON ALL TABLES IN SCHEMA joins TO regress_index_reader;
ALTER TABLE s ENABLE ROW LEVEL SECURITY;
CREATE POLICY odd ON s USING (id % 2 = 1);
SET ROLE regress_index_reader;
SELECT switched('SELECT r.id, s.id AS s FROM r JOIN s ON r.k = s.k AND r.id / (s.id % 2) > 0', 3);
RESET ROLE;
DROP OWNED BY regress_index_reader;
DROP ROLE regress_index_reader;

-- Each worker probes for its own outer rows, and switches by itself.
SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
SET linear_hash.join_method = index_nestloop;
CREATE VIEW shared_out AS SELECT many.id, s.id AS s FROM many LEFT JOIN s USING (k);
SELECT node->'Parallel Aware' AS parallel, node->'Outer Rows Joined by Probing' AS outer_rows
FROM analyzed('TABLE shared_out') node;
SELECT answer('TABLE shared_out') AS by_probing \gset
SET linear_hash.switch_after = 30;
SELECT (analyzed('TABLE shared_out')->>'Switches')::int > 0 AS switched, answer('TABLE shared_out') = :'by_probing' AS same;
SET linear_hash.join_method = off;
SELECT answer('TABLE shared_out') = :'by_probing' AS right;

-- A wide row may come when the batch is nearly full.
CREATE TABLE padded AS SELECT k, repeat('x', 100) AS padding FROM generate_series(1, 20000) k;
CREATE INDEX ON padded (k);
ANALYZE padded;
BEGIN;
SET LOCAL max_parallel_workers_per_gather = 0;
SET LOCAL linear_hash.switch_after = -1;
SELECT FROM use('index_nestloop', '1MB');
SELECT (node->'Peak Memory Usage')::int <= 1024 AS within_budget FROM analyzed('SELECT x.padding, p.padding
	FROM (SELECT k, repeat(padding, CASE WHEN k % 1500 = 0 THEN 3300 ELSE 1 END) AS padding FROM padded OFFSET 0) x
	LEFT JOIN padded p USING (k)') node;
COMMIT;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
