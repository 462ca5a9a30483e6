-- Keys that are equal, or ordered, otherwise than their bytes.
-- join_collation_1.out is for a server without ICU.
SELECT to_regcollation('"und-x-icu"') IS NULL AS lacks_icu \gset
\if :lacks_icu
\quit
\endif

\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all


SET client_min_messages = warning;
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TABLE words AS SELECT i AS id, word || i % 20 AS word, repeat('x', 200) AS padding
FROM generate_series(1, 60) i, unnest('{apple,Apple,APPLE,äpple,Zebra,zebra}'::text[]) word;

SELECT c, verdict(format('SELECT * FROM words a FULL JOIN words b ON a.word = b.word COLLATE %I', c)) AS equal,
	verdict(format('SELECT a.id, b.id FROM words a JOIN words b ON a.word < b.word COLLATE %I AND a.id < 9', c)) AS less
FROM unnest('{C,und-x-icu,caseless}'::text[]) c;

-- A name's hash ignores its collation.
SELECT verdict('SELECT a.id FROM words a JOIN words b ON a.word::name IS NOT DISTINCT FROM b.word COLLATE caseless');

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
