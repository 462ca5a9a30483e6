-- Joins in every position that a query can put them.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

CREATE TABLE r AS SELECT i AS id, nullif(i % 50, 0) AS k, repeat('r', 150) AS padding FROM generate_series(1, 400) i;
CREATE TABLE s AS SELECT i AS id, nullif(i % 70, 1) AS k, repeat('s', 150) AS padding FROM generate_series(1, 300) i;
CREATE TABLE few AS SELECT i AS n FROM generate_series(0, 4) i;
ANALYZE r, s, few;

-- Rescans: a parameter in either input, in a key, in a qual, or in none.
SELECT verdict(format('SELECT n, (SELECT (count(*), sum(r.id), sum(s.id), max(r.padding || s.padding))::text
	FROM %s) FROM few', source)), source
FROM unnest(ARRAY[
	'r JOIN s ON r.k = s.k AND r.id % 5 = n',
	'r JOIN s ON r.k = s.k AND s.id % 5 = n',
	'r JOIN s ON r.k + n = s.k',
	'r JOIN s ON r.k = s.k + n',
	'r FULL JOIN s ON r.k = s.k AND (r.id + s.id) % 5 = n',
	'(SELECT * FROM r WHERE id % 5 = n) r FULL JOIN s ON r.id = s.id',
	'r FULL JOIN (SELECT * FROM s WHERE id < 100 * n) s ON r.id = s.id']) source;
SELECT verdict('SELECT n, (SELECT count(*) FROM few f WHERE EXISTS (SELECT FROM r WHERE r.k = f.n AND r.id < 2 * few.n)) FROM few');
SELECT verdict('SELECT n FROM few WHERE EXISTS (SELECT FROM r JOIN s USING (k) WHERE r.id + s.id = 2 * n OFFSET 0)');
SELECT verdict('WITH RECURSIVE up (id) AS (VALUES (1), (2) UNION SELECT s.id + 1 FROM up JOIN s ON s.k = up.id WHERE s.id < 80) TABLE up');

-- LATERAL around the join, inside its inputs, and in what it returns.
SELECT verdict('SELECT * FROM few, LATERAL (SELECT r.id FROM r JOIN s USING (k) WHERE s.id = n ORDER BY 1 LIMIT 3) j');
SELECT verdict('SELECT * FROM few LEFT JOIN LATERAL (SELECT g, s.id, n AS again FROM generate_series(1, n) g JOIN s ON s.k = g) j ON j.id > n');
SELECT verdict('SELECT * FROM few LEFT JOIN LATERAL (SELECT coalesce(s.id, n) AS x, r.id FROM r LEFT JOIN s ON r.id = s.k) j ON j.x < 3');
SELECT verdict('SELECT * FROM few, LATERAL generate_series(1, n) g WHERE g = n');

-- Subplans in keys, quals, filters and results.
SELECT verdict('SELECT r.id, s.id FROM r JOIN s ON (SELECT max(n) FROM few WHERE n < r.k) = s.id');
SELECT verdict('SELECT r.id, s.id FROM r LEFT JOIN s ON r.k = s.k AND r.id - s.id IN (SELECT n * 10 FROM few)');
SELECT verdict('SELECT r.id, (SELECT count(*) FROM few WHERE n < s.k) FROM r LEFT JOIN s ON r.id = s.id
	WHERE s.k IS NULL OR EXISTS (SELECT FROM few WHERE n = r.k - s.k)');

-- Values computed below an outer join, or by it, that a higher one can null.
SELECT verdict('SELECT * FROM few LEFT JOIN (SELECT r.id, s.k, coalesce(s.k, r.id) AS c, 1 AS one
	FROM r LEFT JOIN s ON r.id = s.id + 2) j ON n = j.c');
SELECT verdict('SELECT * FROM (SELECT id, 7 AS seven FROM r) r FULL JOIN (SELECT id, k IS NULL AS lacks FROM s) s
	ON r.id = s.id + 200 WHERE lacks IS NOT false OR seven IS NULL');
SELECT verdict('SELECT r.id, s.id, n FROM r LEFT JOIN s ON r.id = s.id LEFT JOIN few ON s.k = n');
SELECT verdict('SELECT k, count(*) FROM r FULL JOIN s USING (k) GROUP BY ROLLUP (k)');

-- No columns; constant keys; inputs made unique; no rows.
SELECT verdict('SELECT FROM r, few');
SELECT split_part(verdict('SELECT r.id, s.id FROM r FULL JOIN s ON r.k = s.k WHERE coalesce(r.k, s.k) = 3'), ',', 1);
SELECT verdict('SELECT r.id, s.id FROM (SELECT * FROM r WHERE k = 3) r FULL JOIN s ON r.k = s.k');
SELECT verdict('SELECT r.id, n FROM r, few WHERE (r.k, n) IN (SELECT k, id % 3 FROM s)');
SELECT kind, verdict(format('SELECT * FROM (SELECT * FROM r WHERE id < 0) r %s JOIN s USING (k)', kind))
FROM unnest('{INNER,LEFT,RIGHT,FULL}'::text[]) kind;

-- A condition with no column is tested once for each scan, and if it fails nothing else is run.
SELECT verdict($$SELECT * FROM r JOIN s USING (k) WHERE current_user <> 'public'$$);
SELECT verdict($$SELECT * FROM r JOIN s USING (k) WHERE current_user = 'public' AND 1 / (r.id - r.id) = 1$$);
SELECT verdict('SELECT n, (SELECT count(*) FROM r JOIN s USING (k) WHERE n % 2 = 1) FROM few');
SELECT verdict('SELECT * FROM few LEFT JOIN (r JOIN s ON r.id = s.id AND EXISTS (SELECT FROM few WHERE n > 9)) ON n = r.k');
SELECT gate, verdict(format('SELECT a.n, b.n FROM few a FULL JOIN few b ON a.n < b.n WHERE %s', gate),
	full_join_by_parts('a.n, b.n', 'few', 'few', 'a.n < b.n', gate))
FROM unnest(ARRAY[$$current_user = 'public'$$, $$current_user <> 'public'$$]) gate;
SET linear_hash.join_method = auto;
EXPLAIN (COSTS OFF) SELECT FROM few a FULL JOIN few b ON a.n < b.n WHERE current_user = 'public';
RESET linear_hash.join_method;

-- Conditions that are called without the interpreter: nulls in and out, collations, any type.
SELECT condition, split_part(verdict('SELECT r.id, s.id FROM (SELECT * FROM r WHERE id < 60) r LEFT JOIN s ON ' || condition), ',', 1)
FROM unnest(ARRAY['(r.k # s.k) % 10 = 7', 'abs(r.k - s.k) <= 1 AND -r.id <> s.id::int2',
	$$substring(r.padding || s.padding FROM r.id * 3)::varchar COLLATE "POSIX" >= substring(s.padding FROM s.id)$$,
	$$array_length(regexp_split_to_array(substring(s.padding, r.id * 5), 's'), r.id % 2) <> s.id$$,
	$$length(substring(md5(r.padding) FROM repeat('5', s.id / 100))) < r.id$$]) condition;
CREATE FUNCTION close(int, int) RETURNS bool STABLE STRICT LANGUAGE plpgsql AS 'BEGIN RETURN nullif($1, 2) - $2 = 1; END';
SELECT split_part(verdict('SELECT * FROM few a LEFT JOIN few b ON close(a.n, b.n)'), ',', 1);

-- A condition that protects another from dividing by zero.
SELECT verdict('SELECT r.id, n FROM r LEFT JOIN few ON r.id % 5 <> 0 AND 10 / (r.id % 5) < n');
SELECT verdict('SELECT r.id, n FROM r JOIN few ON r.id = n AND 10 / (r.id - 100) < n');

-- More tables than the planner searches exhaustively.
SET geqo_threshold = 3;
SELECT verdict('SELECT count(*) FROM r JOIN s USING (id) JOIN r r2 USING (id) JOIN s s2 USING (id) JOIN few ON n = id');
RESET geqo_threshold;

-- The merge's order is used as it is, in either direction and with nulls at either end.
CREATE FUNCTION in_order(direction text, OUT sorts_again bool, OUT is_right bool) LANGUAGE plpgsql AS $$
DECLARE
	query text := 'SELECT r.k FROM r LEFT JOIN s ON r.k = s.k AND r.id < s.id ORDER BY r.k ' || direction;
	expected text := answer(format('SELECT ARRAY(%s)', query));
BEGIN
	PERFORM use('sort_merge', '4MB', 3), set_config('enable_sort', 'off', true);
	sorts_again := plan_of(query) @? '$.** ? (@."Node Type" == "Sort")';
	is_right := answer(format('SELECT ARRAY(%s)', query)) = expected;
	PERFORM use('off');
END $$;
SELECT direction, result.* FROM unnest('{ASC,DESC,NULLS FIRST,DESC NULLS LAST}'::text[]) direction, in_order(direction) result;

-- Partition by partition, also below LATERAL.
CREATE TABLE pr (LIKE r) PARTITION BY HASH (id);
CREATE TABLE ps (LIKE s) PARTITION BY HASH (id);
SELECT format('CREATE TABLE %1$s%2$s PARTITION OF %1$s FOR VALUES WITH (MODULUS 2, REMAINDER %2$s)', t, i)
FROM unnest('{pr,ps}'::text[]) t, generate_series(0, 1) i \gexec
INSERT INTO pr TABLE r;
INSERT INTO ps TABLE s;
ANALYZE pr, ps;
SET enable_partitionwise_join = on;
SELECT verdict('SELECT * FROM pr FULL JOIN ps USING (id)');
SELECT verdict('SELECT * FROM pr a LEFT JOIN LATERAL (SELECT b.id, least(a.k, b.k, c.k) FROM pr b JOIN ps c USING (id)) j ON a.id = j.id WHERE a.id < 9');
SET linear_hash.join_method = partitioned_hash;
SELECT jsonb_path_query_array(plan_of('SELECT * FROM pr JOIN ps USING (id)'), 'strict $.**."Custom Plan Provider"');
RESET linear_hash.join_method;

-- Writing to a partitioned table: each row's identity must pass through two joins.
CREATE FUNCTION write_partitions(method text, OUT ours bigint, OUT result text) LANGUAGE plpgsql AS $$
DECLARE
	statement text;
BEGIN
	PERFORM use(method, '4MB', 4);
	ours := 0;
	FOREACH statement IN ARRAY ARRAY[
		'UPDATE pr SET k = s.k + n FROM s, few WHERE pr.id = s.id AND pr.k = n RETURNING s.id',
		'DELETE FROM pr USING ps WHERE pr.id = ps.id AND ps.k > 60',
		'MERGE INTO pr USING s ON pr.id = s.id WHEN MATCHED THEN UPDATE SET padding = s.padding
			WHEN NOT MATCHED THEN INSERT VALUES (s.id, 0)'] LOOP
		ours := ours + (plan_of(statement, 'VERBOSE')::text ~ 'Custom Scan')::int;
		EXECUTE statement;
	END LOOP;
	result := answer('TABLE pr');
	RAISE 'undo';
EXCEPTION WHEN raise_exception THEN
	RETURN;
END $$;
SELECT method, by_ours.ours, by_ours.result = built_in.result AS same
FROM methods, write_partitions(method) by_ours, write_partitions('off') built_in ORDER BY 1;

-- MERGE into a view, on the versions that allow it.
CREATE VIEW few_again AS SELECT n, 'constant' AS label FROM few;
CREATE FUNCTION ignore_row() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
CREATE TRIGGER ignore INSTEAD OF INSERT OR UPDATE ON few_again FOR EACH ROW EXECUTE FUNCTION ignore_row();
DO $$
BEGIN
	PERFORM use('partitioned_hash');
	IF current_setting('server_version_num')::int >= 170000 THEN
		MERGE INTO few_again USING s ON n = s.id WHEN MATCHED AND n > 1 THEN UPDATE SET n = 0
			WHEN NOT MATCHED THEN INSERT VALUES (s.id);
	END IF;
END $$;

-- Compiled expressions, where the server can compile.
SET jit = on;
SET jit_above_cost = 0;
SELECT verdict('SELECT r.id + s.id FROM r FULL JOIN s ON r.k + 1 = s.k AND r.id < s.id WHERE r.id IS DISTINCT FROM 7');
SET jit = off;

-- Statements that stop half way, go backwards, run again or write.
CREATE FUNCTION statements(method text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	rows SCROLL CURSOR FOR SELECT r.id + s.id, r.padding, s.padding FROM r JOIN s USING (k);
	total bigint := 0;
	x record;
	result text;
BEGIN
	PERFORM use(method, '4MB', 4);
	OPEN rows;
	MOVE FORWARD 700 FROM rows;
	MOVE BACKWARD ALL FROM rows;
	LOOP
		FETCH rows INTO x;
		EXIT WHEN NOT FOUND;
		total := total + x."?column?";
	END LOOP;
	CLOSE rows;
	SET LOCAL plan_cache_mode = force_generic_plan;
	PREPARE again (int) AS SELECT count(*) FROM r JOIN s ON r.k = s.k + $1 WHERE r.id > $1;
	FOR i IN 1..3 LOOP
		EXECUTE format('EXECUTE again (%s)', i) INTO x;
		total := total + x.count;
	END LOOP;
	DEALLOCATE again;
	UPDATE r SET k = s.k FROM s WHERE r.id = s.id + 50;
	DELETE FROM r USING s WHERE r.k = s.id AND s.id < 9;
	MERGE INTO r USING s ON r.id = s.id * 2 WHEN MATCHED THEN UPDATE SET padding = s.padding
		WHEN NOT MATCHED THEN INSERT VALUES (s.id * 2, s.k);
	result := concat_ws(', ', total, answer('TABLE r'),
		(SELECT count(*) FROM (SELECT FROM r JOIN s USING (k) LIMIT 5 FOR UPDATE) locked));
	RAISE 'undo';
EXCEPTION WHEN raise_exception THEN
	RETURN result;
END $$;
SELECT method, statements(method) = statements('off') AS same FROM methods;

-- Row-level security hides rows from the keys too: these would divide by zero.
CREATE ROLE regress_join_user;
GRANT USAGE ON SCHEMA joins TO regress_join_user;
GRANT SELECT ON ALL TABLES IN SCHEMA joins TO regress_join_user;
ALTER TABLE r ENABLE ROW LEVEL SECURITY;
CREATE POLICY odd ON r USING (id % 2 = 1);
SET ROLE regress_join_user;
SELECT verdict('SELECT r.id, s.id FROM r JOIN s ON r.k / (r.id % 2) = s.k');
RESET ROLE;

-- A key's operator needs the right to call its function, though we may never call it.
BEGIN;
REVOKE EXECUTE ON FUNCTION int4eq, int4lt, range_overlaps FROM PUBLIC;
SET LOCAL ROLE regress_join_user;
\set ON_ERROR_ROLLBACK on
SET LOCAL linear_hash.join_method = partitioned_hash;
SELECT count(*) FROM few a JOIN few b ON a.n = b.n;
SET LOCAL linear_hash.join_method = sort_merge;
SELECT count(*) FROM few a JOIN few b ON a.n = b.n;
SET LOCAL linear_hash.join_method = block_nestloop;
SELECT count(*) FROM few a JOIN few b ON a.n < b.n;
SELECT count(*) FROM few a JOIN few b ON int4range(a.n, 99) && int4range(b.n, 99);
SELECT count(*) > 0 AS allowed FROM few a JOIN few b ON a.n <= b.n;
\unset ON_ERROR_ROLLBACK
ROLLBACK;
DROP OWNED BY regress_join_user;
DROP ROLE regress_join_user;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
