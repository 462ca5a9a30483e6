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

-- The pattern classes order by bytes.
SELECT with_methods('{btree,bptree}', ARRAY[format('CREATE TABLE t (k %s COLLATE any_case)', type),
                                            format('CREATE INDEX ON t USING @ (k %s_pattern_ops)', type)])
  FROM unnest('{text,varchar,bpchar}'::text[]) type;
SELECT with_methods('{btree,bptree}', ARRAY['CREATE TABLE t (k text)', 'CREATE INDEX ON t USING @ (k text_pattern_ops)',
                                            'ALTER TABLE t ALTER k TYPE text COLLATE any_case']);

-- A name obeys its collation inside any other type.
CREATE DOMAIN label AS name COLLATE any_case;
CREATE TYPE named AS (n name COLLATE any_case);
CREATE TYPE name_range AS RANGE (subtype = name, collation = any_case);
SELECT like_btree(format('CREATE TABLE t (k %s)', type), 'CREATE UNIQUE INDEX i ON t USING @ (k)',
                  format('INSERT INTO t VALUES (%L), (%L)', key, upper(key)))
  FROM (VALUES ('name[] COLLATE any_case', '{a}'), ('label[]', '{a}'), ('named', '(a)'), ('named[]', '{(a)}'),
               ('name_range', '[a,b]'), ('name_multirange', '{[a,b]}')) c (type, key);

-- Version 1.0 built such indexes, which the verifier reports.  Here the collation is swapped in the catalog.
CREATE TABLE old (names name[], word text);
CREATE INDEX old_names ON old USING lhash (names);
CREATE INDEX old_word ON old USING bptree (word text_pattern_ops);
UPDATE pg_index SET indcollation = 'any_case'::regcollation::oid::text::oidvector WHERE indrelid = 'old'::regclass;
\connect
SELECT linear_hash_verify('hash_collation.old_names');
SELECT linear_hash_verify('hash_collation.old_word');
REINDEX TABLE hash_collation.old;
SELECT linear_hash_verify('hash_collation.old_names');

SET client_min_messages = warning;
DROP SCHEMA hash_collation CASCADE;
