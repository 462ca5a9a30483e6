\ir setup.psql
\set ECHO all

-- # The joins and their I/O
--
-- This lesson follows Ramakrishnan and Gehrke's *Database Management Systems*.
--
-- Four ways to join an outer input of M pages with an inner one of N, in B pages of memory.
-- Reading an input counts as its size, and the result is not counted.  Each join predicts its
-- I/O by formula, and counts it as it runs.
--
-- ## By hand
--
-- First watch each method join twelve rows with six, in four buffers of two rows.  They match in
-- 6 and 9.

CREATE TEMP TABLE r AS SELECT unnest(ARRAY[15, 2, 6, 23, 8, 9, 13, 14, 1, 17, 19, 7]) AS k;
CREATE TEMP TABLE s AS SELECT unnest(ARRAY[9, 4, 5, 10, 3, 6]) AS k;
ANALYZE r, s;
SET linear_hash.buffer_pages = 4;
SET linear_hash.page_rows = 2;
SELECT linear_hash_record();
SET linear_hash.join_method = block_nestloop;
SET linear_hash.trace = on;
SELECT * FROM r JOIN s USING (k);
SET linear_hash.trace = off;
SET linear_hash.join_method = sort_merge;
SELECT * FROM r JOIN s USING (k);
SET linear_hash.join_method = partitioned_hash;
SELECT * FROM r JOIN s USING (k);
CREATE INDEX ON r (k);
SET linear_hash.join_method = index_nestloop;
SELECT * FROM r JOIN s USING (k);
SELECT linear_hash_playback() AS page \gset

-- The rest of the lesson counts real pages: 20 of sailors, and 40 of their reservations.

SET linear_hash.page_rows = 0;
CREATE TEMP TABLE sailors (sid integer, name text);
INSERT INTO sailors SELECT i, repeat('.', 100) FROM generate_series(1, 1130) AS i;
CREATE TEMP TABLE reserves (sid integer, boat text);
INSERT INTO reserves SELECT i * 7919 % 1130 + 1, repeat('.', 100) FROM generate_series(1, 2260) AS i;
ANALYZE sailors, reserves;
\set query 'SELECT * FROM sailors JOIN reserves USING (sid)'
SET linear_hash.buffer_pages = 7;

-- ## Block nested loops: M + ceil(M / (B - 2)) x N
--
-- Hold B - 2 pages of the outer input, and pass all of the inner one by them.  Repeat.  This works
-- for any join condition.

SET linear_hash.join_method = block_nestloop;
SELECT * FROM pg_temp.plan(:'query');

-- The formula gives 20 + 4 x 40 = 180.  An input may be any query, so when there are several
-- blocks the join copies the inner one to a file as it first passes.  That adds N = 40.
--
-- ## Sort-merge: both sorts + M + N
--
-- [Sort](6-external-sorting.md) both inputs on the key, and read them side by side.

SET linear_hash.join_method = sort_merge;
SELECT * FROM pg_temp.plan(:'query');

-- Both sorts take two passes, which cost 2 x 2 x 60, and the merge reads 60 more.  The result
-- comes out sorted, which may save a sort later.
--
-- ## Partitioned hash: 3 (M + N)
--
-- Hash both inputs into B - 1 partitions, so that rows can match only within a pair.  Then hold
-- the smaller of each pair in memory, and probe it with the other.

SET linear_hash.join_method = partitioned_hash;
SET linear_hash.trace = on;
SELECT * FROM pg_temp.plan(:'query');

-- Each page is read, written and read again: 3 x 60 = 180.  The rest is the part-filled last page
-- of each partition, which can be predicted only on average.  Partitions too large for B - 2 pages
-- are partitioned again, at 2 (M + N) more.
--
-- ## No method always wins

