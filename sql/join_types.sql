-- Keys and columns of every kind.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

-- A self-join on the given values, each of which is there twice, beside a null.
CREATE FUNCTION on_values(type text, literals text[], other_type text DEFAULT NULL)
RETURNS TABLE (equal text, less text) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE TABLE v AS SELECT row_number() OVER () AS id, literal::%1$s AS k,
		literal::%1$s::%3$s AS other FROM unnest(%2$L::text[] || NULL::text) literal, generate_series(1, 2)',
		type, literals, coalesce(other_type, type));
	equal := verdict('SELECT a.k, a.id, b.id FROM v a FULL JOIN v b ON a.k = b.other');
	IF type <> 'xid' THEN
		less := split_part(verdict('SELECT a.k, a.id, b.id FROM v a JOIN v b ON a.k < b.other'), ', declined by sort', 1);
	END IF;
	RETURN NEXT;
	DROP TABLE v;
END $$;

CREATE TYPE mood AS ENUM ('sad', 'glad', 'mad');
CREATE TYPE pair AS (n numeric, t text);
CREATE DOMAIN small AS int2;
SELECT type, other_type, result.* FROM (VALUES
	('int2', '{-32768,-1,0,32767}', 'int8'),
	('int4', '{-2147483648,-1,0,2147483647}', 'int8'),
	('int8', '{-9223372036854775808,-1,0,4294967296,9223372036854775807}', NULL),
	('small', '{-5,5}', 'int4'),
	('oid', '{1,2147483648,4294967295}', NULL),
	('bool', '{t,f}', NULL),
	('"char"', '{a,b}', NULL),
	('float8', '{NaN,-0,0,Infinity,-Infinity,0.1}', 'float4'),
	('float8', '{NaN,-0,0,Infinity,-Infinity,-2,-1,5e-324}', NULL),
	('float4', '{NaN,-0,0,Infinity,-Infinity,-2,-1}', NULL),
	('numeric', '{1,1.0,1.00,NaN,-1e30}', NULL),
	('numeric', '{0,Infinity,-Infinity,1e200,2e200,-1e-200,1e-200}', NULL),
	('date', '{-infinity,1999-12-31,2000-01-01,infinity}', NULL),
	('date', '{-infinity,1999-12-31,2000-01-01}', 'timestamptz'),
	('timestamptz', '{"2000-01-01 01:00+1","2000-01-01 00:00+0",infinity}', NULL),
	('time', '{00:00,24:00}', NULL),
	('interval', '{"1 day","24 hours","1 month"}', NULL),
	('text', '{"",a,"a ",abcdefgh,abcdefghi,é}', 'name'),
	('text', '{"",a,"a ",abcdefgh,abcdefghi,é}', 'varchar'),
	('bpchar', '{a,"a ",b}', NULL),
	('bytea', '{"","\\x00","\\x0000","\\xff"}', NULL),
	('uuid', '{00000000-0000-0000-0000-000000000001,00000000-0000-0000-0000-000000000002}', NULL),
	('inet', '{10.0.0.1,10.0.0.1/8,::1}', NULL),
	('tid', '{"(0,1)","(1,0)"}', NULL),
	('mood', '{mad,sad,glad}', NULL),
	('pair', '{"(1,a)","(1.0,a)","(,a)"}', NULL),
	('int[]', '{"{}","{1,NULL}","{1}"}', NULL),
	('jsonb', '{1,1.0,null,"[1]"}', NULL),
	('int4range', '{empty,"[1,3)","[1,2]"}', NULL),
	('money', '{1,2}', NULL),
	('xid', '{3,4}', NULL)) cases (type, literals, other_type),
	on_values(type, literals::text[], other_type) result;

-- An operator family with an equality but no function to sort by.
CREATE FUNCTION same(int, text) RETURNS bool IMMUTABLE STRICT LANGUAGE plpgsql AS 'BEGIN RETURN $1 = $2::int; END';
CREATE OPERATOR == (LEFTARG = int, RIGHTARG = text, FUNCTION = same, MERGES);
CREATE OPERATOR FAMILY incomplete USING btree;
ALTER OPERATOR FAMILY incomplete USING btree ADD OPERATOR 3 == (int, text);
SET enable_mergejoin = off;
SELECT verdict($$SELECT * FROM generate_series(1, 3) a LEFT JOIN unnest('{2,02}'::text[]) b ON a == b$$);
RESET enable_mergejoin;

