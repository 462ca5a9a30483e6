-- Local times against instants, around the hours and the day that clocks skip or repeat.
CREATE SCHEMA bptree_clock;
SET search_path = bptree_clock, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql

-- Every operator, alone and over a list, must find what a sequential scan finds.  Returns the rows found.
CREATE FUNCTION search_around(zone text, change timestamp, step interval, stored regtype, sought regtype, direction text)
RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	arguments text[];
	found bigint;
BEGIN
	PERFORM set_config('timezone', zone, true);
	EXECUTE format('CREATE TABLE t AS SELECT ($1 + n * $2)::%s AS k, b FROM generate_series(-12, 18) n, generate_series(1, 3) b', stored)
	USING change, step;
	EXECUTE format('CREATE INDEX i ON t USING bptree (k %s, b) WITH (max_keys = 4)', direction);
	EXECUTE format('SELECT ARRAY(SELECT ($1 + n * $2)::%s::text FROM unnest(ARRAY[-1, 0, 2, 5, 7, 12]) n)', sought)
	INTO arguments USING change, step;
	SELECT sum(found_by_index(format('k %s %s%s', operator, argument, rest))) INTO found
	  FROM unnest('{<,<=,=,>=,>}'::text[]) operator, unnest('{""," AND b = 2"}'::text[]) rest,
	       (SELECT format('%L::%s', a, sought) FROM unnest(arguments) a
	        UNION ALL
	        SELECT format('ANY (%L::%s[])', a, sought) FROM (VALUES (arguments), (arguments[4:5])) v (a)) s (argument);
	DROP TABLE t;
	RETURN found;
END $$;

SELECT zone, change::date, stored, sought, min(found) = max(found) AND min(found) > 0
  FROM (VALUES ('America/New_York', timestamp '2024-03-10 02:00', interval '10 min'),
               ('America/New_York', '2024-11-03 01:00', '10 min'),
               ('Pacific/Apia', '2011-12-30 00:00', '4 hours')) night (zone, change, step),
       (VALUES ('timestamp'::regtype, 'timestamptz'::regtype), ('timestamptz', 'timestamp'),
               ('date', 'timestamptz'), ('timestamptz', 'date')) types (stored, sought),
       unnest('{ASC,DESC}'::text[]) direction, search_around(zone, change, step, stored, sought, direction) found
 GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4;

SET client_min_messages = warning;
DROP SCHEMA bptree_clock CASCADE;