SET linear_hash.trace = off;
SELECT 'B = ' || b AS memory,
       pg_temp.run_join('block_nestloop', b, :'query') -> 'Measured Page I/O' AS block_nestloop,
       pg_temp.run_join('sort_merge', b, :'query') -> 'Measured Page I/O' AS sort_merge,
       pg_temp.run_join('partitioned_hash', b, :'query') -> 'Measured Page I/O' AS partitioned_hash
  FROM unnest(ARRAY[3, 4, 7, 12, 22]) AS b;  -- chart: Page I/O to join 20 pages with 40

-- With little memory, the nested loops' M x N dominates.  Once a few blocks hold a whole input
-- they beat both others, which write everything out first.  Hashing gains nothing beyond B = 7
-- here, and more partitions only bring more part-filled pages.
--
-- ## Index nested loops: M + outer rows x the cost of a probe
--
-- If the inner table has an index on the key, look each outer row up in it.  The inner table's
-- size N no longer matters, but every outer row costs a few pages.

CREATE INDEX ON reserves (sid);
SET linear_hash.join_method = index_nestloop;
\set query 'SELECT * FROM sailors LEFT JOIN reserves USING (sid) WHERE sailors.sid <= 10'
SELECT * FROM pg_temp.plan(:'query');

-- A probe visits the index's root and a leaf, and then a page of the table for each of the
-- sailor's two reservations: 1 + 10 x (2 + 2) = 41.  For all 1,130 sailors that would be over
-- 4,500 pages, against the 180 of hashing.  So the right choice depends on how many outer rows
-- there are, which the planner can only estimate.  Under `auto` the join therefore begins by
-- probing, and [switches](../joins.md#index-nested-loops) to another method if too many rows come.
--
-- ## Try
--
-- 1. Double both tables.  Which costs double, and which grows fourfold?
-- 2. For how many sailors do probing and hashing cost the same?
-- 3. Give every row the same `sid`.  What can partitioning do then?

-- ## Answers
--
-- **1.** Sorting and hashing double, until they need another pass.  Nested loops have twice the
-- blocks, and pass twice the pages by each.  With B = 12 nothing needs another pass:

CREATE TEMP TABLE sailors_2 AS TABLE sailors UNION ALL SELECT -sid, name FROM sailors;
CREATE TEMP TABLE reserves_2 AS TABLE reserves UNION ALL SELECT -sid, boat FROM reserves;
ANALYZE sailors_2, reserves_2;
DROP INDEX reserves_sid_idx;
SELECT method,
       pg_temp.run_join(method, 12, 'SELECT * FROM sailors JOIN reserves USING (sid)') -> 'Measured Page I/O' AS single,
       pg_temp.run_join(method, 12, 'SELECT * FROM sailors_2 JOIN reserves_2 USING (sid)') -> 'Measured Page I/O' AS doubled
  FROM unnest('{block_nestloop,sort_merge,partitioned_hash}'::text[]) AS method;

-- **2.** About 35.  So few sailors fill one page, and hashing then costs 3 x (1 + 40) and some
-- part-filled pages.  That pays for 35 probes of four pages each.

CREATE INDEX ON reserves (sid);
SELECT n AS sailors, method,
       pg_temp.run_join(method, 7, 'SELECT * FROM sailors LEFT JOIN reserves USING (sid) WHERE sailors.sid <= ' || n)
           -> 'Measured Page I/O' AS pages
  FROM unnest(ARRAY[10, 35, 50]) AS n, unnest('{index_nestloop,partitioned_hash}'::text[]) AS method;

-- **3.** Nothing: equal keys have equal hash values.  The join sees that one partition got all the
-- rows, and joins it by block nested loops.

CREATE TEMP TABLE same AS SELECT 1 AS sid FROM generate_series(1, 6);
SET linear_hash.join_method = partitioned_hash;
SET linear_hash.buffer_pages = 3;
SET linear_hash.page_rows = 2;
SET linear_hash.trace = on;
SELECT count(*) FROM same a JOIN same b USING (sid);
SET linear_hash.trace = off;
