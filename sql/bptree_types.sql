-- Every type that btree takes, in btree's order.
\getenv source PG_ABS_SRCDIR
\set oracle :source '/test/lib/bptree_oracle.sql'
\set ECHO none
\i :oracle
\set ECHO all

-- No btree operator class is left without its twin.
SELECT opcname FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'btree'
EXCEPT ALL
SELECT opcname FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'bptree' AND amvalidate(c.oid);

CREATE TYPE shade AS ENUM ('light', 'dark');
ALTER TYPE shade ADD VALUE 'grey' BEFORE 'dark';
CREATE TYPE couple AS (n integer, word text);
CREATE DOMAIN small AS integer CHECK (VALUE < 1000);

-- "sample" makes a value from i, between -60 and 60; "other" is a type to compare with.
CREATE FUNCTION pg_temp.try(type text, sample text, other text) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    probe    constant text := format('(SELECT (%s)::%s::%s FROM (VALUES (7)) AS v (i))', sample, type, other);
    ordering text;
    counts   text;
BEGIN
    EXECUTE format('CREATE TABLE typed (k %s)', type);
    FOREACH ordering IN ARRAY '{k, k NULLS FIRST, k DESC, k DESC NULLS LAST}'::text[] LOOP
        TRUNCATE typed;
        FOR half IN 0..1 LOOP
            EXECUTE format('INSERT INTO typed SELECT (%s)::%s FROM generate_series(%s, 120, 2) AS n, '
                           'LATERAL (VALUES (nullif(n * 37 %% 121 - 60, 0))) AS v (i)', sample, type, half);
            IF half = 0 THEN
                EXECUTE format('CREATE INDEX typed_key ON typed USING bptree (%s) WITH (max_keys = 5)', ordering);
            END IF;
        END LOOP;
        PERFORM linear_hash_verify('typed_key', true), count(*) FROM bptree_nodes('typed_key');
        SELECT string_agg(pg_temp.agree('typed', 'k', concat_ws(' ', 'k', operator, probe), ordering)::text, ' ')
          INTO counts FROM unnest('{<, =, >}'::text[]) AS operator;
        DROP INDEX typed_key;
    END LOOP;
    DROP TABLE typed;
    RETURN counts;
END
$$;

SELECT type, other, pg_temp.try(type, sample, coalesce(other, type)) AS "less, equal, greater"
  FROM (VALUES
    ('int2', 'i * 500', NULL), ('int2', 'i', 'int4'), ('int2', 'i', 'int8'),
    ('int4', 'i * 35000000', NULL), ('int4', 'i', 'int2'), ('int4', 'i', 'int8'),
    ('int8', 'i * 150000000000000000', NULL), ('int8', 'i', 'int2'), ('int8', 'i', 'int4'),
    ('float4', 'CASE i WHEN 9 THEN $$NaN$$ ELSE i::float4 END', 'float8'), ('float8', 'i / 8.0', 'float4'),
    ('numeric', 'i / 3.0', NULL), ('money', 'i', NULL), ('oid', 'i', NULL), ('small', 'i', 'int8'),
    ('"char"', 'i', NULL), ('text', 'repeat(md5(i::text), 1 + abs(i) * 9)', NULL),
    ('text COLLATE "POSIX"', 'i', 'name'), ('varchar(9)', 'i', 'text'), ('char(5)', 'i', NULL),
    ('name', 'i::text', NULL), ('name', 'i::text', 'text'), ('bytea', 'int4send(i)', NULL),
    ('bit(8)', 'i', NULL), ('varbit', 'i::bit(9)', NULL), ('uuid', 'md5(i::text)', NULL),
    ('date', 'date $$2000-01-01$$ + i', NULL), ('date', 'date $$2000-01-01$$ + i', 'timestamptz'),
    ('timestamp', 'date $$2000-01-01$$ + i', NULL), ('timestamp', 'date $$2000-01-01$$ + i', 'date'),
    ('timestamptz', 'date $$2000-01-01$$ + i', NULL), ('time', 'make_interval(mins => i)', NULL),
    ('timetz', 'make_interval(mins => i)::time', NULL), ('interval', 'make_interval(days => i)', NULL),
    ('inet', 'inet $$10.0.0.0$$ + i', NULL), ('macaddr', 'left(md5(i::text), 12)', NULL),
    ('macaddr8', 'left(md5(i::text), 16)', NULL), ('pg_lsn', 'pg_lsn $$1/0$$ + i', NULL),
    ('xid8', '(i + 100)::text', NULL), ('tid', '$$(1,$$ || i + 61 || $$)$$', NULL),
    ('oidvector', '$$1 $$ || i + 61', NULL), ('jsonb', 'to_jsonb(ARRAY[i])', NULL),
    ('tsvector', 'i::text', NULL), ('tsquery', 'i::text', NULL), ('int4[]', 'ARRAY[i % 3, i]', NULL),
    ('int4range', 'int4range(i, 99)', NULL), ('int4multirange', 'int4range(i, 99)', NULL),
    ('shade', '(enum_range(NULL::shade))[1 + abs(i) % 3]', NULL), ('bool', 'i % 2', NULL),
    ('couple', 'ROW(i % 3, i::text)', NULL)) AS v (type, sample, other);
DROP TYPE shade, couple, small;

