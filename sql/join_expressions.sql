-- A join does not copy a subquery or a volatile call, and does not fail on a value that
-- the built-in join would never have computed.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

CREATE TABLE a AS SELECT generate_series(1, 200) n;
CREATE TABLE b AS SELECT generate_series(1, 200) x;
CREATE TABLE blocked AS
	SELECT 1 g, generate_series(1, 150) n UNION ALL SELECT 2, generate_series(1, 10);
CREATE TABLE c AS SELECT generate_series(1, 200) y UNION ALL SELECT 2147483647;
CREATE TABLE d AS SELECT 1 lo, generate_series(1, 200) hi UNION ALL SELECT 900, 0;
CREATE TABLE nothing (x int);
ANALYZE a, b, blocked, c, d;

-- The answer by block nested loops, and the conditions that it searched by.
CREATE FUNCTION searched(query text, OUT verdict text, OUT search_cond text)
LANGUAGE plpgsql AS $$
BEGIN
	PERFORM use('off');
	verdict := answer(query);
	PERFORM use('block_nestloop', '4MB', 3);
	ASSERT answer(query) = verdict;
	PERFORM use('auto');
	ASSERT answer(query) = verdict;
	PERFORM use('block_nestloop');
	ASSERT answer(query) = verdict;
	verdict := split_part(verdict, ',', 1);
	search_cond := jsonb_path_query_first(plan_of(query), 'strict $.**."Search Cond"') #>> '{}';
END $$;
\pset format unaligned
\pset tuples_only on

-- A hashed subquery is rebuilt for each value of its parameter: 149, 569, 598 and 50, 190, 200.
SET linear_hash.join_method = block_nestloop;
SELECT (SELECT count(b.x) FROM a LEFT JOIN b
	ON a.n NOT IN (SELECT n FROM blocked WHERE blocked.g = o.g) AND b.x BETWEEN a.n - 1 AND a.n + 1)
FROM generate_series(1, 3) o(g);
SELECT (SELECT count(*) FROM a JOIN b
	ON int4range(a.n, a.n + (a.n NOT IN (SELECT n FROM blocked WHERE blocked.g = o.g))::int) @> b.x)
FROM generate_series(1, 3) o(g);

-- A volatile call in a subquery is made once for each of the 598 pairs.
CREATE SEQUENCE draws;
SELECT count(b.x) FROM a LEFT JOIN b
	ON b.x BETWEEN a.n - 1 AND a.n + 1 AND (SELECT nextval('draws') WHERE a.n > 0) % 2 = 0;
SELECT currval('draws');
RESET linear_hash.join_method;

-- Built-in functions that fail for a row which an earlier condition rejects, on either side.
SELECT * FROM searched('SELECT * FROM a JOIN c ON n BETWEEN y - 5 AND y + 5');
SELECT * FROM searched('SELECT * FROM a LEFT JOIN c ON n BETWEEN y - 5 AND y + 5');
SELECT * FROM searched('SELECT * FROM c LEFT JOIN a ON n BETWEEN y - 5 AND y + 5');
SELECT * FROM searched('SELECT * FROM c WHERE EXISTS (SELECT FROM a WHERE n BETWEEN y - 5 AND y + 5)');
SELECT * FROM searched('SELECT * FROM c WHERE NOT EXISTS (SELECT FROM a WHERE n BETWEEN y - 5 AND y + 5)');
SELECT * FROM searched('SELECT * FROM a JOIN d ON n >= lo AND int4range(lo, hi) @> n');
SELECT verdict FROM searched('SELECT * FROM a JOIN c ON n BETWEEN y - (SELECT 5) AND y + (SELECT 5)');
SELECT * FROM searched('SELECT * FROM a JOIN c ON n BETWEEN y - 5 AND y + 5 AND random() + n + y > 0');
SELECT * FROM searched($$SELECT * FROM a JOIN c ON n >= y
	AND timestamptz '2000-01-01' + n * interval '1 day' < timestamptz '2000-01-09' + y * interval '1 day'$$);