-- Arrays whose elements have no order; times whose order depends on the zone.
SELECT verdict($$SELECT * FROM (VALUES ('{3}'::xid[]), ('{4}')) a (k) JOIN (VALUES ('{4}'::xid[]), ('{5}')) b (k) USING (k)$$);
SET enable_mergejoin = off;
SET timezone = 'America/New_York';
CREATE TABLE night AS SELECT clock, clock::timestamptz AS instant
FROM generate_series(timestamp '2024-03-10 01:00', '2024-03-10 04:20', '10 min') clock;
SELECT verdict('SELECT * FROM night a JOIN night b ON a.clock < b.instant');
SELECT verdict('SELECT * FROM night a JOIN night b ON a.clock = b.instant',
	'SELECT * FROM night a JOIN night b ON a.instant = b.instant');
RESET timezone;
RESET enable_mergejoin;

-- Ranges with missing, equal and excluded bounds; periods backwards and half null.
CREATE TABLE spans AS
SELECT row_number() OVER () AS id, lo, hi, date '2000-01-01' + lo AS starts, date '2000-01-01' + hi AS ends,
	CASE WHEN lo > hi THEN NULL ELSE numrange(lo, hi, bounds) END AS span
FROM unnest('{NULL,1,2,3}'::int[]) lo, unnest('{NULL,1,2,3}'::int[]) hi, unnest('{[],(),[)}'::text[]) bounds;
CREATE TYPE textrange AS RANGE (subtype = text, collation = "C");
SELECT condition, split_part(verdict(format('SELECT a.id, b.id FROM spans a FULL JOIN spans b ON %s', condition),
	full_join_by_parts('a.id, b.id', 'spans', 'spans', condition)), ', declined by sort', 1)
FROM unnest(ARRAY['a.span && b.span', 'a.span @> b.lo::numeric', 'a.lo::numeric <@ b.span', 'a.span @> b.span',
	'a.span && b.span AND lower(a.span) >= b.lo', 'a.span && b.span AND a.lo = b.lo',
	'textrange(a.lo::text, NULL) && textrange(NULL, b.hi::text)',
	'(a.starts, a.ends) OVERLAPS (b.starts, b.ends)', '(a.starts, b.ends) OVERLAPS (b.starts, a.ends)',
	'a.lo IS NOT DISTINCT FROM b.hi', 'a.lo = b.lo OR a.hi = b.hi', 'a.lo <> b.lo', 'a.lo = 1']) condition;

-- Compressed and out-of-line keys equal their plain twins; rows are larger than memory.
CREATE TABLE big (id int, plain text, compressed text, external text);
ALTER TABLE big ALTER external SET STORAGE EXTERNAL;
INSERT INTO big SELECT i, NULL, long, long FROM generate_series(1, 12) i, repeat(md5((i % 5)::text), 4000) long;
CREATE VIEW inflated AS SELECT id, compressed || '' AS plain FROM big OFFSET 0;
SELECT verdict('SELECT * FROM big a JOIN big b ON a.compressed = b.external');
SELECT verdict('SELECT * FROM inflated a FULL JOIN big b ON a.plain = b.compressed AND a.id < b.id');
SELECT verdict('SELECT * FROM inflated a JOIN inflated b USING (plain)');

-- Whole rows, records, system columns, expanded arrays, and many columns with nulls.
CREATE TABLE t AS SELECT i AS id, i % 40 AS k, nullif(i % 7, 0) AS n, 'row ' || i AS label FROM generate_series(1, 300) i;
SELECT verdict('SELECT a, b, a.ctid, b.tableoid FROM t a LEFT JOIN t b ON a.k = b.id');
SELECT verdict('SELECT (a.r).label, b.id FROM (SELECT k, s AS r FROM (SELECT k, label FROM t) s OFFSET 0) a JOIN t b ON a.k = b.id');
SELECT verdict('SELECT (b.r).f2 FROM t a JOIN (SELECT k, ROW(id, label) AS r FROM t OFFSET 0) b ON a.id = b.k');
SELECT verdict('SELECT * FROM (SELECT k, array_append(ARRAY[id], n) FROM t OFFSET 0) a JOIN t b ON a.k = b.id');
SELECT format('CREATE TABLE wide AS SELECT id, %s FROM t', string_agg(format('nullif(id %% %s, 1)::%s AS c%s',
	i + 1, (ARRAY['int2', 'text', 'int8'])[i % 3 + 1], i), ', ')) AS statement FROM generate_series(1, 70) i \gset
:statement;
SELECT verdict('SELECT * FROM wide a FULL JOIN wide b ON a.id = b.id + 100');

-- Columns that were dropped, or added with a default, since the rows were written.
ALTER TABLE t DROP n, ADD added int DEFAULT 5;
CREATE TABLE fixed AS SELECT id::int2 AS gone, id::int8 AS id FROM t;
ALTER TABLE fixed DROP gone, ADD added int DEFAULT 5;
INSERT INTO fixed VALUES (301, 6);
SELECT verdict('SELECT a.id, b.added FROM fixed a JOIN t b ON a.added = b.k');

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
