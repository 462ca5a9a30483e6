-- The textbooks' examples of sorts and joins, on pages of a few rows, with their keys traced.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

SET linear_hash.external_sort = on;
SET linear_hash.buffer_pages = 3;
SET linear_hash.page_rows = 2;

-- Seven pages of two rows, sorted in three buffers.
CREATE TABLE file AS SELECT unnest('{3,4,6,2,9,4,8,7,5,6,3,1,2}'::int[]) AS k;
SET linear_hash.trace = on;
SELECT ARRAY(SELECT k FROM file ORDER BY k);
RESET linear_hash.trace;

-- A sort of N pages takes 1 + ceil(log base B-1 of ceil(N / B)) passes, of 2N pages each.
CREATE TABLE numbers AS SELECT i AS id, i * 7919 % 1000 AS k FROM generate_series(1, 1000) i;
ANALYZE numbers;
CREATE FUNCTION analyzed_in(b int, method text, query text) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
	PERFORM use(method, '4MB', b);
	RETURN analyzed(query);
END $$;
SELECT n, b, node->'Input Pages' AS pages, node->'Runs' AS runs, node->'Passes' AS passes,
	node->'Predicted Page I/O' AS predicted, node->'Measured Page I/O' AS measured,
	2 * n * (1 + ceil(log(b - 1, ceil(n::numeric / b)))) AS formula
FROM (VALUES (108, 5), (7, 3), (3, 3), (4, 3), (20, 5), (21, 5), (500, 3), (500, 23)) cases (n, b),
	analyzed_in(b, 'off', format('SELECT * FROM numbers WHERE id <= %s ORDER BY k', 2 * n)) node;
RESET linear_hash.external_sort;

-- R and S join in 6 and 9, by each method.
CREATE TABLE r AS SELECT unnest('{1,2,6,7,8,9,13,14,15,17,19,23}'::int[]) AS a;
CREATE TABLE s AS SELECT unnest('{3,4,5,6,9,10}'::int[]) AS b;
ANALYZE r, s;
SET linear_hash.trace = on;
SET linear_hash.join_method = sort_merge;
SELECT * FROM r JOIN s ON a = b;
SET linear_hash.buffer_pages = 4;
SET linear_hash.join_method = block_nestloop;
SELECT * FROM r JOIN s ON a = b;
SET linear_hash.join_method = partitioned_hash;
SELECT * FROM r JOIN s ON a = b;
RESET linear_hash.trace;
CREATE INDEX r_a ON r (a);
SET linear_hash.trace = on;
SET linear_hash.join_method = index_nestloop;
SELECT * FROM r JOIN s ON a = b;
RESET linear_hash.trace;
DROP INDEX r_a;

-- The formulas for M = 20 and N = 40, worked out by hand.
CREATE TABLE sailors AS SELECT i AS sid, repeat('.', 900) AS name FROM generate_series(1, 100) i;
CREATE TABLE reserves AS SELECT i * 37 % 100 + 1 AS sid, repeat('.', 900) AS boat FROM generate_series(1, 200) i;
ANALYZE sailors, reserves;
SET linear_hash.page_rows = 5;
CREATE FUNCTION compare_in(b int)
RETURNS TABLE (method text, textbook bigint, predicted bigint, measured bigint, note text) LANGUAGE plpgsql AS $$
BEGIN
	PERFORM use('off', '4MB', b);
	RETURN QUERY SELECT c.method, textbook_pages, predicted_pages, measured_pages, regexp_replace(c.note, '\d+', 'N')
		FROM linear_hash_compare('SELECT * FROM sailors LEFT JOIN reserves USING (sid)') c WHERE measured_pages > 0;
END $$;
SELECT b, method, by_hand, textbook, predicted, measured
FROM (VALUES
	(3, 'block_nestloop', 20 + 20 * 40), (7, 'block_nestloop', 20 + 4 * 40), (22, 'block_nestloop', 20 + 40),
	(3, 'sort_merge', 2 * 20 * 4 + 2 * 40 * 5 + 60), (7, 'sort_merge', 2 * 60 * 2 + 60),
	(4, 'partitioned_hash', 7 * 60), (5, 'partitioned_hash', 5 * 60), (7, 'partitioned_hash', 3 * 60)
) cases (b, wanted, by_hand), compare_in(b) WHERE method = wanted;

