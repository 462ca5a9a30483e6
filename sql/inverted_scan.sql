-- An inverted index finds what a sequential scan finds, whatever the query and whichever terms collide.
CREATE SCHEMA inverted_scan;
SET search_path = inverted_scan, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql

CREATE FUNCTION found(condition text) RETURNS integer LANGUAGE sql RETURN found_by_index(condition, '{Bitmap Index Scan}');

-- The rows that the index hands to the executor for a recheck.
CREATE FUNCTION candidates(condition text) RETURNS integer SET enable_seqscan = off LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT json) SELECT * FROM t WHERE ' || condition INTO plan;
    RETURN (plan -> 0 -> 'Plan' -> 'Plans' -> 0 ->> 'Actual Rows')::numeric;
END $$;

-- A number below the limit that looks random, and is the same on every server.
CREATE FUNCTION pick(seed bigint, below integer) RETURNS integer IMMUTABLE LANGUAGE sql RETURN abs(hashint8(seed) % below);

-- Up to three of ten elements.  Some arrays are empty, some are NULL, and some hold a NULL.
CREATE FUNCTION some_numbers(seed integer) RETURNS integer[] LANGUAGE sql RETURN
    CASE WHEN seed % 17 <> 0 THEN ARRAY(SELECT nullif(pick(seed * 10 + n, 11), 10) FROM generate_series(1, pick(seed, 4)) n) END;

-- Tries each operator on an index that grew and on one that was built.  Returns the rows found.
CREATE FUNCTION try_type(type text, element text, options text DEFAULT 'bucket_capacity = 4', probe text DEFAULT NULL) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
    convert text := 'CASE WHEN a IS NOT NULL THEN ARRAY(SELECT CASE WHEN i IS NOT NULL THEN %s END FROM unnest(a) i)::%s END';
    total bigint;
BEGIN
    EXECUTE format('CREATE TEMP TABLE t (k %s); CREATE INDEX i ON t USING inverted (k) WITH (%s)', type, options);
    EXECUTE format('INSERT INTO t SELECT %s FROM generate_series(1, 150) n, some_numbers(n) a', format(convert, element, split_part(type, ' ', 1)));
    FOR round IN 1..2 LOOP
        EXECUTE format($q$SELECT sum(found(format('k %%s (SELECT %%L::%s)', operator, %s)))
                FROM generate_series(1, 17) n, some_numbers(n) a, string_to_table('@> && <@ =', ' ') operator$q$,
            split_part(type, ' ', 1), format(convert, coalesce(probe, element), split_part(type, ' ', 1))) INTO total;
        PERFORM found('k IS NULL'), found('k IS NOT NULL'), linear_hash_verify('i', true);
        REINDEX INDEX i;
    END LOOP;
    RETURN total;
END $$;

-- The totals are equal, since each type spells the same ten values.  Some probes spell them in another way.
CREATE TYPE mood AS ENUM ('m0', 'm1', 'm2', 'm3', 'm4', 'm5', 'm6', 'm7', 'm8', 'm9');
CREATE TYPE pair AS (a integer, b text);
CREATE DOMAIN tags AS text[];
SELECT format('SELECT %L, try_type(%L, %L, probe => %L)', type, type, element, probe), 'DROP TABLE t' FROM (VALUES
    ('int2[]', 'i - 5', NULL), ('numeric[]', 'i', 'i * 1.00'), ('float8[]', $$CASE i WHEN 1 THEN 'NaN' ELSE i::float8 END$$,
        $$CASE i WHEN 0 THEN '-0' WHEN 1 THEN 'NaN' ELSE i::float8 END$$),
    ('text[]', $$repeat('é', i * 500)$$, NULL), ('varchar[]', 'i', NULL), ('bpchar[]', 'i', $$i || '  '$$), ('name[]', 'i', NULL),
    ('interval[]', 'make_interval(days => i)', 'make_interval(hours => 24 * i)'), ('jsonb[]', $$jsonb_build_object('a', i)$$, NULL),
    ('mood[]', $$'m' || i$$, NULL), ('pair[]', $$ROW(i, 'x')::pair$$, NULL), ('tags', 'i', NULL)
) types (type, element, probe) \gexec

