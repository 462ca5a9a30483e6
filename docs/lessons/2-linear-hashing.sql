\ir setup.psql
\set ECHO all

-- # Linear hashing: growing and shrinking
--
-- Linear hashing adds one bucket at a time, by splitting the buckets in a fixed order.  A round
-- starts with N x 2^level buckets, and `next` points at the first that has not been split yet.
-- This index splits whenever an insert adds an overflow page.

CREATE TEMP TABLE t (k integer);
CREATE INDEX t_k ON t USING lhash (k)
    WITH (buckets = 4, bucket_capacity = 4, hash_function = identity, split_policy = overflow);
INSERT INTO t SELECT unnest(ARRAY[32, 44, 36, 9, 25, 5, 14, 18, 10, 30, 31, 35, 7, 11]);
SELECT linear_hash_draw('t_k');  -- picture: Before the split

-- ## A split
--
-- 43 is 101011 in binary, so it belongs in bucket 3, which is full.

SET linear_hash.trace = on;
INSERT INTO t VALUES (43);
SELECT linear_hash_draw('t_k');  -- picture: After the split

-- Bucket 3 overflowed, but bucket 0 was split, because it was next.  One more bit parted 32
-- (100**000**) from 36 (100**100**) and 44 (101**100**).
--
-- The fixed order is what makes a directory unnecessary.  To find k, compute k mod 4.  If that
-- is below `next`, the bucket has been split, so use k mod 8.
--
-- ## The end of a round

INSERT INTO t VALUES (37), (29), (22), (66), (34);
SELECT linear_hash_draw('t_k');  -- picture: One split to go
INSERT INTO t VALUES (50);
SELECT linear_hash_draw('t_k');  -- picture: A new round

-- Bucket 3 had its turn at last, and lost its chain.  All eight buckets now use three bits, so
-- the level rises and `next` returns to 0.
--
-- ## Shrinking
--
-- DELETE leaves the entries in place, since an older transaction may still need the rows.

DELETE FROM t WHERE k > 25;
SELECT linear_hash_draw('t_k');  -- picture: Deleted rows

-- VACUUM removes them.  Then, while the load is under `shrink_below`, it undoes the latest split.

VACUUM (INDEX_CLEANUP ON) t;
SELECT linear_hash_draw('t_k');  -- picture: After shrinking

-- ## At full size
--
-- By default an index splits when its load passes `fillfactor`, and a page holds hundreds of
-- entries.  In the middle of a round, a bucket that waits for its turn holds twice as much as
-- one that has had it.  The histogram shows both kinds.

SET linear_hash.trace = off;
CREATE TEMP TABLE big (k integer);
CREATE INDEX big_k ON big USING lhash (k);
INSERT INTO big SELECT generate_series(1, 55000);
SELECT linear_hash_draw('big_k');  -- picture: The middle of a round

-- ## Try
--
-- - Before each insert above, work out which bucket will overflow and which will be split.
-- - Use `buckets = 2, bucket_capacity = 2, fillfactor = 85` and insert 0, 10, 15, 5, 1 and 7.
--   Can a split happen when no bucket is full?
