-- Rows that take a good part of the budget: wherever they turn up, the join keeps to it.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all
SET hash_mem_multiplier = 1;

-- Each side has enough narrow rows to fill memory.  Text keys share their first bytes.
CREATE TABLE t AS SELECT i AS id, i / 2 AS k, 'common start ' || i / 2 AS name FROM generate_series(1, 5000) i;
CREATE INDEX ON t (k);
ANALYZE t;

-- The rows that "wide" picks get so many bytes, which differ from row to row.
CREATE FUNCTION side(bytes int, wide text, rows int DEFAULT 5000, ordering text DEFAULT '') RETURNS text LANGUAGE sql AS $$
	SELECT format('(SELECT *, repeat(md5(id::text), CASE WHEN %s THEN %s / 32 ELSE 1 END) AS padding
		FROM t WHERE id <= %s %s OFFSET 0)', wide, bytes, rows, ordering)
$$;

CREATE FUNCTION queries(bytes int) RETURNS TABLE (name text, query text) LANGUAGE sql AS $$
	SELECT name, format('SELECT a.id, b.id, md5(a.padding) AS a, md5(b.padding) AS b FROM %s a FULL JOIN %s b ON %s', a, b, condition)
	FROM (VALUES
		('first', side(bytes, 'id < 9'), side(bytes, 'id < 9'), 'a.k = b.k'),
		('last', side(bytes, 'id > 4990'), side(bytes, 'id > 4990'), 'a.name = b.name'),
		('late in the outer', side(bytes, 'id = 4000'), side(bytes, 'false', 900), 'a.k % 400 = b.id'),
		('late in the inner', side(bytes, 'false', 900), side(bytes, 'id = 4000'), 'b.k % 400 = a.id'),
		('in every run', side(bytes, 'id % 250 = 0'), side(bytes, 'id % 250 < 2'), 'a.name = b.name'),
		('in order', side(bytes, 'id % 800 = 0', 5000, 'ORDER BY k'), side(bytes, 'false', 1500), 'a.k = b.k'),
		('one key', side(bytes, 'true', 12), side(bytes, 'true', 9), 'left(a.name, 9) = left(b.name, 9) AND a.padding < b.padding'),
		('as the key', side(bytes / 2, 'id % 3 > 0', 40), side(bytes / 2, 'id % 2 > 0', 40), 'a.padding || '''' = b.padding')
	) v (name, a, b, condition)
$$;

CREATE FUNCTION peak_kb(method text, kb int, query text) RETURNS int LANGUAGE sql AS $$
	SELECT use(method, kb || 'kB');
	SELECT (analyzed(query)->'Peak Memory Usage')::int
$$;

TRUNCATE memories;
INSERT INTO memories VALUES ('64kB', 0), ('256kB', 0), ('4MB', 0), ('4MB', 20);
SELECT name, verdict(query) FROM queries(30000);

-- Up to a third of the budget each; of the least budget, where buffers weigh more, a fifth.
SELECT method, kb, bytes, name, peak
FROM (VALUES (64, 3000), (64, 13000), (256, 15000), (256, 87000), (512, 30000), (512, 174000)) v (kb, bytes),
	queries(bytes), methods, peak_kb(method, kb, query) peak
WHERE peak IS NULL OR peak > kb;

-- A pair that cannot fit takes its own size, and no more, beyond the budget.
SELECT method, name, peak
FROM queries(500 * 1024), methods, peak_kb(method, 128, query) peak
WHERE peak IS NULL OR peak > 128 + 2 * 500;

-- Wide rows that only pass by are neither copied nor written.
SET linear_hash.join_method = partitioned_hash;
SET work_mem = '256kB';
SELECT (node->'Peak Memory Usage')::int < 20 AS little_memory, node->'Temp Written Blocks' AS written
FROM analyzed(format('SELECT a.padding FROM %s a JOIN (VALUES (7), (50)) b (k) USING (k)', side(200000, 'id % 100 = 0'))) node;
RESET linear_hash.join_method;
RESET work_mem;

-- One row as large as the budget does not leave the merges with two runs at a time.
SET linear_hash.join_method = sort_merge;
SET work_mem = '1MB';
CREATE VIEW many AS SELECT hashint4(i) AS k, repeat('x', CASE i WHEN 1 THEN 1 << 20 ELSE 60 END) AS padding
	FROM generate_series(1, 50000) i OFFSET 0;
SELECT (node->'Outer Runs')::int > 16 AS many_runs, (node->'Outer Passes')::int <= 3 AS few_passes
FROM analyzed('SELECT * FROM many a JOIN many b USING (k)') node;
RESET linear_hash.join_method;
RESET work_mem;

-- Null keys and columns, several values in one row, rescans, and arrays that the server has expanded.
CREATE FUNCTION numbers(n int) RETURNS int[] LANGUAGE plpgsql AS $$
DECLARE
	result int[] := '{}';
BEGIN
	result[n] := n;
	result[1] := 1;
	RETURN array_cat(result, array_fill(n, ARRAY[2000]));
END $$;
CREATE VIEW mixed AS SELECT id, nullif(id % 9, 0) AS k, repeat(name, id * 20) AS long, nullif(name, 'common start 7') AS name,
	array_append(numbers(id), id) AS numbers FROM t WHERE id <= 40 OFFSET 0;
SELECT verdict('SELECT * FROM mixed a FULL JOIN mixed b USING (k)');
SELECT verdict('SELECT array_append(a.numbers, b.id), array_append(b.numbers, a.id) FROM mixed a JOIN mixed b USING (k)');
SELECT verdict('SELECT a.* FROM mixed a WHERE NOT EXISTS (SELECT FROM mixed b WHERE a.k = b.k AND a.long < b.long)');
SELECT verdict('SELECT n, (SELECT max(a.long || b.long) FROM mixed a JOIN mixed b ON a.k = b.k + n) FROM generate_series(1, 3) n');

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
