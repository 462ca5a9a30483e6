-- What the server lets a UNIQUE hash index do: hash_versions.out is 18, _1.out is 15 and 16, _2.out is 17.
CREATE SCHEMA hash_versions;
SET search_path = hash_versions, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql
-- pg_regress accepts any of the expected files, so each names its server.
SELECT CASE current_setting('server_version_num')::integer / 10000 WHEN 18 THEN '18' WHEN 17 THEN '17' ELSE '15 or 16' END;

CREATE TABLE t (k bigint NOT NULL, v integer);
INSERT INTO t VALUES (1, 0), (4294967297, 0);
\set unique '''CREATE UNIQUE INDEX i ON t USING @ (k)'''

-- ON CONFLICT with an exclusion constraint.  The upsert test covers UNIQUE.
SELECT each_hash('ALTER TABLE t ADD EXCLUDE USING @ (k WITH =)', 'INSERT INTO t VALUES (1, 1) ON CONFLICT DO NOTHING');
SELECT each_hash('ALTER TABLE t ADD CONSTRAINT x EXCLUDE USING @ (k WITH =)',
                 'INSERT INTO t VALUES (1, 1) ON CONFLICT ON CONSTRAINT x DO UPDATE SET v = 1');
SELECT each_hash(:unique, 'MERGE INTO t USING (VALUES (1), (2)) s (k) ON t.k = s.k
                           WHEN MATCHED THEN UPDATE SET v = 10 WHEN NOT MATCHED THEN INSERT VALUES (s.k, 1)',
                 'SELECT sum(v) FROM t');

-- Foreign keys.
SELECT each_hash(:unique, 'CREATE TABLE child (k integer REFERENCES t (k) ON DELETE CASCADE)',
                 'INSERT INTO child VALUES (1)', 'DELETE FROM t WHERE k = 1', 'INSERT INTO child VALUES (1)');

-- Partitioned tables.
\set parent '''CREATE TABLE p (k integer) PARTITION BY HASH (k)'''
\set part '''CREATE TABLE p0 PARTITION OF p FOR VALUES WITH (MODULUS 1, REMAINDER 0)'''
SELECT each_hash(:parent, :part, 'CREATE UNIQUE INDEX ON p USING @ (k)', 'INSERT INTO p VALUES (1), (1)');
SELECT each_hash(:parent, :part, 'ALTER TABLE p ADD EXCLUDE USING @ (k WITH =)', 'INSERT INTO p VALUES (1), (1)');

-- Materialized views.
SELECT each_hash('CREATE MATERIALIZED VIEW m AS TABLE t', 'CREATE UNIQUE INDEX ON m USING @ (k)',
                 'UPDATE t SET v = 3', 'REFRESH MATERIALIZED VIEW CONCURRENTLY m', 'SELECT sum(v) FROM m');

-- The same on every version.
SELECT each_hash(:unique, 'ALTER TABLE t REPLICA IDENTITY USING INDEX i');
SELECT each_hash(:unique, 'ALTER TABLE t ADD PRIMARY KEY USING INDEX i');
SELECT each_hash(:unique, 'CLUSTER t USING i');
SELECT each_hash(:unique || ' INCLUDE (v)');

SET client_min_messages = warning;
DROP SCHEMA hash_versions CASCADE;
