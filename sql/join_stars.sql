-- Random stars and chains of every join type, with rescans and workers, against the built-in joins.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all
DELETE FROM methods WHERE method <> 'partitioned_hash';
DELETE FROM memories WHERE buffer_pages > 0;

-- For a longer run: JOIN_SEED=0.7 JOIN_ROUNDS=300 make test TESTS=join_stars
\set seed 0.25
\set rounds 6
\getenv seed JOIN_SEED
\getenv rounds JOIN_ROUNDS
SELECT FROM setseed(:seed);

CREATE FUNCTION pick(VARIADIC choices anycompatiblearray) RETURNS anycompatible LANGUAGE sql AS $$
	SELECT choices[1 + floor(random() * cardinality(choices))::int]
$$;

CREATE TABLE t1 (id int, padding text, a int, b int8, sparse int8, t text, n numeric, small int2);
CREATE TABLE t2 (LIKE t1);
CREATE TABLE t3 (LIKE t1);
CREATE TABLE t4 (LIKE t1) PARTITION BY HASH (id);
CREATE TABLE t4_0 PARTITION OF t4 FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE t4_1 PARTITION OF t4 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE UNIQUE INDEX ON t2 (id);
CREATE INDEX ON t3 (a);

-- A key has about as many values as its table has rows, so that results stay small.
CREATE FUNCTION fill(name text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
	nrows int := pick(0, 40, 40, 600, 600, 2500, 2500, 2500);
	key text := format('CASE WHEN random() >= %s THEN floor(random() * %s)::int END',
		pick(0, 0.1), (nrows + 1) * pick(0.6, 1, 2));
BEGIN
	EXECUTE format('TRUNCATE %1$s; INSERT INTO %1$s
		SELECT id, nullif(repeat(''x'', (random() * %4$s)::int), ''x''), %2$s, %2$s, %2$s * 1000003::int8,
			''key '' || %2$s, %2$s, id %% 10
		FROM generate_series(1, %3$s) id;
		ANALYZE %1$s', name, key, nrows, pick(0, 20, 200));
END $$;

-- "v.n" is a parameter that changes with each rescan.
CREATE FUNCTION random_input() RETURNS text LANGUAGE sql AS $$
	SELECT format(pick('%s', '%s', '%s', '(SELECT * FROM %s WHERE small < 3)', '(SELECT * FROM %s WHERE small <> v.n)',
		'(SELECT * FROM %s WHERE small = v.n OR n < 20)', '(SELECT * FROM %s WHERE a < 300 ORDER BY t)',
		'(SELECT * FROM %s WHERE small < 5 UNION ALL SELECT * FROM t2 WHERE small = 7)',
		'(SELECT min(id) AS id, min(padding) AS padding, a, min(b) AS b, min(sparse) AS sparse, min(t) AS t,
			min(n) AS n, min(small) AS small FROM %s GROUP BY a)'), pick('t1', 't2', 't3', 't4'))
$$;

CREATE FUNCTION random_condition(x text, y text) RETURNS text LANGUAGE sql AS $$
	SELECT format(pick('%s.a = %s.id', '%s.a = %s.id', '%s.b = %s.a', '%s.id = %s.id', '%s.a = %s.a',
		'%s.sparse = %s.sparse', '%s.t = %s.t', '%s.n = %s.n', '%s.a + 1 = %s.b',
		'%1$s.id = %2$s.id AND %1$s.small = %2$s.small') || pick('', '', '', ' AND %1$s.id %% 3 <> %2$s.small'), x, y)
$$;

CREATE FUNCTION random_query() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	is_star bool := random() < 0.5;
	visible text[] := '{x1}';
	columns text := 'x1.id';
	tables text := random_input() || ' x1';
	conditions text := 'true';
	kind text;
	alias text;
	condition text;
BEGIN
	FOR i IN 2..pick(3, 4, 5) LOOP
		kind := pick('INNER', 'INNER', 'INNER', 'LEFT', 'RIGHT', 'FULL', 'EXISTS', 'NOT EXISTS');
		alias := 'x' || i;
		condition := random_condition(visible[CASE WHEN is_star THEN 1 ELSE cardinality(visible) END], alias);
		IF kind LIKE '%EXISTS' THEN
			conditions := format('%s AND %s (SELECT FROM %s %s WHERE %s)', conditions, kind, random_input(), alias, condition);
		ELSE
			tables := format('%s %s JOIN %s %s ON %s', tables, kind, random_input(), alias, condition);
			columns := format('%s, %s.%s AS %2$s', columns, alias, pick('id', 'padding', 'n'));
			visible := visible || alias;
		END IF;
	END LOOP;
	IF random() < 0.6 THEN
		RETURN replace(format('SELECT %s FROM %s WHERE %s', columns, tables, conditions), 'v.n', '2');
	END IF;
	RETURN format('SELECT (SELECT sum(hashtext(j::text)) FROM (SELECT %s FROM %s WHERE %s) j WHERE v.n > 0)
		FROM (VALUES (1), (2), (2), (4)) v (n)', columns, tables, conditions);
END $$;

SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
CREATE TABLE verdicts (query text, verdict text, plan text);
CREATE FUNCTION run_round() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
	query text;
	verdict text;
BEGIN
	PERFORM fill('t1'), fill('t2'), fill('t3'), fill('t4');
	FOR i IN 1..12 LOOP
		query := random_query();
		PERFORM set_config('max_parallel_workers_per_gather', pick('0', '2'), true),
			set_config('parallel_leader_participation', pick('on', 'on', 'off'), true),
			set_config('join_collapse_limit', pick('1', '8'), true);
		verdict := verdict(query);
		PERFORM use('partitioned_hash');
		INSERT INTO verdicts VALUES (query, verdict, plan_of(query));
	END LOOP;
END $$;

SELECT 'DO $$ BEGIN PERFORM run_round(); END $$' FROM generate_series(1, :rounds) \set ECHO none \gexec
\set ECHO all
SELECT query, verdict FROM verdicts WHERE verdict ~ 'WRONG';
SELECT avg((verdict !~ '^0 rows')::int) > 0.5 AS most_have_rows, avg((verdict ~ 'declined')::int) < 0.1 AS most_are_ours,
	count(*) FILTER (WHERE plan ~ 'Shared Table') > 5 AS some_share_tables
FROM verdicts;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
