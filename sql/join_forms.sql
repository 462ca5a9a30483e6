-- Each form of condition that can be searched, in every join type, against the built-in joins.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all
DELETE FROM methods WHERE method = 'sort_merge';
DELETE FROM memories WHERE buffer_pages = 8;

CREATE TABLE r AS SELECT i AS id, nullif(i % 4, 3) AS k, nullif('k' || i % 5, 'k0') AS name, nullif(i * 37 % 200, 11) AS x,
	lo, hi, CASE WHEN i % 29 > 0 THEN int4range(lo, hi) END AS span,
	(i * 7 % 90 / 4.0)::numeric AS n, (i * 7 % 90 / 10.0)::float8 AS f,
	CASE WHEN i % 31 > 0 THEN set_masklen(CASE WHEN i % 3 = 0 THEN inet '::a00:0' ELSE inet '10.0.0.0' END + i * 53 % 900,
		CASE WHEN i % 3 = 0 THEN 128 ELSE 32 END - i % 7) END AS net,
	CASE WHEN i % 23 > 0 THEN ARRAY(SELECT nullif(i * j % 150, 6) FROM generate_series(1, i % 5) j, generate_series(1, 2)) END AS list,
	ARRAY['k' || i % 9, NULL, 'k1'] AS names, repeat('p', 300) AS padding
FROM (SELECT i, nullif(i * 13 % 190, 26) AS lo, CASE WHEN i % 17 > 0 THEN i * 13 % 190 + i % 9 END AS hi
	FROM generate_series(1, 130) i) i;
INSERT INTO r (id, x, n, f, net, list) VALUES
	(201, 0, 'NaN', 'NaN', '0.0.0.0/0', '{{1,2},{3,4}}'), (202, 1, 'Infinity', 'Infinity', '::/0', '{}'),
	(203, 2, '-Infinity', '-Infinity', '255.255.255.255', ARRAY(SELECT generate_series(1, 20000))),
	(204, 3, 0, 1e-20, NULL, NULL), (205, 4, 1, -1, NULL, NULL);
CREATE TABLE s AS SELECT * FROM r WHERE id % 3 > 0 OR id > 200;
UPDATE s SET id = id + 1, x = x + 2, lo = lo - 3, span = span * span WHERE id % 2 = 0;
ANALYZE r, s;

CREATE TABLE conditions (id serial, condition text);
INSERT INTO conditions (condition) VALUES
	('a.k = b.k AND a.x BETWEEN b.lo AND b.hi'), ('a.name = b.name AND a.k = b.k AND a.lo <= b.hi AND b.lo <= a.hi'),
	('a.k = b.k AND a.span @> b.x'), ('a.name = b.name AND a.span && b.span'), ('a.x = b.x AND a.n < b.n'),
	('a.x >= b.lo AND (a.x < b.hi OR b.hi IS NULL)'), ('b.x >= a.lo AND (a.hi IS NULL OR b.x < a.hi)'),
	('a.k = b.k AND (a.lo <= b.x OR a.lo IS NULL) AND (b.x < a.hi OR a.hi IS NULL)'),
	('(b.lo <= a.x OR b.lo IS NULL) AND (a.x < b.hi OR b.hi IS NULL)'),
	('a.x >= b.lo AND a.x < coalesce(b.hi, 1000)'),
	('a.x IS NOT DISTINCT FROM b.lo'), ('a.name IS NOT DISTINCT FROM b.name AND a.x::int8 IS NOT DISTINCT FROM b.x'),
	('a.hi = b.hi OR (b.hi IS NULL AND a.hi IS NULL)'), ('a.n = b.n AND a.k IS NOT DISTINCT FROM b.k'),
	('a.k IS NOT DISTINCT FROM b.k AND a.x BETWEEN b.lo AND b.hi'),
	('a.id = b.id OR a.x = b.x OR b.n = a.n'), ('(a.id = b.x AND a.k <> b.k) OR upper(a.name) = upper(b.name)'),
	('a.f = b.f OR a.hi IS NOT DISTINCT FROM b.hi OR b.id = ANY (a.list)'),
	('a.x = ANY (b.list)'), ('b.x::int8 = ANY (a.list)'), ('b.name = ANY (a.names)'),
	('a.net << b.net'), ('a.net <<= b.net'), ('a.net >> b.net'), ('b.net::cidr >>= a.net'), ('a.net && b.net'),
	('a.span @> b.span'), ('a.span <@ b.span'), ('b.span @> a.span'), ('b.span <@ a.span'),
	('abs(a.x - b.x) < 3'), ('2 >= abs(b.x::int8 - a.id)'), ('abs(a.x - b.x) <= a.k'), ('abs(a.n - b.n) <= 0.25'),
	('abs(a.f - b.f) <= 0.1'), ('abs(a.f - b.f) <= 1'), ('abs(a.f::float4 - b.f::float4) < 0.3');

CREATE FUNCTION searched_by(query text) RETURNS text LANGUAGE sql AS $$
	SELECT use('block_nestloop');
	SELECT jsonb_path_query_first(plan_of(query), 'strict $.**."Search Cond"')