-- Under "identity" only the low 32 bits count.  First the terms collide in threes, then with the lists that belong to no term.
SELECT try_type('int8[]', 'i % 3 + (i::int8 << 32)', 'hash_function = identity, bucket_capacity = 4');
DROP TABLE t;
SELECT try_type('int4[]', $$x'494E5600'::int + i$$, 'hash_function = identity');
DROP TABLE t;
DO $$
BEGIN
    IF to_regcollation('"und-x-icu"') IS NOT NULL THEN
        SET LOCAL client_min_messages = warning;
        CREATE COLLATION caseless (provider = icu, locale = '@colStrength=secondary', deterministic = false);
        PERFORM try_type('text[] COLLATE caseless', 'chr(97 + i)', probe => 'chr(65 + i)');
        ASSERT found($c$k @> '{B}'$c$) > 0;
        DROP TABLE t;
    END IF;
END $$;

-- Two words with one hash value, among four others.  Each has a place and a weight.
CREATE TABLE words AS
    SELECT unnest(ARRAY[min(w), max(w), 'cat', 'cattle', 'dog', 'eel']) AS word, generate_series(0, 5) AS n
      FROM (SELECT 'w' || i FROM generate_series(1, 150000) i) s (w)
     WHERE hashtext(w) = (SELECT hashtext('w' || i) FROM generate_series(1, 150000) i GROUP BY 1 HAVING count(*) > 1 ORDER BY 1 LIMIT 1);
CREATE FUNCTION some_word(seed bigint) RETURNS text LANGUAGE sql RETURN (SELECT word FROM words WHERE n = pick(seed, 6));
CREATE FUNCTION some_query(seed bigint, depth integer) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN CASE WHEN pick(seed * 7 + 1, 4) = 0 THEN '!' ELSE '' END || CASE WHEN depth = 0
        THEN some_word(seed * 7 + 2) || (ARRAY['', '', '', '', '', ':A', ':BD', ':*'])[1 + pick(seed * 7 + 3, 8)]
        ELSE format('(%s %s %s)', some_query(seed * 7 + 4, depth - 1), (ARRAY['&', '&', '|', '|', '<->', '<2>'])[1 + pick(seed * 7 + 5, 6)],
            some_query(seed * 7 + 6, pick(seed, depth))) END;
END $$;
CREATE TEMP TABLE t (k tsvector);
CREATE INDEX i ON t USING inverted (k) WITH (bucket_capacity = 8);
INSERT INTO t SELECT (SELECT coalesce(string_agg(format('%s:%s%s', some_word(d * 10 + place), place, chr(65 + pick(-d * 10 - place, 4))), ' '), '')
                        FROM generate_series(1, pick(d, 6)) place)::tsvector FROM generate_series(1, 300) d;
INSERT INTO t SELECT strip(k) FROM t LIMIT 30;
INSERT INTO t VALUES (NULL);
SELECT found(c), candidates(c), found(format('k @@ %L', a.word || ' | ' || b.word)) AS either
  FROM words a, words b, format('k @@ %L', a.word || ' & !' || b.word) c WHERE a.n = 0 AND b.n = 1;
SELECT count(*) FILTER (WHERE rows > 0), sum(rows)
  FROM generate_series(1, 400) n, found(format('k @@ %L', some_query(n, n % 4))) rows;
SELECT sum(found(format('k @@ %L AND %L::tsquery @@ k', some_query(n, 1), some_query(-n, 2)))) FROM generate_series(1, 50) n;
SET client_min_messages = warning;
SELECT condition, found(condition) FROM unnest(ARRAY[
    $$k @@ ''$$, $$k @@ (SELECT NULL::tsquery)$$, $$k @@ 'absent'$$, $$k @@ '!absent'$$, $$k @@@ 'cat'$$, 'k IS NULL',
    $$k IS NULL AND k @@ '!cat'$$, $$k @@ ANY ('{cat & dog, eel, NULL}'::tsquery[])$$]) condition;
RESET client_min_messages;
DROP TABLE t;

-- Full pages.  Each number lists those of 2, 3, 5, 7 and 1000 that divide it, and its own negative.
CREATE TEMP TABLE t AS
    SELECT n, -n || ARRAY(SELECT d FROM unnest('{2,3,5,7,1000}'::int[]) d WHERE n % d = 0) AS k FROM generate_series(1, 30000) n;
