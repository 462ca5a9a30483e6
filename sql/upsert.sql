-- ON CONFLICT, with btree as the oracle: a single line means that all five methods agree.
CREATE SCHEMA upsert;
SET search_path = upsert, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql
CREATE FUNCTION after(setup text[], VARIADIC script text[]) RETURNS SETOF text LANGUAGE sql
RETURN with_methods('{btree,lhash,ehash,shash,bptree}',
                    setup || script || $$SELECT string_agg(concat_ws(':', id, k, v), ' ' ORDER BY id, k) FROM t$$::text);

-- Keys 1 and 4294967296 have one hash value.
SELECT ARRAY['CREATE TABLE t (id int PRIMARY KEY, k bigint, v int)', 'CREATE UNIQUE INDEX i ON t USING @ (k)',
             'INSERT INTO t VALUES (1, 1, 0), (2, 2, 0)'] AS plain \gset
SELECT after(:'plain', statement) FROM unnest(ARRAY[
	'INSERT INTO t VALUES (3, 1, 1), (4, 4294967296, 1), (2, 9, 1) ON CONFLICT DO NOTHING',
	'INSERT INTO t VALUES (3, 1, 1), (4, 4294967296, 1) ON CONFLICT (k) DO UPDATE SET v = excluded.id',
	'INSERT INTO t VALUES (1, 5, 1), (4, 4, 1) ON CONFLICT (id) DO UPDATE SET k = excluded.k',
	'INSERT INTO t VALUES (3, 1, 1) ON CONFLICT (id) DO NOTHING',
	'INSERT INTO t VALUES (3, 1, 1), (4, 1, 1) ON CONFLICT (k) DO UPDATE SET v = 1',
	'INSERT INTO t VALUES (3, NULL, 1), (4, NULL, 1) ON CONFLICT (k) DO NOTHING',
	'WITH unread AS (INSERT INTO t VALUES (3, 1, 1) ON CONFLICT (k) DO UPDATE SET v = 7) SELECT 1',
	'WITH first AS (INSERT INTO t VALUES (3, 1, 1) ON CONFLICT (k) DO UPDATE SET v = 7 RETURNING v)
	 INSERT INTO t SELECT 4, 2, v FROM first ON CONFLICT (k) DO UPDATE SET v = excluded.v + 1',
	'EXPLAIN ANALYZE INSERT INTO t VALUES (3, 1, 1) ON CONFLICT (k) DO UPDATE SET v = 5',
	'DO $$ BEGIN FOR n IN 1 .. 9 LOOP INSERT INTO t VALUES (3, n % 2 + 1, 1) ON CONFLICT (k) DO UPDATE SET v = t.v + 1; END LOOP; END $$'
]) statement;
SELECT after(:'plain', 'CREATE VIEW w AS TABLE t', 'INSERT INTO w VALUES (3, 1, 1) ON CONFLICT (k) DO UPDATE SET v = 4');
SELECT after(:'plain', 'CREATE FUNCTION put(bigint) RETURNS int LANGUAGE sql
                        AS $$ INSERT INTO t VALUES (3, $1, 1) ON CONFLICT (k) DO UPDATE SET v = 6 RETURNING v $$', 'SELECT put(2)');
SELECT after(:'plain', 'DEALLOCATE ALL', 'PREPARE put AS INSERT INTO t VALUES (3, $1, 1) ON CONFLICT (k) DO UPDATE SET v = t.v + 1',
             'SET LOCAL plan_cache_mode = force_generic_plan', 'EXECUTE put(1)', 'EXECUTE put(1)');
SELECT after(:'plain', 'CREATE UNIQUE INDEX j ON t USING @ (abs(v), (id / 10)) NULLS NOT DISTINCT WHERE id > 2',
             'INSERT INTO t VALUES (3, 3, NULL), (4, 4, 5)',
             'INSERT INTO t VALUES (5, 5, NULL), (6, 6, -5) ON CONFLICT (abs(v), (id / 10)) WHERE id > 2 DO UPDATE SET k = -excluded.k');

-- Partitions with indexes of their own: one with other column numbers, and one a level further down.
SELECT ARRAY['CREATE TABLE t (id int PRIMARY KEY, k bigint, v int) PARTITION BY RANGE (id)',
             'CREATE TABLE low (gone int, v int, k bigint, id int NOT NULL)', 'ALTER TABLE low DROP gone',
             'ALTER TABLE t ATTACH PARTITION low FOR VALUES FROM (0) TO (10)',
             'CREATE TABLE upper PARTITION OF t FOR VALUES FROM (10) TO (20) PARTITION BY HASH (id)',
             'CREATE TABLE high PARTITION OF upper FOR VALUES WITH (MODULUS 1, REMAINDER 0)',
             'CREATE UNIQUE INDEX i ON low USING @ (k)', 'CREATE UNIQUE INDEX j ON high USING @ (k)',
             'INSERT INTO t VALUES (1, 1, 0), (2, 2, 0), (11, 1, 0)'] AS parted \gset
SELECT after(:'parted', statement) FROM unnest(ARRAY[
	'INSERT INTO t VALUES (3, 1, 1), (12, 1, 1), (4, 4, 1), (13, 4, 1), (1, 9, 1) ON CONFLICT DO NOTHING',
	'INSERT INTO t VALUES (1, 5, 1), (11, 6, 2), (2, 7, 3), (4, 4, 1) ON CONFLICT (id)
	 DO UPDATE SET k = excluded.k, v = (SELECT t.k + excluded.v) WHERE t.k = 1 AND excluded::text <> t::text',
	'INSERT INTO t VALUES (3, 1, 1) ON CONFLICT (id) DO NOTHING',
	'INSERT INTO t VALUES (30, 1, 1) ON CONFLICT DO NOTHING',
	'INSERT INTO t VALUES (1, 1, 1) ON CONFLICT (id) DO UPDATE SET id = 12',
	'INSERT INTO upper VALUES (12, 1, 1), (13, 2, 1) ON CONFLICT DO NOTHING',
	'INSERT INTO low (id, k, v) VALUES (3, 1, 1) ON CONFLICT (k) DO UPDATE SET v = 8',
	'WITH first AS (INSERT INTO t VALUES (1, 1, 1) ON CONFLICT (id) DO UPDATE SET (k, v) = (SELECT 7, 8) RETURNING v)
	 INSERT INTO t SELECT 12, v, v FROM first ORDER BY random() ON CONFLICT DO NOTHING'
]) statement;

SET client_min_messages = warning;
DROP SCHEMA upsert CASCADE;
