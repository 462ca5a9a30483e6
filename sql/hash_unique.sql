-- UNIQUE and EXCLUDE on the hash indexes.  btree is the oracle.
CREATE SCHEMA hash_unique;
SET search_path = hash_unique, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql

CREATE TABLE t (a bigint, b text, c integer) WITH (fillfactor = 50, autovacuum_enabled = off);
\set unique '''CREATE UNIQUE INDEX i ON t USING @ (a, b)'''
\set ab '$$INSERT INTO t VALUES (1, ''x''), (1, ''y''), (2, ''x'')$$'

-- At insert and at build.
SELECT like_btree(:unique, :ab, $$INSERT INTO t VALUES (1, 'y')$$);
SELECT like_btree(:ab, $$INSERT INTO t VALUES (1, 'y')$$, :unique);

-- Deleted and replaced rows do not count; HOT and other updates.
SELECT like_btree(:unique, :ab, 'DELETE FROM t', :ab, 'SELECT count(*) FROM t');
SELECT like_btree(:ab, 'DELETE FROM t', :ab, :unique);
SELECT like_btree(:unique, :ab, 'UPDATE t SET c = 1', 'UPDATE t SET c = 2', :ab);
SELECT like_btree(:unique, 'CREATE INDEX ON t (c)', :ab, 'UPDATE t SET c = 1', 'UPDATE t SET c = 2', 'SELECT sum(c) FROM t');
SELECT like_btree(:unique, :ab, $$UPDATE t SET b = 'x' WHERE b = 'y'$$);
SELECT like_btree(:unique, :ab, 'UPDATE t SET a = a + 10', :ab, 'SELECT count(*) FROM t');
-- Before the index exists, a HOT chain may hold several keys.
SELECT like_btree(:ab, $$UPDATE t SET b = 'x' WHERE b = 'y'$$, :unique);
SELECT like_btree(:ab, 'UPDATE t SET a = a + 10', :ab, :unique);

-- More versions of a key than a bucket keeps inline.
SELECT like_btree(:unique, 'CREATE INDEX ON t (c)', :ab,
                  'DO $$ BEGIN FOR n IN 1..300 LOOP UPDATE t SET c = n WHERE a + 0 = 2; END LOOP; END $$',
                  $$INSERT INTO t VALUES (2, 'x')$$);

-- NULLs.
\set nulls '$$INSERT INTO t VALUES (NULL, NULL), (1, NULL), (NULL, ''x'')$$'
\set strict '''CREATE UNIQUE INDEX i ON t USING @ (a, b) NULLS NOT DISTINCT'''
SELECT like_btree(:nulls, :nulls, :unique, :nulls, 'SELECT count(*) FROM t');
SELECT like_btree(:nulls, :strict, 'INSERT INTO t VALUES (2, NULL)', 'INSERT INTO t VALUES (1, NULL)');
SELECT like_btree(:nulls, 'INSERT INTO t VALUES (NULL, NULL)', :strict);

-- Expressions and partial indexes.
\set lower '''CREATE UNIQUE INDEX i ON t USING @ (lower(b)) WHERE a > 0'''
SELECT like_btree(:lower, $$INSERT INTO t VALUES (0, 'x'), (0, 'x'), (1, 'x'), (2, 'X')$$);
SELECT like_btree($$INSERT INTO t VALUES (0, 'x'), (0, 'x'), (1, 'x')$$, :lower, 'UPDATE t SET a = 1');

-- Different keys with equal hashes: hashint8 gives all of these the same value.
\set colliding '''INSERT INTO t SELECT g * 4294967297, ''''x'''' FROM generate_series(1::bigint, 400) g'''
SELECT count(DISTINCT hashint8(g * 4294967297)) FROM generate_series(1::bigint, 400) g;
SELECT like_btree(:unique, :colliding, 'SELECT count(*) FROM t');
SELECT like_btree(:colliding, :unique, $$INSERT INTO t VALUES (399 * 4294967297, 'x')$$);
SELECT like_btree(:colliding, $$INSERT INTO t VALUES (399 * 4294967297, 'x')$$, :unique);
-- The same for a key that the build cannot sort.
\set arrays '''CREATE UNIQUE INDEX i ON t USING @ ((ARRAY[a]))'''
SELECT like_btree(:colliding, :arrays);
SELECT like_btree(:colliding, $$INSERT INTO t VALUES (399 * 4294967297, 'x')$$, :arrays);

-- Keys of 200 kB, which differ only at the end.
CREATE FUNCTION url(ending text) RETURNS text LANGUAGE sql
    RETURN (SELECT string_agg(md5(g::text), '') FROM generate_series(1, 6400) g) || ending;
SELECT each_hash($$INSERT INTO t VALUES (1, url('a'))$$, :unique, $$INSERT INTO t VALUES (1, url('b'))$$,
                 $$SELECT found_by_index('a = 1 AND b = (SELECT url(''b''))')$$);
SELECT left(each_hash(:unique, $$INSERT INTO t VALUES (1, url('a')), (1, url('a'))$$), 130);

-- The key is shown only to those who may read it.
CREATE ROLE regress_hash_writer;
GRANT USAGE ON SCHEMA hash_unique TO regress_hash_writer;
GRANT INSERT, SELECT (a) ON t TO regress_hash_writer;
SELECT like_btree(:unique, :ab, 'SET LOCAL ROLE regress_hash_writer', :ab);
DROP OWNED BY regress_hash_writer;
DROP ROLE regress_hash_writer;

-- EXCLUDE, immediate and deferred, and as the arbiter of DO NOTHING.
\set exclude '''ALTER TABLE t ADD CONSTRAINT i EXCLUDE USING @ (a WITH =, b WITH =)'''
SELECT like_btree(:exclude, :colliding, :ab, :nulls, :nulls, $$INSERT INTO t VALUES (2, 'x')$$);
SELECT like_btree(:ab, :ab, :exclude);
SELECT like_btree(:exclude || ' DEFERRABLE', :ab, 'UPDATE t SET a = 3 - a', 'SELECT sum(a) FROM t');
SELECT like_btree(:exclude || ' INITIALLY DEFERRED', :ab, :ab, 'SET CONSTRAINTS ALL IMMEDIATE');
SELECT like_btree(:exclude, :ab, :ab || ' ON CONFLICT DO NOTHING', :ab || ' ON CONFLICT ON CONSTRAINT i DO NOTHING',
                  'SELECT count(*) FROM t');

-- The rebuild at commit runs no index expression: there is no snapshot then.
SET client_min_messages = error;
CREATE FUNCTION needs_snapshot(n integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT n); END';
CREATE TEMPORARY TABLE emptied (c integer) ON COMMIT DELETE ROWS;
CREATE UNIQUE INDEX ON emptied USING lhash (c, needs_snapshot(1));
INSERT INTO emptied VALUES (1);
INSERT INTO emptied VALUES (1);
SELECT count(*) FROM emptied;
DROP TABLE emptied;

-- A concurrent build that fails leaves an invalid index, as usual.
INSERT INTO t VALUES (1, 'x'), (1, 'x');
CREATE UNIQUE INDEX CONCURRENTLY i ON t USING ehash (a, b);
DELETE FROM t WHERE ctid = (SELECT min(ctid) FROM t);
REINDEX INDEX CONCURRENTLY i;
SELECT indisvalid, linear_hash_verify('i', true) FROM pg_index WHERE indexrelid = 'i'::regclass;
INSERT INTO t VALUES (1, 'x');

SET client_min_messages = warning;
DROP SCHEMA hash_unique CASCADE;
