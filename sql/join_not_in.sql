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
	'SELECT n, (SELECT count(*) FROM r WHERE id < 50 AND NOT EXISTS (
		SELECT FROM list WHERE id BETWEEN n AND 2 * n - 2 AND (r.k + 1 = list.k) IS NOT FALSE))
		FROM (VALUES (1), (9), (4000), (1), (3)) v (n)',
	'SELECT * FROM r WHERE k NOT IN (SELECT k FROM list WHERE id < 4000) AND id NOT IN (SELECT id * 3 FROM list)']) query;

-- On a rescan, a list that is known to be large is kept.
CREATE TABLE long_list AS SELECT i * 2 AS k FROM generate_series(1, 8000) i;
ANALYZE long_list;
SET work_mem = '64kB';
SET linear_hash.join_method = partitioned_hash;
\set rescans 'SELECT n, (SELECT count(*) FROM r WHERE id < n AND k NOT IN (TABLE long_list)) FROM (VALUES (1), (9), (4000), (90)) v (n)'
:rescans;
SELECT plan_of(:'rescans')::text LIKE '%PartitionedHashJoin%' AS is_joined;
RESET work_mem;
RESET linear_hash.join_method;

-- These are left to the server: a small list, a correlated or volatile one, and several columns under a forced method.
SELECT verdict(format('SELECT * FROM r WHERE id < 30 AND %s', condition)) FROM unnest(ARRAY[
	'k NOT IN (SELECT k FROM s)',
	'k NOT IN (SELECT k FROM list WHERE list.id = r.id)',
	'k NOT IN (SELECT k FROM list WHERE id < 9 AND random() < 2)',
	'(k, t) NOT IN (SELECT k, t FROM list WHERE id < 9)',
	'k NOT IN (SELECT k FROM list WHERE id < 9) ORDER BY id LIMIT 3',
	'id NOT IN (SELECT id FROM list WHERE id < 9) AND 100 / (id - 5) NOT IN (SELECT k FROM s WHERE k > 0)']) condition;

-- A list that no row reaches is not run.  A cursor stays a scan of its one table.
SELECT verdict('SELECT * FROM r WHERE id < 0 AND k NOT IN (SELECT 1 / (id - 1) FROM list)');
BEGIN;
SELECT FROM use('partitioned_hash');
DECLARE unlisted CURSOR FOR SELECT id FROM r WHERE k NOT IN (SELECT k FROM list WHERE id < 9);
FETCH 2 FROM unlisted;
DELETE FROM r WHERE CURRENT OF unlisted RETURNING id;
ROLLBACK;

-- Rows may be locked or changed, and the list may come from the table that is being changed.
SELECT verdict('SELECT * FROM r WHERE id < 30 AND k NOT IN (SELECT k FROM list WHERE id < 9) FOR UPDATE');
BEGIN;
SELECT FROM use('auto');
\set keep_first 'DELETE FROM r WHERE id NOT IN (SELECT min(id) FROM (TABLE r) again GROUP BY id / 3)'
SELECT plan_of(:'keep_first')::text LIKE '%PartitionedHashJoin%' AS is_joined;
:keep_first;
SELECT count(*), count(DISTINCT id / 3) AS thirds, max(id % 3) AS only_the_first_is_not_a_multiple FROM r;
ROLLBACK;

-- NOT IN keeps rows from a join condition that they would make fail, also through a view.
CREATE VIEW tenths AS SELECT id, 1000 / (id - 5) AS v FROM r WHERE id NOT IN (SELECT id FROM list WHERE id < 9);
SELECT verdict(query) FROM unnest(ARRAY[
	'SELECT * FROM r JOIN s ON 1000 / (r.id - 5) = s.k WHERE s.id < 9 AND r.id NOT IN (SELECT id FROM list WHERE id < 9)',
	'SELECT * FROM tenths JOIN s ON v = s.k WHERE s.id < 9']) query;

-- A column that turns out to be constant is still hashed.
CREATE VIEW zeros AS SELECT 0 AS zero FROM s;
SELECT verdict('SELECT * FROM r WHERE k NOT IN (SELECT zero FROM zeros)');

-- With several columns, a null in one of them decides nothing by itself.
CREATE TABLE pairs AS SELECT i AS id, nullif(i % 50, 49) AS a, nullif(i % 37, 36)::text AS b FROM generate_series(1, 1500) i;
ANALYZE pairs;
CREATE VIEW listed AS SELECT id, a::int8, b::varchar FROM pairs;
UPDATE methods SET method = 'auto', label = 'BlockNestedLoopJoin';
SELECT list, verdict(format('SELECT * FROM pairs WHERE (a, b) NOT IN (SELECT a, b FROM listed WHERE %s)', list))
FROM unnest(ARRAY['id % 2 = 0 AND (a, b) IS NOT NULL', 'id % 2 = 0 AND length(b) = 1', 'id % 3 = 0 AND a < 9', 'id % 2 = 0', 'id % 2 = 2']) list;
SELECT verdict('SELECT * FROM pairs WHERE (a + 1, b, id % 2) NOT IN (SELECT a, b, 1 FROM listed WHERE id % 5 = 0)');
UPDATE methods SET method = 'block_nestloop';
SELECT verdict('SELECT * FROM pairs p FULL JOIN listed l ON (p.a = l.a AND p.b = l.b) IS NOT FALSE WHERE p.id IS NOT NULL');
UPDATE methods SET method = 'partitioned_hash', label = 'PartitionedHashJoin';

SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT verdict(format('SELECT * FROM r WHERE k NOT IN (SELECT k FROM list WHERE %s)', list))
FROM unnest('{id <> 5000,true}'::text[]) list;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
