-- NOT IN over a list that may not fit in memory runs as an anti join, with SQL's rules for nulls.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all
DELETE FROM methods WHERE method <> 'partitioned_hash';
DELETE FROM memories WHERE buffer_pages = 8;

CREATE TABLE r AS SELECT i AS id, nullif(i, 7) AS k, nullif(i, 7)::text AS t FROM generate_series(1, 6000) i;
CREATE TABLE s AS SELECT i AS id, nullif(i * 2, 10000)::int8 AS k, nullif(i * 2, 10000)::varchar AS t FROM generate_series(1, 6000) i;
ANALYZE r, s;

-- A view hides the size of the list.  Its row 5000 has the null.
CREATE VIEW list AS TABLE s;
SELECT rows, list, verdict(format('SELECT * FROM r WHERE %s AND %s NOT IN (SELECT %2$s FROM list WHERE %s)', rows, key, list))
FROM unnest('{k,t}'::text[]) key, unnest('{true,id < 20}'::text[]) rows,
	unnest('{id <> 5000,true,id = 5000,id < 0}'::text[]) list;

SELECT verdict(query) FROM unnest(ARRAY[
	'SELECT * FROM r WHERE id / (id - 5) NOT IN (SELECT k FROM list WHERE id < 0)',
	'SELECT * FROM r a FULL JOIN r b USING (k) WHERE k NOT IN (SELECT k FROM list WHERE id < 3000)',
	'SELECT * FROM r WHERE k NOT IN (SELECT max(k) FROM list GROUP BY id / 2 ORDER BY 1 LIMIT 900)',
	'WITH w AS MATERIALIZED (SELECT k FROM s WHERE id < 99) SELECT * FROM r WHERE k NOT IN (SELECT k FROM w UNION SELECT 1)',
	'SELECT * FROM r WHERE k NOT IN (SELECT id FROM list WHERE id NOT IN (SELECT k FROM list WHERE k > 0))',
	'SELECT n, (SELECT count(*) FROM r WHERE k NOT IN (SELECT k FROM list WHERE id BETWEEN n AND 2 * n - 2))
		FROM (VALUES (1), (9), (4000), (1), (90)) v (n)',
	'SELECT n, (SELECT count(*) FROM r WHERE id < n AND k NOT IN (SELECT k FROM list WHERE id < 4000))
		FROM (VALUES (1), (9), (4000), (90)) v (n)']) query;

-- These are left to the server: a small list, a correlated or volatile one, several columns, and locked rows.
SELECT verdict(format('SELECT * FROM r WHERE id < 30 AND %s', condition)) FROM unnest(ARRAY[
	'k NOT IN (SELECT k FROM s)',
	'k NOT IN (SELECT k FROM list WHERE list.id = r.id)',
	'k NOT IN (SELECT k FROM list WHERE id < 9 AND random() < 2)',
	'(k, t) NOT IN (SELECT k, t FROM list WHERE id < 9)',
	'k NOT IN (SELECT k FROM list WHERE id < 9) FOR UPDATE']) condition;

SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT verdict(format('SELECT * FROM r WHERE k NOT IN (SELECT k FROM list WHERE %s)', list))
FROM unnest('{id <> 5000,true}'::text[]) list;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
