\ir setup.psql
\set ECHO all

-- # Linear hashing: growing and shrinking
--
-- This lesson follows Ramakrishnan and Gehrke's *Database Management Systems*.  One section
-- follows Garcia-Molina, Ullman and Widom's *Database Systems: The Complete Book*.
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

SELECT linear_hash_record('t_k');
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
SELECT linear_hash_playback() AS page \gset

-- ## By i, n and r
--
-- Garcia-Molina, Ullman and Widom describe the same state by the bits in use, i, the buckets, n,
-- and the records, r.  They split when r passes 1.7 n, which is 85% of two records a page.

CREATE TEMP TABLE u (k integer);
CREATE INDEX u_k ON u USING lhash (k)
    WITH (buckets = 2, bucket_capacity = 2, fillfactor = 85, hash_function = identity, hash_bits = 4);
INSERT INTO u VALUES (0), (10), (15), (5);
SELECT linear_hash_draw('u_k');  -- picture: Three buckets and four records

-- To choose the moment yourself, create the index with `split_policy = manual` and call
-- `linear_hash_split`.  With `shrink_policy = empty`, buckets merge only while the last is empty.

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
-- 1. Insert 1 and then 7 into `u`.  Which insert overflows, and which bucket is split?
-- 2. Give an index like `u_k` four entries a page, and insert 0 to 6.  Can a split happen when no
--    bucket has overflowed?

-- ## Answers
--
-- **1.** 1 overflows bucket 1, but 5 records in 3 buckets are under the limit.  7 brings the
-- sixth record, and splits the bucket that is next, which happens to be the same one.

SET linear_hash.trace = on;
INSERT INTO u VALUES (1), (7);

-- **2.** Yes.  Seven entries in eight places are a load of 87.5%.

CREATE TEMP TABLE v (k integer);
CREATE INDEX v_k ON v USING lhash (k)
    WITH (buckets = 2, bucket_capacity = 4, fillfactor = 85, hash_function = identity);
INSERT INTO v SELECT generate_series(0, 6);
SET linear_hash.trace = off;
