-- Random tables and random joins of them, by each method, against the built-in joins.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

-- For a longer run: JOIN_SEED=0.7 JOIN_ROUNDS=300 make test TESTS=join_random
\set seed 0.25
\set rounds 12
\getenv seed JOIN_SEED
\getenv rounds JOIN_ROUNDS
SELECT FROM setseed(:seed);

CREATE FUNCTION pick(VARIADIC choices anycompatiblearray) RETURNS anycompatible LANGUAGE sql AS $$
	SELECT choices[1 + floor(random() * cardinality(choices))::int]
$$;

CREATE TABLE t1 (id int, i2 int2, i4 int4, i8 int8, day date, f float8, n numeric, t text,
	lo int, hi int, span int4range, padding text);
ALTER TABLE t1 ALTER padding SET STORAGE PLAIN;
CREATE TABLE t2 (LIKE t1 INCLUDING ALL);
CREATE TABLE t3 (LIKE t1 INCLUDING ALL);
CREATE INDEX ON t1 (i4);
CREATE INDEX ON t2 (i8 DESC, t);
CREATE UNIQUE INDEX ON t2 (id);

-- Tables differ in size, width, nulls, distinct keys and the share of the commonest key.
CREATE FUNCTION fill(name text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
	nrows int := pick(0, 1, 30, 150, 150, 400, 400, 400);
	key text := format('CASE WHEN random() < %s THEN NULL WHEN random() < %s THEN 7
		ELSE floor(random() * %s)::int - 20 END',
		pick(0, 0.05, 0.4), pick(0, 0, 0.3), pick(60, 400, 400));
BEGIN
	EXECUTE format('TRUNCATE %1$s; INSERT INTO %1$s
		SELECT id, %2$s, %2$s, %2$s, date ''2000-01-01'' + %2$s, %2$s / 2.0, %2$s * 1.00,
			''a long prefix '' || %2$s, lo, hi,
			CASE WHEN id %% 50 > 0 AND num_nulls(lo, hi) < 2 THEN int4range(lo, hi) END,
			repeat(''x'', (random() * %4$s)::int)
		FROM (SELECT id, lo, nullif(coalesce(lo, 0) + floor(random() * 6)::int, 11) AS hi
			FROM (SELECT id, %2$s AS lo FROM generate_series(1, %3$s) id) s) s;
		ANALYZE %1$s', name, key, nrows, pick(0, 100, 600, 600, 3000));
END $$;

CREATE FUNCTION equality() RETURNS text LANGUAGE sql AS $$
	SELECT pick('a.i4 = b.i4', 'b.i8 = a.i8', 'a.i2 = b.i8', 'b.i2 = a.i4', 'a.i4 = b.id',
		'a.day = b.day', 'a.day::timestamp = b.day::timestamp',
		'a.f = b.f', 'a.f::float4 = b.f',
		'a.n = b.n', 'a.t = b.t', 'a.t::varchar = b.t', 'a.t::name = b.t', 'a.i4 + 1 = b.i8 / 2',
		'a.i8 = b.i8 AND a.t = b.t', 'a.i4 = b.i4 AND a.i4 = b.i2', 'a.t = b.t AND a.id % 3 = b.id % 3',
		'ARRAY[a.i4] = ARRAY[b.i4]')
$$;

CREATE FUNCTION inequality() RETURNS text LANGUAGE sql AS $$
	SELECT pick('a.i4 BETWEEN b.lo AND b.hi', 'b.i8 > a.lo AND b.i8 < a.hi',
		'a.lo <= b.hi AND b.lo <= a.hi', 'a.lo < b.hi AND a.hi > b.lo', 'a.i4 + 300 < b.i2',
		'a.n >= b.n AND a.n < b.n + 2', 'a.t > b.t AND a.f + 150 <= b.f',
		'a.f BETWEEN b.f - 1 AND b.f + 1 AND a.id > b.id', 'a.span && b.span AND a.id % 5 = b.id % 7',
		'a.span && b.span AND a.id + b.id < 200', 'a.span @> b.i4', 'a.i4 <@ b.span',
		'(a.day, a.day + a.id % 4 - 1) OVERLAPS (b.day + b.hi - b.lo, b.day)',
		'a.i4 = b.i4 OR a.i2 = b.i2', 'a.i4 IS NOT DISTINCT FROM b.id', '(a.id * b.id) % 101 = 3',
		'a.id % 3 = b.id % 3 AND a.i4 BETWEEN b.lo AND b.hi', 'a.i4 >= b.lo AND (a.i4 < b.hi OR b.hi IS NULL)',
		'a.t = b.t OR (a.t IS NULL AND b.t IS NULL)', 'a.i8 = ANY (ARRAY[b.i4, b.lo, b.hi])', 'a.span @> b.span',
		'inet ''10.0.1.0'' + a.i4 <<= set_masklen(inet ''10.0.1.0'' + b.i4, 30)', 'abs(a.f - b.f) <= 0.5')
$$;

CREATE FUNCTION random_case(OUT query text, OUT oracle text, OUT is_equijoin bool)
LANGUAGE plpgsql AS $$
DECLARE
	a text := pick('t1', 't2', '(SELECT * FROM t1 ORDER BY i4)', '(SELECT * FROM t1 WHERE id % 3 > 0)');
	b text := pick('t2', 't2', 't3', '(SELECT * FROM t2 ORDER BY i8 DESC, t)');
	kind text := pick('INNER', 'LEFT', 'RIGHT', 'FULL', 'EXISTS', 'NOT EXISTS', 'three');
	columns text := pick('a.id AS x, b.id AS y', 'a.padding, b.t, b.id', 'a.id, a.padding AS x, b.padding');
	filter text := pick('true', 'true', 'coalesce(a.id, 1) % 4 <> coalesce(b.id, 2) % 4');
	condition text;
BEGIN
	is_equijoin := random() < 0.65;
	condition := format('(%s)%s', CASE WHEN is_equijoin THEN equality() ELSE inequality() END,
		pick('', '', ' AND a.id % 2 <> b.id % 3', ' AND length(a.padding || b.padding) % 5 <> 1'));
	IF kind LIKE '%EXISTS' THEN
		query := format('SELECT a.id, a.padding FROM %s a WHERE %s (SELECT FROM %s b WHERE %s)',
			a, kind, b, condition);
	ELSIF kind = 'three' THEN
		query := format('SELECT %s, c.t AS z FROM %s a %s JOIN %s b ON %s %s JOIN t3 c ON c.id = %s',
			columns, a, pick('INNER', 'LEFT'), b, condition,
			pick('INNER', 'LEFT', 'FULL'), pick('a.i4', 'b.id'));
	ELSE
		query := format('SELECT %s FROM %s a %s JOIN %s b ON %s WHERE %s',
			columns, a, kind, b, condition, filter);
	END IF;
	IF kind = 'FULL' THEN
		oracle := full_join_by_parts(columns, a, b, condition, filter);
	END IF;
END $$;

-- Block nested loops must take every join, and the others every equijoin.
CREATE FUNCTION failures(OUT query text, OUT verdict text) RETURNS SETOF record
LANGUAGE plpgsql AS $$
DECLARE
	c record;
BEGIN
	PERFORM fill('t1'), fill('t2'), fill('t3');
	FOR i IN 1..12 LOOP
		c := random_case();
		query := c.query;
		verdict := verdict(c.query, c.oracle);
		INSERT INTO verdicts VALUES (verdict);
		IF verdict ~ 'WRONG|block_nestloop' OR (c.is_equijoin AND verdict ~ 'declined') THEN
			RETURN NEXT;
		END IF;
	END LOOP;
END $$;

CREATE TABLE verdicts (verdict text);
SELECT (f).* FROM (SELECT failures() f FROM generate_series(1, :rounds)) s;
SELECT avg((verdict !~ '^0 rows')::int) > 0.5 AS most_have_rows FROM verdicts;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