$$;
CREATE VIEW queries AS SELECT id, condition, kind, format(form, condition) AS query,
	CASE kind WHEN 'full' THEN full_join_by_parts('a.id, b.id AS other, a.padding', 'r', 's', condition) END AS oracle
FROM conditions, (VALUES
	('left', 'SELECT a.id, b.id AS other, a.padding FROM r a LEFT JOIN s b ON %s'),
	('full', 'SELECT a.id, b.id AS other, a.padding FROM r a FULL JOIN s b ON %s'),
	('semi', 'SELECT a.id, a.padding FROM r a WHERE EXISTS (SELECT FROM s b WHERE %s)'),
	('anti', 'SELECT a.id, a.padding FROM r a WHERE NOT EXISTS (SELECT FROM s b WHERE %s)')) kinds (kind, form);
CREATE TABLE found AS SELECT *, verdict(query, oracle), searched_by(query) FROM queries;
SELECT condition, kind, verdict FROM found WHERE verdict ~ 'WRONG|block_nestloop' OR searched_by IS NULL;
SELECT condition, verdict FROM found WHERE kind = 'full' ORDER BY id;

-- A search spares most pairs: few that it finds fail the condition.
CREATE FUNCTION pairs_rejected(query text) RETURNS numeric LANGUAGE sql AS $$
	SELECT use('block_nestloop');
	SELECT coalesce((analyzed(query)->'Rows Removed by Join Filter')::numeric, 0)
$$;
SELECT condition FROM queries WHERE kind = 'full' AND pairs_rejected(query) > (SELECT count(*) / 4 FROM r, s);

-- A key that overflows is no error where the condition itself does not.
SELECT verdict('SELECT * FROM (VALUES (9223372036854775807), (9223372036854775800)) a (x)
	FULL JOIN (VALUES (9223372036854775806), (5)) b (x) ON abs(a.x - b.x) < 3',
	'VALUES (9223372036854775807, 9223372036854775806), (9223372036854775800, NULL), (NULL, 5)');
SELECT verdict('SELECT a.id FROM (SELECT * FROM r WHERE k = 0 OFFSET 0) a JOIN (SELECT * FROM s WHERE k = 0 OFFSET 0) b
	ON a.k + 1 = b.k + 1 OR a.id / a.k = b.id');

-- Nor is anything that the server would not have computed, or could not have hashed.
CREATE TYPE prices AS RANGE (subtype = money);
SELECT verdict(query) FROM unnest(ARRAY[
	'SELECT a.id FROM r a JOIN (SELECT * FROM s WHERE id < 0) b ON 10 / a.k IS NOT DISTINCT FROM b.x',
	$$SELECT a.id FROM r a JOIN s b ON a.id = b.id OR (a.n > -9 AND a.n < 99 AND a.n::int = b.id)$$,
	$$SELECT a.id FROM r a JOIN s b ON a.id = b.id OR (a.id < b.id - 999 AND a.name::regtype::oid = b.id::oid)$$,
	'SELECT a.id FROM r a JOIN s b ON a.id = b.id OR (a.id < b.id - 999 AND a.x + (SELECT id FROM s) = b.x)',
	'SELECT a.id FROM r a JOIN s b ON prices(a.x::money, NULL) IS NOT DISTINCT FROM prices(b.x::money, NULL)']) query;

-- With few distinct keys auto searches the range, and with many it hashes.
CREATE TABLE period AS SELECT i AS id, i % 5 AS k, i AS lo, i + 4 AS hi FROM generate_series(1, 5000) i;
ANALYZE period;
SET linear_hash.join_method = auto;
SELECT key, plan_of(format('SELECT * FROM period a JOIN period b ON a.%1$s = b.%1$s AND a.lo BETWEEN b.lo AND b.hi', key))
	->0->'Plan'->>'Custom Plan Provider' AS method
FROM unnest('{k,id}'::text[]) key;

-- A subquery in a key runs only if the built-in loop would run it.
RESET ALL;
SET search_path = joins, public;
CREATE TABLE few AS SELECT i::int8 AS k FROM generate_series(1, 200) i UNION ALL SELECT 9223372036854775807;
CREATE TABLE nothing (k int8);
ANALYZE few, nothing;
CREATE FUNCTION two() RETURNS int8 STABLE LANGUAGE plpgsql AS 'BEGIN RETURN 2; END';
SELECT verdict(query) FROM unnest(ARRAY[
	'SELECT * FROM few p JOIN few q ON p.k < CASE WHEN q.k IS NULL THEN (SELECT 100 / count(*) FROM nothing) ELSE q.k - 190 END',
	'SELECT * FROM few p LEFT JOIN nothing e ON p.k < e.k + (SELECT k FROM few)',
	'SELECT * FROM few p JOIN few q ON abs(p.k - q.k) < (SELECT 2)',
	'SELECT * FROM few p JOIN few q ON abs(p.k - q.k) < two()']) query;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
