-- Keys that are equal although their bytes differ.
-- hash_collation_1.out is for a server without ICU.
SELECT to_regcollation('"und-x-icu"') IS NULL AS lacks_icu \gset
\if :lacks_icu
\quit
\endif

CREATE SCHEMA hash_collation;
SET search_path = hash_collation, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql

CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
SELECT type, each_hash(
           format($$CREATE TABLE t AS SELECT unnest('{abc,ABC,aBc,abd}'::%s[]) COLLATE any_case AS k$$, type),
           'CREATE INDEX i ON t USING @ (k)',
           $$SELECT ARRAY[found_by_index('k = ''Abc''::text'),
                          found_by_index('k = ''Abc''::name COLLATE any_case')]$$)
  FROM unnest('{text,name}'::text[]) AS type;
SELECT like_btree('CREATE TABLE t (k text COLLATE any_case)', 'CREATE UNIQUE INDEX i ON t USING @ (k)',
                  $$INSERT INTO t VALUES ('abc'), ('ABC')$$);

SET client_min_messages = warning;
DROP SCHEMA hash_collation CASCADE;
