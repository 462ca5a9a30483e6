-- ORDER BY through the external merge sort, against the server's own sort.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad');
CREATE TABLE t AS
SELECT i AS id, nullif(i * 7919 % 101, 7) - 50 AS k, nullif(md5((i % 400)::text), md5('3')) AS word,
	(ARRAY['NaN', '-0', '0', 'Infinity', '-1.5', NULL]::float8[])[i % 6 + 1] AS f,
	(ARRAY[-9223372036854775808, 9223372036854775807, NULL, 0])[i % 4 + 1] AS extreme,
	(i % 37 / 7.0)::numeric AS n, ARRAY[i % 3, i % 5] AS list, (enum_range(NULL::mood))[i % 4] AS mood,
	(i % 11)::text::varchar(5) AS code
FROM generate_series(1, 1500) i;
CREATE INDEX ON t (id);
ANALYZE t;

CREATE FUNCTION in_order(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	digest text;
BEGIN
	EXECUTE format('SELECT count(*) || '' rows, '' || md5(coalesce(string_agg(result::text, '' ''), ''''))
		FROM (%s) result', query) INTO digest;
	RETURN digest;
END $$;

CREATE FUNCTION sort_verdict(query text) RETURNS text SET linear_hash.external_sort = off LANGUAGE plpgsql AS $$
DECLARE
	expected text := in_order(query);
	memory memories;
BEGIN
	SET LOCAL linear_hash.external_sort = on;
	IF plan_of(query, 'VERBOSE')::text NOT LIKE '%ExternalMergeSort%' THEN
		RETURN 'declined';
	END IF;
	FOR memory IN SELECT * FROM memories LOOP
		PERFORM use('off', memory.work_mem, memory.buffer_pages);
		IF in_order(query) <> expected THEN
			RETURN format('WRONG in %s', memory);
		END IF;
	END LOOP;
	PERFORM use('off');
	RETURN split_part(expected, ',', 1);
END $$;

SELECT keys, sort_verdict('SELECT * FROM t ORDER BY ' || keys || ', id')
FROM unnest(ARRAY['k', 'k DESC', 'k NULLS FIRST', 'k DESC NULLS LAST', 'word', 'word COLLATE "C" DESC', 'word USING ~>~',
	'f', 'f DESC', 'extreme', 'extreme DESC NULLS LAST', 'n DESC', 'list', 'mood DESC', 'code', 'ROW(mood, k)',
	'k % 3, word DESC', 'ctid DESC']) keys;

SELECT query, sort_verdict(query) FROM unnest(ARRAY[
	'SELECT extreme FROM t ORDER BY 1',
	'SELECT extreme FROM t ORDER BY 1 DESC NULLS LAST',
	'SELECT id FROM t ORDER BY id',
	'SELECT FROM t ORDER BY k',
	'SELECT id, id, 5 FROM t WHERE id < 0 ORDER BY k',
	'SELECT id FROM t ORDER BY k, id LIMIT 5 OFFSET 3',
	'SELECT k FROM t ORDER BY k FETCH FIRST 2 ROWS WITH TIES',
	'SELECT mood, sum(k) FROM t GROUP BY 1 ORDER BY count(*), 2',
	'SELECT 1 AS one, code, grouping(code) FROM t GROUP BY ROLLUP (1, 2) ORDER BY 2, 1',
	'SELECT rank() OVER (ORDER BY k), id FROM t ORDER BY 1 DESC, 2',
	'SELECT DISTINCT ON (k) k, id FROM t ORDER BY k, id DESC',
	'SELECT k FROM t UNION SELECT id FROM t ORDER BY 1 DESC',
	'SELECT id, generate_series(1, id % 3) FROM t ORDER BY k, id',
	'SELECT a.id, b.k FROM t a LEFT JOIN t b ON a.k = b.id ORDER BY b.k, a.id',
	'SELECT id, (SELECT max(id) FROM t u WHERE u.id = t.k) FROM t ORDER BY 2, 1',
	'SELECT i, ARRAY(SELECT id FROM t WHERE k = i ORDER BY word, id) FROM generate_series(1, 9) i',
	'SELECT i, i > ALL (SELECT k FROM t ORDER BY k) FROM generate_series(-55, 55, 10) i',
	'SELECT id FROM t ORDER BY k, id FOR SHARE',
	'SELECT repeat(word, id * 70 % 900) || id AS wide FROM t WHERE id < 90 ORDER BY 1, id']) query;

SET linear_hash.external_sort = on;
EXPLAIN (COSTS OFF) SELECT id FROM t ORDER BY k DESC, word COLLATE "POSIX" NULLS FIRST, code USING ~<~;

-- Two calls of a volatile function stay two.
CREATE SEQUENCE counter;
SELECT nextval('counter'), nextval('counter') FROM t WHERE id <= 2 ORDER BY 1 DESC, 2;

-- A cursor moves backwards, as it does over the server's sort.
BEGIN;
DECLARE c CURSOR FOR SELECT id FROM t ORDER BY -id;
FETCH 2 FROM c;
FETCH BACKWARD 1 FROM c;
COMMIT;

-- The tuned sort keeps within work_mem.
SET work_mem = '64kB';
SELECT (node->'Peak Memory Usage')::int <= 64 AS within, (node->'Runs')::int > 1 AS spilled,
	(node->'Measured Page I/O')::float8 / (node->'Predicted Page I/O')::float8 BETWEEN 0.85 AND 1.15 AS as_predicted
FROM analyzed('SELECT * FROM t ORDER BY word') node;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
