\ir setup.psql
\set ECHO all

-- # External sorting with B pages
--
-- This lesson follows Ramakrishnan and Gehrke's *Database Management Systems*.
--
-- To sort N pages with only B in memory:
--
-- - **Pass 0** reads B pages at a time, sorts them, and writes them out as a *run*.
-- - **Each later pass** merges B - 1 runs at a time, through one page for each and one for output.
--
-- ## Seven pages in three buffers
--
-- `external_sort` sends ORDER BY through this algorithm, `buffer_pages` is B, and `page_rows`
-- makes the pages small enough to follow.

CREATE TEMP TABLE file AS SELECT unnest(ARRAY[3, 4, 6, 2, 9, 4, 8, 7, 5, 6, 3, 1, 2]) AS k;
SET linear_hash.external_sort = on;
SET linear_hash.buffer_pages = 3;
SET linear_hash.page_rows = 2;
SELECT linear_hash_record();
SET linear_hash.trace = on;
SELECT ARRAY(SELECT k FROM file ORDER BY k) AS sorted;
SET linear_hash.trace = off;
SELECT linear_hash_playback() AS page \gset

-- ## Counting the I/O
--
-- Every pass reads and writes all N pages, and there are 1 + ceil(log base B-1 of ceil(N / B)).
-- The book sorts 108 pages in five buffers.

CREATE TEMP TABLE r AS SELECT i AS id, i * 7919 % 1000 AS k FROM generate_series(1, 216) AS i;
ANALYZE r;
\set query 'SELECT * FROM r ORDER BY k'
SET linear_hash.buffer_pages = 5;
SELECT * FROM pg_temp.plan(:'query');

-- 22 runs become six, then two, then one.  Four passes cost 4 x 2 x 108 = 864 pages.
--
-- ## What memory buys
--
-- The cost depends on B only through the number of passes, so it falls in steps.

CREATE TEMP TABLE sorts AS
SELECT b, pg_temp.run_join('off', b, :'query') AS counts FROM unnest(ARRAY[3, 4, 5, 7, 11, 50, 108]) AS b;
SELECT b, counts -> 'Runs' AS runs, counts -> 'Passes' AS passes,
       1 + ceil(log(b - 1, ceil(108.0 / b))) AS by_formula
  FROM sorts;
SELECT 'B = ' || b AS memory, counts -> 'Measured Page I/O' AS pages
  FROM sorts;  -- chart: Page I/O to sort 108 pages

-- Two passes suffice while N <= B (B - 1).  B = 11 is as good as B = 50 here, and 4 MB of memory
-- sorts 2 GB in two passes.
--
-- ## Try
--
-- 1. How many rows can `r` have before B = 11 needs a third pass?
-- 2. Which pages would be saved if the last pass handed its rows to the query, and wrote no file?

-- ## Answers
--
-- **1.** 11 x 10 pages hold 220 rows.

INSERT INTO r SELECT i, i FROM generate_series(217, 221) AS i;
SELECT n AS rows, pg_temp.run_join('off', 11, format('SELECT * FROM r WHERE id <= %s ORDER BY k', n)) -> 'Passes' AS passes
  FROM unnest(ARRAY[220, 221]) AS n;

-- **2.** One write of all N pages.  The tuned sort, `buffer_pages = 0`, works that way.

SET linear_hash.buffer_pages = 0;
SET linear_hash.page_rows = 0;
SET work_mem = '64kB';
SET linear_hash.trace = on;
SELECT count(*) FROM (SELECT -i FROM generate_series(1, 2000) AS i ORDER BY 1 OFFSET 0) AS sorted;
SET linear_hash.trace = off;
SET linear_hash.external_sort = off;
RESET work_mem;