-- Where the conditions do reach the value, the error stands.
SET linear_hash.join_method = block_nestloop;
SELECT count(*) FROM a LEFT JOIN c ON n < y + 5;
SELECT count(*) FROM c LEFT JOIN a ON n < y + 5;
SELECT count(*) FROM a JOIN c ON n < y + (SELECT 1 / (min(n) - 1) FROM a);
RESET linear_hash.join_method;

-- A user's function is a key only where a nested loop is sure to call it.
CREATE FUNCTION plus_five(i int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
	IF i > 1000 THEN RAISE 'too large'; END IF;
	RETURN i + 5;
END $$;
SELECT * FROM searched('SELECT * FROM a JOIN c ON n >= y AND n <= plus_five(y)');
SELECT * FROM searched('SELECT * FROM c LEFT JOIN a ON y < 100 AND n > plus_five(y)');
SELECT * FROM searched('SELECT * FROM a JOIN b ON n > plus_five(x)');
SELECT * FROM searched('SELECT * FROM c LEFT JOIN nothing ON x > plus_five(y)');
SELECT * FROM searched('SELECT * FROM nothing JOIN c ON x > plus_five(y)');

-- Hashing computes no key after a null one.
CREATE TABLE e AS SELECT nullif(n, 7) k, n - 7 divisor FROM a;
ANALYZE e;
SET linear_hash.join_method = partitioned_hash;
SELECT count(*) FROM e JOIN b ON k = x AND 0 / divisor = x - x;

-- Sort-merge refuses an input that is not in the promised order.  Here the function
-- behind an index changes its mind.
CREATE FUNCTION rank_of(i int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN i; END';
CREATE INDEX ON a (rank_of(n));
CREATE INDEX ON b ((rank_of(x)::text));
SET linear_hash.join_method = sort_merge;
SET enable_seqscan = off;
CREATE VIEW by_number AS SELECT count(*) FROM a one JOIN a two ON rank_of(one.n) = rank_of(two.n);
CREATE VIEW by_text AS SELECT count(*) FROM b one JOIN b two ON rank_of(one.x)::text = rank_of(two.x)::text;
SELECT analyzed('TABLE by_number')->>'Inputs to Sort', analyzed('TABLE by_text')->>'Inputs to Sort';
TABLE by_number;
TABLE by_text;
CREATE OR REPLACE FUNCTION rank_of(i int) RETURNS int IMMUTABLE LANGUAGE plpgsql
	AS 'BEGIN RETURN CASE WHEN i = 150 THEN 1 ELSE i END; END';
TABLE by_number;
TABLE by_text;
SET linear_hash.buffer_pages = 3;
TABLE by_number;
TABLE by_text;

-- A hash join that stands in for a loop computes no key beside an empty input.
CREATE TABLE wanted AS SELECT i AS id, 't' || i AS tag FROM generate_series(1, 1000) i;
CREATE TABLE raw AS SELECT unnest(ARRAY['n/a', '1', '2']) AS v;
ANALYZE wanted, raw;
SET linear_hash.join_method = auto;
SELECT count(*) FROM wanted w JOIN raw r ON w.id = r.v::int WHERE w.tag = 'absent';
SELECT count(*) FROM raw r LEFT JOIN wanted w ON w.id = r.v::int AND w.tag = 'absent';
SELECT count(*) FROM raw r WHERE NOT EXISTS (SELECT FROM wanted w WHERE tag = 'absent' AND w.id = r.v::int);

-- Nor does a join switch to a scan whose condition fails on rows that no probe reaches.
CREATE TABLE setting AS SELECT i AS id, CASE WHEN i <= 5000 THEN i::text ELSE 'text' END AS value
FROM generate_series(1, 10000) i;
ALTER TABLE setting ADD PRIMARY KEY (id);
ANALYZE setting;
CREATE FUNCTION first_ids(n int) RETURNS SETOF int ROWS 20 LANGUAGE plpgsql
	AS 'BEGIN RETURN QUERY SELECT generate_series(1, n); END';
SELECT count(*) FROM first_ids(1500) n JOIN setting s ON s.id = n WHERE s.value::int > 0;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
