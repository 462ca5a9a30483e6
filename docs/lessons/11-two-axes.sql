\ir setup.psql
\set ECHO all

-- # Two axes: why a B+ tree fails, and how an R-tree succeeds
--
-- This lesson follows Garcia-Molina, Ullman and Widom's *Database Systems: The Complete Book*.
--
-- ## A B+ tree has one order
--
-- An index on (x, y) is sorted by x, and by y only among equal x.  The points of a square are
-- therefore spread through the leaves of a whole vertical strip.  This square has six points.

CREATE TEMP TABLE few AS SELECT i AS x, i * 7 % 24 AS y FROM generate_series(1, 24) AS i;
CREATE INDEX few_xy ON few USING bptree (x, y) WITH (max_keys = 3, fillfactor = 100);
SET enable_seqscan = off;
SELECT linear_hash_record('few_xy');
SELECT * FROM few WHERE x BETWEEN 5 AND 16 AND y BETWEEN 8 AND 16;
SELECT linear_hash_playback() AS page \gset

-- ## An R-tree has rectangles
--
-- Each entry of an R-tree's inner node is the least rectangle that holds all the points below it.
-- A search descends into the rectangles that overlap its own.  PostgreSQL's GiST index on points is
-- an R-tree.  Padding its entries makes the leaves small enough to see.

CREATE TEMP TABLE towns (p point, pad bigint[]);
ALTER TABLE towns ALTER pad SET STORAGE plain;
INSERT INTO towns
SELECT point(i * 7549 % 10000 / 100, i * 5698 % 10000 / 100), array_fill(0, ARRAY[60]) FROM generate_series(1, 120) AS i;
CREATE INDEX map ON towns USING gist (p) INCLUDE (pad);

-- A scan returns the points of one leaf before it reads the next.  So the count of pages that it
-- has read tells which points share a leaf.  These are the root's entries, one for each leaf.

SET enable_bitmapscan = off;
CREATE TEMP TABLE found AS
SELECT p, ctid AS town, pg_stat_get_xact_blocks_fetched('map'::regclass) AS leaf
  FROM towns WHERE p <@ box '(0,0),(100,100)';
CREATE TEMP TABLE rectangles AS
SELECT grouping(leaf) + grouping(town) AS level,
       box(point(min(p[0]), min(p[1])), point(max(p[0]), max(p[1]))) AS rectangle
  FROM found GROUP BY ROLLUP (leaf, town) ORDER BY level, min(town);
SELECT rectangle FROM rectangles WHERE level = 1;  -- rectangles: The rectangles of an R-tree

-- Rectangles may overlap, so unlike a B+ tree's search, an R-tree's may follow several paths.
--
-- ## Counting pages
--
-- Here are 200,000 points on pages of the real size.  Each query asks for a hundredth of the plane
-- or less, and is answered from the index alone.

CREATE TEMP TABLE many AS
SELECT x, y, point(x, y) AS p
  FROM generate_series(1::bigint, 200000) AS i, LATERAL (SELECT i * 61803 % 200003 AS x, i AS y) AS place;
CREATE INDEX many_xy ON many USING bptree (x, y);
CREATE INDEX many_p ON many USING gist (p);
VACUUM ANALYZE many;
CREATE FUNCTION pg_temp.compare(width integer, height integer, OUT b_plus_tree integer, OUT r_tree integer)
LANGUAGE sql AS $$
    SELECT pg_temp.pages(format('SELECT x, y FROM many WHERE x BETWEEN 0 AND %s AND y BETWEEN 0 AND %s', width, height)),
           pg_temp.pages(format('SELECT p FROM many WHERE p <@ box(point(0, 0), point(%s, %s))', width, height)) $$;
SELECT side || ' x ' || side AS square, pages.*
  FROM unnest(ARRAY[2000, 5000, 10000, 20000]) AS side, pg_temp.compare(side, side) AS pages;  -- chart: Pages read for a square

-- The B+ tree reads the whole strip above and below the square.  The R-tree reads little more
-- than the square itself.
--
-- ## Try
--
-- 1. For which shape is the B+ tree the better index, and for which is it at its worst?
-- 2. Would an index on x and another on y do better than the one on (x, y)?

-- ## Answers
--
-- **1.** A narrow vertical strip is one run of its leaves.  A horizontal strip is in all of them.

SELECT shape, pages.*
  FROM (VALUES ('vertical', 500, 200003), ('horizontal', 200003, 500)) AS strips (shape, width, height),
       pg_temp.compare(width, height) AS pages;

-- **2.** No.  Each index gives the rows of a whole strip, and only then are the two intersected.

DROP INDEX many_xy;
CREATE INDEX many_x ON many USING bptree (x);
CREATE INDEX many_y ON many USING bptree (y);
RESET enable_bitmapscan;
SET enable_indexscan = off;
SELECT * FROM pg_temp.plan('SELECT * FROM many WHERE x BETWEEN 50000 AND 52000 AND y BETWEEN 50000 AND 53000')
 WHERE plan !~ 'Cond';
RESET enable_indexscan;
RESET enable_seqscan;
