-- A sparse index finds what a sequential scan finds, on every type and in any order, and reads few blocks.
CREATE SCHEMA sparse_scan;
SET search_path = sparse_scan, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql

CREATE FUNCTION found(condition text) RETURNS integer LANGUAGE sql RETURN found_by_index(condition, '{Bitmap Index Scan}');

-- The table blocks that the index sends a query to.
CREATE FUNCTION blocks(condition text) RETURNS integer SET enable_seqscan = off LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    PERFORM found(condition);
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT json) SELECT * FROM t WHERE ' || condition INTO plan;
    RETURN plan -> 0 -> 'Plan' ->> 'Lossy Heap Blocks';
END $$;

-- Tries each operator with some of the table's keys, on an index that grew and on one that was built.
-- Returns the blocks read for the key of row 50.
CREATE FUNCTION try_type(type text, value text, class text DEFAULT '', operators text DEFAULT '< <= = >= >') RETURNS integer
LANGUAGE plpgsql AS $$
DECLARE
    probe text;
    result integer;
BEGIN
    EXECUTE format('CREATE TEMP TABLE t (n integer, k %s, pad char(150) DEFAULT '''') WITH (fillfactor = 10)', type);
    EXECUTE format('CREATE INDEX i ON t USING sparse (k %s) WITH (max_keys = 3)', class);
    EXECUTE format('INSERT INTO t SELECT i, CASE WHEN i %% 31 <> 0 THEN (%s)::%s END FROM generate_series(1, 99) i', value, type);
    FOR round IN 1..2 LOOP
        FOR probe IN SELECT k::text FROM t WHERE n IN (1, 4, 5, 50, 99) LOOP
            PERFORM found(format('k %s %L', operator, probe)) FROM string_to_table(operators, ' ') operator;
        END LOOP;
        PERFORM found('k IS NULL'), found('k IS NOT NULL'), linear_hash_verify('i', true);
        REINDEX INDEX i;
    END LOOP;
    SELECT blocks(format('k = %L', k)) INTO result FROM t WHERE n = 50;
    RETURN result;
END $$;

CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
SELECT format('SELECT %L, try_type(%L, %L)', type, type, value), 'DROP TABLE t' FROM (VALUES
    ('int2', 'i - 50'), ('int4', '-i'), ('int8', 'i * 5000000000'), ('oid', 'i + 2147483600::bigint'),
    ('float4', 'i / 8.0'), ('float8', $$CASE i WHEN 99 THEN 'NaN' WHEN 1 THEN '-Infinity' ELSE i::float8 END$$),
    ('"char"', 'chr(20 + i)'), ('date', $$date '2000-01-01' + i$$), ('timestamptz', 'to_timestamp(i)'),
    ('interval', 'make_interval(days => i)'), ('timetz', $$timetz '00:00+03' + i * interval '1 min'$$),
    ('uuid', $$lpad(i::text, 32, '0')$$), ('macaddr', $$lpad(i::text, 12, '0')$$), ('tid', $$format('(%s,1)', i)$$),
    ('name', $$lpad(i::text, 63, '0')$$), ('text', $$lpad(i::text, 2, '0')$$), ('varchar(9)', $$lpad(i::text, 2, '0')$$),
    ('char(5)', $$lpad(i::text, 2, '0')$$), ('mood', '(enum_range(NULL::mood))[1 + (i > 48)::int + (i > 52)::int]')
) types (type, value) \gexec

-- Long text is cut for its bounds: still one block, unless the keys agree in all that is kept, or cannot be raised.
SELECT format('SELECT try_type(''text'', %L)', value), 'DROP TABLE t' FROM unnest(ARRAY[
    $$lpad(i::text, 2, '0') || repeat('x', 30 + i % 20)$$,
    $$lpad(i::text, 2, '0') || repeat('é語', 5000)$$,
    $$repeat('x', 50) || i$$,
    $$repeat(chr(1114111), 20) || i$$]) value \gexec
SELECT try_type('text', $$lpad(i::text, 2, '0')$$, 'text_pattern_ops', '~<~ ~<=~ = ~>=~ ~>~');
DROP TABLE t;

-- In ICU's order, accents, case and punctuation count last, so a prefix or its successor need not be a bound.
DO $$
BEGIN
    IF to_regcollation('"da-x-icu"') IS NOT NULL THEN
        PERFORM try_type('text COLLATE "da-x-icu"', $v$repeat('b', 41 + i % 3) || (ARRAY['aa', 'z', 'Z', 'é', '-a', 'Å', 'a'])[1 + i / 3 % 7] || i || 'tail'$v$);
        DROP TABLE t;
    END IF;
END $$;

-- Full pages, in three orders.  The overlap is near the blocks that a search reads, and the planner follows it.
CREATE TEMP TABLE t (k bigint, pad char(800) DEFAULT '');
CREATE INDEX i ON t USING sparse (k);
INSERT INTO t SELECT generate_series(1, 9000);
ANALYZE t;
SELECT entries, pages, height, sparse_overlap('i'), pg_relation_size('t') / 8192 FROM linear_hash_stats('i');
SELECT condition, found(condition), blocks(condition) FROM unnest(ARRAY[
    'k = 5000', 'k = 5000::int2', 'k = 0', 'k = 9001', 'k < 10', 'k <= 10', 'k > 8991', 'k >= 8991', 'k BETWEEN 10 AND 99',
    'k IN (1, 2, 4311, 4312, NULL)', 'k = (SELECT NULL::int)', 'k IS NULL', 'k = 7 OR k = 8000', 'k > 500 AND k < 100']) condition;
EXPLAIN (COSTS OFF) SELECT * FROM t WHERE k = 5000;
EXPLAIN (COSTS OFF) SELECT * FROM t WHERE k < 1000;
EXPLAIN (COSTS OFF) SELECT * FROM t WHERE k > 100;

-- A lookup reads a page on each level, and one table block.
CREATE FUNCTION pages_read(query text) RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT json) ' || query INTO plan;
    RETURN (plan -> 0 -> 'Plan' ->> 'Local Hit Blocks')::integer + (plan -> 0 -> 'Plan' ->> 'Local Read Blocks')::integer;
END $$;
SELECT pages_read('SELECT * FROM t WHERE k = 5000');

TRUNCATE t;
INSERT INTO t SELECT i + abs(hashint4(i) % 90) FROM generate_series(1, 9000) i;
ANALYZE t;
SELECT sparse_overlap('i') / blocks('k = 5000') BETWEEN 0.7 AND 1.5, blocks('k = 5000') BETWEEN 5 AND 12;
EXPLAIN (COSTS OFF) SELECT * FROM t WHERE k = 5000;
TRUNCATE t;
INSERT INTO t SELECT abs(hashint4(i) % 9000) FROM generate_series(1, 9000) i;
ANALYZE t;
SELECT sparse_overlap('i') / blocks('k = 5000') BETWEEN 0.5 AND 1.5, blocks('k = 5000') > 950;
CREATE INDEX rival ON t (k);
EXPLAIN (COSTS OFF) SELECT * FROM t WHERE k = 5000;
DROP TABLE t;

-- Expressions and partial indexes, also through VACUUM.
CREATE TEMP TABLE t (k integer) WITH (fillfactor = 10);
INSERT INTO t SELECT generate_series(1, 1000);
CREATE INDEX i ON t USING sparse ((-k)) WHERE k % 100 < 50;
DELETE FROM t WHERE k BETWEEN 300 AND 339;
VACUUM t;
SELECT found('-k BETWEEN -399 AND -300 AND k % 100 < 50'), blocks('-k = -310 AND k % 100 < 50'), linear_hash_verify('i', true);
DROP TABLE t;

-- In the hour that clocks skip, 02:30 is later than 03:10.
SET timezone = 'America/New_York';
CREATE TEMP TABLE t (k timestamp) WITH (fillfactor = 10);
INSERT INTO t SELECT generate_series(timestamp '2024-03-10 01:00', '2024-03-10 05:00', '1 min');
CREATE INDEX i ON t USING sparse (k);
SELECT sum(found(format('k %s %L::timestamptz', operator, instant))) > 0
FROM string_to_table('< <= = >= >', ' ') operator, generate_series(timestamptz '2024-03-10 01:50', '2024-03-10 04:10', '5 min') instant;
RESET timezone;

-- What is refused.
SELECT outcome_of(ARRAY[statement]) FROM unnest(ARRAY[
    'CREATE INDEX ON t USING sparse ((1.5 * extract(day FROM k)))', 'CREATE INDEX ON t USING sparse ((ARRAY[k]))',
    'CREATE INDEX ON t USING sparse (k, k)', 'CREATE UNIQUE INDEX ON t USING sparse (k)',
    'CREATE INDEX ON t USING sparse (k) WITH (max_keys = 1)', 'SELECT count(*) FROM bptree_nodes(''i'')']) statement;
SELECT outcome_of(ARRAY['CREATE INDEX j ON t USING bptree (k)', 'SELECT sparse_overlap(''j'')']);
SELECT outcome_of(ARRAY['CREATE ROLE regress_sparse', 'SET LOCAL ROLE regress_sparse', format('SELECT count(*) FROM sparse_entries(%s)', 'i'::regclass::oid)]);
SELECT count(*) > 30, bool_and(amvalidate(c.oid)) FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'sparse';
DROP TABLE t;

SET client_min_messages = warning;
DROP SCHEMA sparse_scan CASCADE;