-- Index nested loops: 20 + 100 x (1 + 2).  An unclustered index does not make sort-merge look
-- cheap, but a clustered one saves it a sort.
CREATE INDEX reserves_sid ON reserves (sid);
SET random_page_cost = 1;
SELECT * FROM compare_in(7);
CLUSTER reserves USING reserves_sid;
ANALYZE reserves;
SELECT * FROM compare_in(7) WHERE method = 'sort_merge';
SELECT DISTINCT textbook FROM compare_in(0);
RESET random_page_cost;
DROP INDEX reserves_sid;

-- page_rows is only a limit, and listing the keys changes no count.
CREATE FUNCTION counts(method text, page_rows int, traced bool) RETURNS jsonb
SET client_min_messages = warning SET linear_hash.trace = off LANGUAGE plpgsql AS $$
BEGIN
	PERFORM set_config('linear_hash.page_rows', page_rows::text, true), set_config('linear_hash.trace', traced::text, true);
	RETURN (SELECT jsonb_object_agg(key, value)
		FROM jsonb_each(analyzed_in(5, method, 'SELECT * FROM sailors JOIN reserves USING (sid)'))
		WHERE key ~ 'Pages|Page I/O|Temp .* Blocks|Memory');
END $$;
SELECT method, counts(method, 0, false) = counts(method, 100, false) AS only_a_limit,
	counts(method, 3, false) = counts(method, 3, true) AS same_when_traced
FROM methods;

-- Small pages change no answer.
CREATE TABLE mixed AS SELECT nullif(i % 9, 0) AS k, repeat('x', i * i * 31 % 1900) || i AS t FROM generate_series(1, 60) i;
SET linear_hash.page_rows = 1;
SELECT verdict('SELECT * FROM mixed a FULL JOIN mixed b USING (k)');
SET linear_hash.page_rows = 7;
SELECT verdict('SELECT * FROM mixed a FULL JOIN mixed b USING (k)');

-- Keys of other shapes.
SET linear_hash.external_sort = on;
SET linear_hash.trace = on;
SELECT count(*) FROM (SELECT * FROM (VALUES ('a,b', 1.50), ('', NULL), (NULL, 2), ('null', 3), ('"\', 4),
	(repeat('é', 50), 5)) v ORDER BY 1, 2) sorted;
SET linear_hash.join_method = partitioned_hash;
SELECT count(*) FROM (VALUES (date '1999-12-31'), (NULL)) v (d) FULL JOIN (VALUES (date '2001-01-01'), (NULL)) w (d) USING (d);
SET linear_hash.join_method = block_nestloop;
SELECT count(*) FROM s, s other WHERE s.b * other.b = 12;
RESET linear_hash.trace;

-- Keys are shown only to a role that could read them for itself.
RESET linear_hash.join_method;
CREATE ROLE regress_student;
GRANT USAGE ON SCHEMA joins TO regress_student;
CREATE TABLE staff (id int, pay int) PARTITION BY RANGE (id);
CREATE TABLE all_staff PARTITION OF staff DEFAULT;
INSERT INTO staff VALUES (1, 700), (2, 500);
CREATE VIEW by_pay AS SELECT id FROM staff ORDER BY pay;
CREATE FUNCTION as_owner() RETURNS int[] SECURITY DEFINER LANGUAGE sql AS 'SELECT ARRAY(SELECT id FROM staff ORDER BY id)';
CREATE FUNCTION least_of(int[]) RETURNS int LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT x FROM unnest($1) x ORDER BY 1 LIMIT 1); END';
CREATE VIEW paid AS SELECT least_of(array_agg(pay)) > 0 AS all_paid FROM staff;
GRANT SELECT (id) ON staff TO regress_student;
GRANT SELECT ON by_pay, paid TO regress_student;
SET linear_hash.trace = on;
SET ROLE regress_student;
SELECT id FROM staff ORDER BY id;
TABLE by_pay;
SELECT as_owner();
TABLE paid;
RESET ROLE;
GRANT SELECT (pay) ON staff TO regress_student;
SET ROLE regress_student;
TABLE by_pay;
RESET ROLE;
ALTER TABLE staff ENABLE ROW LEVEL SECURITY;
SET ROLE regress_student;
TABLE by_pay;
RESET ROLE;
RESET linear_hash.trace;
DROP OWNED BY regress_student;
DROP ROLE regress_student;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
