-- Helpers for running one regression test over lhash, ehash and shash.
\set ECHO none
\ir oracle.sql

-- The last statement's value, or the first error.  Nothing is kept.
CREATE FUNCTION outcome_of(script text[]) RETURNS text
SET client_min_messages = error LANGUAGE plpgsql AS $$
DECLARE
	statement text;
	result text;
	detail text;
	hint text;
BEGIN
	FOREACH statement IN ARRAY script LOOP
		result := 'done';
		IF statement ~ '^\s*SELECT' THEN
			EXECUTE statement INTO result;
		ELSE
			EXECUTE statement;
		END IF;
	END LOOP;
	RAISE SQLSTATE 'UNDO0';
EXCEPTION
	WHEN SQLSTATE 'UNDO0' THEN
		RETURN result;
	WHEN OTHERS THEN
		GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
		RETURN concat_ws(' / ', SQLSTATE, SQLERRM, nullif(left(detail, 200), ''), nullif(hint, ''));
END $$;

-- Runs the script with each method in place of @, and groups the methods by outcome.
CREATE FUNCTION with_methods(methods text[], script text[]) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT string_agg(method, ',' ORDER BY n) || ': ' || coalesce(outcome, 'NULL')
	FROM unnest(methods) WITH ORDINALITY m (method, n),
		replace(outcome_of(ARRAY(SELECT regexp_replace(s, '(?<=USING )@', method, 'g') FROM unnest(script) s)),
			method, '@') outcome
	GROUP BY outcome ORDER BY min(n)
$$;

CREATE FUNCTION each_hash(VARIADIC script text[]) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT with_methods('{lhash,ehash,shash}', script)
$$;

-- The same with btree as the oracle: a single line means that all four agree.
CREATE FUNCTION like_btree(VARIADIC script text[]) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT with_methods('{btree,lhash,ehash,shash}', script)
$$;

-- How many rows of t meet the condition, once index i has found the same as a sequential scan.
CREATE FUNCTION found_by_index(condition text, scans text[] DEFAULT '{Index Scan,Bitmap Index Scan}')
RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
	query text := 'SELECT ARRAY(SELECT ctid::text FROM t WHERE ' || condition || ')';
	expected text[] := answer_by('Seq Scan', 'i', query);
BEGIN
	PERFORM expect_rows(scan || ' for ' || condition, answer_by(scan, 'i', query), expected) FROM unnest(scans) scan;
	RETURN cardinality(expected);
END $$;

\pset format unaligned
\pset tuples_only on
\set ECHO all
