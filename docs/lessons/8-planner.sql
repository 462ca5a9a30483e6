\ir setup.psql
\set ECHO all

-- # How the planner chooses
--
-- This lesson follows Ramakrishnan and Gehrke's *Database Management Systems*.
--
-- The planner runs nothing.  It estimates from statistics how many rows each step will give,
-- prices each possible plan in units of one sequential page read, and takes the cheapest.

CREATE TEMP TABLE sailors (sid integer, name text);
INSERT INTO sailors SELECT i, repeat('.', 100) FROM generate_series(1, 2000) AS i;
CREATE TEMP TABLE reserves (sid integer, day integer);
INSERT INTO reserves SELECT i * 7919 % 2000 + 1, i FROM generate_series(1, 1000) AS i;
CREATE INDEX sailors_sid ON sailors USING lhash (sid);
ANALYZE sailors, reserves;
\set query 'SELECT * FROM sailors JOIN reserves USING (sid)'

-- ## Many rows: read everything once
--
-- `linear_hash_compare` runs a query by every method.  Select `milliseconds` too, and see whether
-- your machine agrees with the estimates.

SELECT method, round(estimated_cost) AS cost, rows, table_pages
  FROM linear_hash_compare(:'query') ORDER BY cost, method COLLATE "C";
EXPLAIN (COSTS OFF) :query;

-- ## Few rows: look each one up
--
-- An index nested loop pays for each outer row, and the others pay for the whole of both tables.

SELECT 'day <= ' || n AS reservations,
       round(min(estimated_cost) FILTER (WHERE method = 'index nested loop')) AS index_nested_loop,
       round(min(estimated_cost) FILTER (WHERE method = 'partitioned_hash')) AS partitioned_hash
  FROM unnest(ARRAY[2, 5, 20, 100]) AS n, linear_hash_compare(:'query' || ' WHERE day <= ' || n)
 GROUP BY n ORDER BY n;  -- chart: Estimated cost as the outer input grows
EXPLAIN (COSTS OFF) :query WHERE day <= 2;

-- ## No equality: loops
--
-- Hashing and merging both need an `=` between the two sides.

SELECT method, coalesce(note, 'applies') AS note
  FROM linear_hash_compare('SELECT * FROM sailors s JOIN reserves r ON s.sid < r.sid AND day <= 20');

-- ## A choice is only as good as its estimate
--
-- Now 900 reservations move to day 1, and nobody tells the planner.  It still expects a handful
-- of rows, and looks each one up.

UPDATE reserves SET day = 1 WHERE day > 100;
SELECT * FROM pg_temp.plan(:'query' || ' WHERE day <= 2');

-- Under `auto` the join starts in the same way.  But it counts what its probes cost, and changes
-- to hashing once it sees how many rows are waiting.

SET linear_hash.join_method = auto;
SELECT linear_hash_record();
SELECT * FROM pg_temp.plan(:'query' || ' WHERE day <= 2') WHERE plan ~ 'Custom Scan|Switch';
SELECT linear_hash_playback() AS page \gset

-- ANALYZE renews the statistics.  When a plan is slow, first compare its estimated rows with the
-- actual ones.

SET linear_hash.join_method = off;
ANALYZE reserves;
SELECT * FROM pg_temp.plan(:'query' || ' WHERE day <= 2');

-- ## Try
--
-- 1. `SET random_page_cost = 1.1`, as for a solid-state disk.  Where does the index stop winning now?
-- 2. Index `sid` in both tables with `bptree`, and add `ORDER BY sid`.

-- ## Answers
--
-- **1.** Nowhere, in tables this small: it is chosen for all 1,000 rows, and before for only ten.
-- A probe's scattered pages have become cheaper, and a scan's have not.

CREATE TEMP TABLE fresh AS SELECT i * 7919 % 2000 + 1 AS sid, i AS day FROM generate_series(1, 1000) AS i;
ANALYZE fresh;
CREATE FUNCTION pg_temp.most_lookups() RETURNS integer LANGUAGE sql AS $$
    SELECT max(n) FROM unnest(ARRAY[5, 10, 20, 50, 100, 200, 500, 1000]) AS n
     WHERE pg_temp.measure('SELECT * FROM sailors JOIN fresh USING (sid) WHERE day <= ' || n) ->> 'Node Type' = 'Nested Loop' $$;
SELECT pg_temp.most_lookups();
SET random_page_cost = 1.1;
SELECT pg_temp.most_lookups();

-- **2.** A plan that starts from an index in that order needs no sort, as long as its join keeps
-- the order of its outer input.  Nested loops and sort-merge do, and hashing does not.

CREATE INDEX sailors_in_order ON sailors USING bptree (sid);
CREATE INDEX reserves_in_order ON reserves USING bptree (sid);
EXPLAIN (COSTS OFF) :query ORDER BY sid;
RESET random_page_cost;
