\ir setup.psql
\set ECHO all

-- # External sorting with B pages
--
-- To sort N pages with only B in memory:
--
-- - **Pass 0** reads B pages at a time, sorts them, and writes them out as a *run*.
-- - **Each later pass** merges B - 1 runs at a time, through one page for each and one for output.
--
-- Every pass reads and writes all N pages, and there are 1 + ceil(log base B-1 of ceil(N / B)).
--
-- `linear_hash.buffer_pages` sets B for the sort inside a sort-merge join.  Joining with a table
-- of one row leaves little but the sort to look at.

CREATE TEMP TABLE r (k integer, filler text);
INSERT INTO r SELECT i * 7919 % 2260, repeat('.', 100) FROM generate_series(1, 2260) AS i;
CREATE TEMP TABLE one AS SELECT 2259 AS k;
ANALYZE r, one;
\set query 'SELECT * FROM r JOIN one USING (k)'
SET linear_hash.join_method = sort_merge;
SET linear_hash.buffer_pages = 4;
SET linear_hash.trace = on;
SELECT * FROM pg_temp.plan(:'query');

-- N = 40 and B = 4: ten runs become four, then two, then one.  Four passes cost 4 x 2 x 40 = 320
-- pages.  The join reads the sorted result, which is 40 more, and the other table's one page is
-- read, written and read again: 363 in all.
--
-- ## What memory buys
--
-- The cost depends on B only through the number of passes, so it falls in steps.

SET linear_hash.trace = off;
CREATE TEMP TABLE sorts AS
SELECT b, pg_temp.run_join('sort_merge', b, :'query') AS counts FROM unnest(ARRAY[3, 4, 5, 7, 20, 40]) AS b;
SELECT b, counts -> 'Outer Runs' AS runs, counts -> 'Outer Passes' AS passes,
       1 + ceil(log(b - 1, ceil(40.0 / b))) AS by_formula
  FROM sorts;
SELECT 'B = ' || b AS memory, counts -> 'Measured Page I/O' AS pages
  FROM sorts;  -- chart: Page I/O to sort and join 40 pages

-- Two passes suffice while N <= B (B - 1).  B = 7 is as good as B = 20 here, and 4 MB of memory
-- sorts 2 GB in two passes.
--
-- ## Try
--
-- - How many rows can `r` have before B = 7 needs a third pass?
-- - `SET linear_hash.buffer_pages = 0` and `work_mem = '64kB'`, and trace the tuned sort.  Which
--   write and read does it save?
