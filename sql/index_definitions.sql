-- Definitions under which "=" and the index could disagree behave as in btree, or are refused.
CREATE SCHEMA index_definitions;
SET search_path = index_definitions, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql
CREATE FUNCTION all_five(VARIADIC script text[]) RETURNS SETOF text LANGUAGE sql
RETURN with_methods('{btree,lhash,ehash,shash,bptree}', script);
\set unique '''CREATE UNIQUE INDEX i ON t USING @ (k)'''

-- ALTER COLUMN TYPE keeps the pages of an index whose operator class stays, so no build sees it.
SELECT all_five('CREATE EXTENSION citext SCHEMA pg_catalog', format('CREATE TABLE t (k %s)', type), :unique,
                $$INSERT INTO t VALUES ('a')$$, 'ALTER TABLE t ALTER k TYPE citext', $$INSERT INTO t VALUES ('A')$$)
  FROM unnest('{text,varchar}'::text[]) type;
SELECT all_five('CREATE EXTENSION citext SCHEMA pg_catalog', 'CREATE TABLE t (k text)', :unique, $$INSERT INTO t VALUES ('a')$$,
                'SELECT linear_hash_sync_opclasses()', 'ALTER TABLE t ALTER k TYPE citext', $$INSERT INTO t VALUES ('A')$$);

-- Version 1.0 let that through.  Such an index is reported, before and after a sync, and blocks no TRUNCATE.
\set retype '$$UPDATE pg_attribute SET atttypid = ''citext''::regtype WHERE attrelid = ''t''::regclass AND attname = ''k''$$'
SELECT with_methods('{lhash,bptree}', ARRAY['CREATE EXTENSION citext SCHEMA pg_catalog', 'CREATE TABLE t (k text)', :unique, :retype] || ending)
  FROM (VALUES (ARRAY[$$SELECT linear_hash_verify('i')$$]),
               (ARRAY['SELECT linear_hash_sync_opclasses()', $$SELECT linear_hash_verify('i')$$]),
               (ARRAY['TRUNCATE t'])) e (ending);
SELECT with_methods('{lhash,bptree}', ARRAY['CREATE EXTENSION citext SCHEMA pg_catalog', 'SELECT linear_hash_sync_opclasses()',
       'CREATE TABLE t (k citext)', 'CREATE UNIQUE INDEX i ON t USING @ (k text_ops)', $$SELECT 'sound' FROM linear_hash_verify('i')$$]);

-- A composite type may gain attributes, wherever it is in the key.  After losing one, the index asks for REINDEX.
CREATE TYPE pair AS (a int, b int);
CREATE TYPE nest AS (inside pair, c int);
CREATE TYPE pair_range AS RANGE (subtype = pair);
SELECT all_five(format('CREATE TABLE t AS SELECT %s AS k', key), :unique, 'ALTER TYPE pair ADD ATTRIBUTE z int', 'INSERT INTO t TABLE t')
  FROM unnest(ARRAY['(1, 2)::pair', '(1, NULL)::pair', 'ARRAY[(1, 2)::pair, NULL]', '((1, 2), 3)::nest',
                    'pair_range((1, 2)::pair, NULL)', 'pair_multirange(pair_range((1, 2)::pair, (3, 4)::pair))']) key;
SELECT all_five('CREATE TABLE t AS SELECT (n, -n)::pair AS k FROM generate_series(1, 100) n', :unique,
                'ALTER TYPE pair ADD ATTRIBUTE z int', $$SELECT found_by_index('k = (7, -7, NULL)::pair')$$);
SELECT each_hash(VARIADIC ARRAY['CREATE TABLE t AS SELECT (1, 2)::pair AS k', :unique, 'ALTER TYPE pair DROP ATTRIBUTE b'] || ending)
  FROM (VALUES (ARRAY['INSERT INTO t TABLE t']), (ARRAY[$$SELECT found_by_index('k = ROW(1)::pair')$$]),
               (ARRAY['REINDEX INDEX i', 'INSERT INTO t TABLE t'])) e (ending);

-- An option is refused when it is set.  One that version 1.0 accepted blocks nothing.
\set misset '$$UPDATE pg_class SET reloptions = ''{hash_function=identity}'' WHERE oid = ''i''::regclass$$'
SELECT each_hash('CREATE TABLE t (k text)', :unique, 'ALTER INDEX i SET (hash_function = identity)');
SELECT each_hash('CREATE TABLE t (k int)', :unique, 'ALTER INDEX i SET (hash_function = identity)', 'INSERT INTO t VALUES (7)',
                 'REINDEX INDEX i', $$SELECT max(hashes) FROM linear_hash_buckets('i')$$);
SELECT each_hash('CREATE TABLE t (k text) PARTITION BY LIST (k)', 'CREATE INDEX i ON t USING @ (k) WITH (hash_function = identity)');
SELECT each_hash('CREATE TABLE t (k text)', :unique, :misset, 'TRUNCATE t', 'ALTER INDEX i SET (fillfactor = 70)',
                 $$INSERT INTO t VALUES ('a')$$, 'ALTER INDEX i RESET (hash_function)', $$SELECT found_by_index('k = ''a''')$$);

-- The hint for a type with no class does not send the user round in a circle.
BEGIN;
SET LOCAL client_min_messages = warning;
SELECT linear_hash_sync_opclasses() >= 0;
CREATE TABLE t (m money, x xid);
SAVEPOINT synced;
CREATE INDEX ON t USING lhash (m);
ROLLBACK TO synced;
CREATE INDEX ON t USING bptree (x);
ROLLBACK;

SET client_min_messages = warning;
DROP SCHEMA index_definitions CASCADE;