CREATE INDEX i ON t USING inverted (k);
ANALYZE t;

-- Lists are intersected in the index, unless the longer would take longer to read than the rows to recheck.
SELECT condition, found(condition), candidates(condition) FROM unnest(ARRAY[
    $$k @> '{2,3}'$$, $$k @> '{2,3,5,7}'$$, $$k @> '{1000,7}'$$, $$k @> '{2,-7}'$$, $$k @> '{2,11}'$$, $$k && '{1000,-1}'$$,
    $$k @> '{7}' AND k && '{3,5}'$$, $$k <@ '{-1,-7,7}'$$, $$k = '{-6,2,3}'$$, $$k @> '{{2,3},{5,5}}'$$]) condition;

-- A list that work_mem cannot hold, a bitmap that it cannot hold, and more terms than are intersected.
SET work_mem = '64kB';
SELECT found($$k @> '{2,3}'$$), candidates($$k @> '{2,3}'$$), found($$k @> '{}'$$);
RESET work_mem;
INSERT INTO t SELECT 0, ARRAY(SELECT e FROM generate_series(2001, 2200) e WHERE e <> missing) FROM generate_series(2001, 2201, 10) missing;
SELECT found(format('k %s %L', operator, ARRAY(SELECT generate_series(2001, 2200)))) FROM string_to_table('@> && <@', ' ') operator;

-- A scan is restarted for each outer row.
SET enable_seqscan = off;
SELECT d, (SELECT count(*) FROM t WHERE k @> ARRAY[d, 7]) FROM unnest('{2,NULL,1000,4}'::int[]) d;
RESET enable_seqscan;
DROP TABLE t;

-- The planner knows that NOT and a prefix, however few rows they match, send it through all documents.
CREATE TEMP TABLE t AS SELECT format('common w%s', n)::tsvector AS k FROM generate_series(1, 5000) n;
CREATE INDEX i ON t USING inverted (k);
ANALYZE t;
CREATE FUNCTION scan_for(query tsquery) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE format('EXPLAIN (FORMAT json) SELECT * FROM t WHERE k @@ %L', query) INTO plan;
    RETURN plan -> 0 -> 'Plan' ->> 'Node Type';
END $$;
SELECT query, scan_for(query) FROM unnest('{w7, w7 & common, w7 | w8, w7 & !w8, w7 & w1:*, common, !common, w4999:*, w7 | !common}'::tsquery[]) query;
DROP TABLE t;

-- An expression and a predicate, through VACUUM and a concurrent rebuild.
CREATE TABLE t AS SELECT n, format('The %s cats of house %s', n % 7, n % 50) AS body FROM generate_series(1, 2000) n;
CREATE INDEX CONCURRENTLY i ON t USING inverted (to_tsvector('english', body)) WHERE n > 1000;
DELETE FROM t WHERE n % 100 = 3;
VACUUM t;
\set condition '$$to_tsvector(''english'', body) @@ websearch_to_tsquery(''english'', ''"3 cat" -houses or "house 3"'') AND n > 1000$$'
SELECT found(:condition), linear_hash_verify('i', true);
REINDEX INDEX CONCURRENTLY i;
SELECT found(:condition), linear_hash_verify('i', true);

-- What is refused.
SELECT outcome_of(ARRAY[statement]) FROM unnest(ARRAY[
    'CREATE INDEX ON t USING inverted (n)', 'CREATE INDEX ON t USING inverted ((ARRAY[n::bit(8)]))',
    'CREATE INDEX ON t USING inverted ((ARRAY[n]), (ARRAY[n]))', 'CREATE UNIQUE INDEX ON t USING inverted ((ARRAY[n]))',
    'CREATE INDEX ON t USING inverted ((ARRAY[body])) WITH (hash_function = identity)',
    'ALTER INDEX i SET (hash_function = identity)']) statement;
SELECT outcome_of(ARRAY['CREATE TABLE pairs (k pair[])', 'CREATE INDEX ON pairs USING inverted (k)',
    'ALTER TYPE pair DROP ATTRIBUTE b', $$INSERT INTO pairs VALUES ('{}')$$]);
SELECT count(*), bool_and(amvalidate(c.oid)) FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'inverted';

SET client_min_messages = warning;
DROP SCHEMA inverted_scan CASCADE;