-- A build sorts by words made from the values; these are where words tie or wrap.
CREATE FUNCTION pg_temp.builds(type text, literals text[]) RETURNS integer
LANGUAGE plpgsql AS $$
DECLARE
    ordering text;
    rows     integer;
BEGIN
    EXECUTE format('CREATE TABLE edges AS SELECT k::%s, n FROM generate_series(20, 1, -1) AS n, unnest(%L::text[]) AS k',
                   type, literals || NULL::text);
    FOREACH ordering IN ARRAY '{"k, n", "k NULLS FIRST, n", "k DESC, n", "k DESC NULLS LAST, n DESC"}'::text[] LOOP
        EXECUTE format('CREATE INDEX edges_key ON edges USING bptree (%s)', ordering);
        PERFORM linear_hash_verify('edges_key', true);
        rows := pg_temp.agree('edges', 'n', 'true', ordering);
        DROP INDEX edges_key;
    END LOOP;
    DROP TABLE edges;
    RETURN rows;
END
$$;
SELECT type, pg_temp.builds(type, literals::text[])
  FROM (VALUES
    ('int8', '{9223372036854775807,-9223372036854775808,0,-1}'),
    ('float4', '{NaN,Infinity,-Infinity,0,-0,1e-45,-1e-45,-2,-1}'),
    ('float8', '{NaN,Infinity,-Infinity,0,-0,5e-324,-5e-324,-2,-1}'),
    ('numeric', '{NaN,Infinity,-Infinity,0,1,1.00,-1,1e200,2e200,-1e200,1e-200,-1e-200,1.00000000000000000001}'),
    ('bytea', '{"","\\x00","\\xffffffffffffffff","\\xffffffffffffffff00"}'),
    ('text', '{"",abcdefgh,abcdefghj,abcdefghi}')) AS v (type, literals);

-- Expressions, predicates, INCLUDE, and 32 columns.
CREATE TABLE words AS SELECT i, md5(i::text) AS word, point(i, i) AS spot FROM generate_series(1, 500) AS i;
CREATE INDEX words_key ON words USING bptree (upper(word)) INCLUDE (word, spot) WITH (max_keys = 4) WHERE i % 2 = 0;
INSERT INTO words SELECT i, md5(i::text), nullif(point(i, i)::text, '(600,600)')::point FROM generate_series(501, 999) AS i;
SELECT pg_temp.agree('words', 'word, spot', $$i % 2 = 0 AND upper(word) > '8'$$, 'upper(word)'),
       linear_hash_verify('words_key', true);
DROP TABLE words;

SELECT string_agg('c' || n, ', ') AS names, string_agg(format('nullif(i / %s %% 3, 0) AS c%s', 33 - n, n), ', ') AS columns
  FROM generate_series(1, 32) AS n \gset
CREATE TABLE wide AS SELECT :columns FROM generate_series(1, 400) AS i;
CREATE INDEX wide_key ON wide USING bptree (:names);
INSERT INTO wide TABLE wide;
SELECT pg_temp.agree('wide', '*', 'c32 = 1 AND c7 IS NULL', :'names'), linear_hash_verify('wide_key', true);
DROP TABLE wide;

-- A collation that calls different strings equal, where the server has ICU.
CREATE TABLE names (k text);
DO $$
BEGIN
    CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    ALTER TABLE names ALTER k TYPE text COLLATE caseless;
    CREATE INDEX names_key ON names USING bptree (k) WITH (max_keys = 3);
    INSERT INTO names SELECT unnest('{b,A,a,B,c,Z,C,z,a,A}'::text[]);
    ASSERT pg_temp.agree('names', 'lower(k COLLATE "C")', $q$k = 'a'$q$, 'k') = 4;
    ASSERT pg_temp.agree('names', 'lower(k COLLATE "C")', $q$k IN ('b', 'B', 'z')$q$, 'k') = 4;
    PERFORM linear_hash_verify('names_key', true);
    ALTER TABLE names DROP k;
    DROP COLLATION caseless;
EXCEPTION WHEN feature_not_supported THEN
END
$$;
DROP TABLE names;

-- An order that no btree class knows.
CREATE FUNCTION by_size(integer, integer) RETURNS integer IMMUTABLE RETURN btint4cmp(abs($1), abs($2));
CREATE FUNCTION smaller(integer, integer) RETURNS boolean IMMUTABLE LANGUAGE plpgsql
    AS 'BEGIN RETURN abs($1) < abs($2); END';
CREATE OPERATOR |<| (LEFTARG = integer, RIGHTARG = integer, FUNCTION = smaller);
CREATE OPERATOR CLASS size_ops FOR TYPE integer USING bptree AS OPERATOR 1 |<|, FUNCTION 1 by_size(integer, integer);
CREATE TABLE signed AS SELECT i * (1 - i % 2 * 2) AS k FROM generate_series(9, 1, -1) AS i;
CREATE INDEX signed_key ON signed USING bptree (k size_ops) WITH (max_keys = 3);
SELECT pg_temp.rows_by('Index Scan', 'SELECT k FROM signed WHERE k |<| -6'), linear_hash_verify('signed_key', true);
INSERT INTO signed VALUES (3);
SET client_min_messages = error;
CREATE UNIQUE INDEX ON signed USING bptree (k size_ops);
DROP TABLE signed;
DROP OPERATOR FAMILY size_ops USING bptree;
DROP FUNCTION by_size, smaller CASCADE;
