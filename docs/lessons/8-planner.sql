\ir setup.psql
\set ECHO all

-- # How the planner chooses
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
SELECT * FROM pg_temp.plan(:'query' || ' WHERE day <= 2') WHERE plan ~ 'Custom Scan|Switch';

-- ANALYZE renews the statistics.  When a plan is slow, first compare its estimated rows with the
-- actual ones.

SET linear_hash.join_method = off;
ANALYZE reserves;
SELECT * FROM pg_temp.plan(:'query' || ' WHERE day <= 2');

-- ## Try
--
-- - `SET random_page_cost = 1.1`, as for a solid-state disk.  Where does the index stop winning now?
-- - Index `sid` in both tables with `bptree`, and add `ORDER BY sid`.
