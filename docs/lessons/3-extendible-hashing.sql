\ir setup.psql
\set ECHO all

-- # Extendible hashing: doubling and halving
--
-- Extendible hashing splits the very bucket that is full, and pays for that freedom with a
-- directory.  The last *global depth* bits of h(k) choose a slot, and the slot points at a bucket.
-- A bucket's *local depth* is the number of last bits that its entries must share.

CREATE TEMP TABLE t (k integer);
CREATE INDEX t_k ON t USING ehash (k)
    WITH (buckets = 4, bucket_capacity = 4, hash_function = identity);
INSERT INTO t SELECT unnest(ARRAY[4, 12, 32, 16, 1, 5, 21, 10, 15, 7, 19, 13]);
SELECT linear_hash_draw('t_k');  -- picture: A slot for each bucket

-- ## A split that doubles the directory
--
-- 20 ends in 00, and that bucket is full.  Splitting it takes a third bit, which the directory
-- does not have yet.

SET linear_hash.trace = on;
INSERT INTO t VALUES (20);
SELECT linear_hash_draw('t_k');  -- picture: The directory doubled

-- Only one bucket was split.  Each of the others now has two slots: a bucket always has
-- 2^(global depth - local depth).
--
-- ## A split that does not
--
-- 9 ends in 001.  Its bucket is full too, but has a slot to spare.

INSERT INTO t VALUES (9);
SELECT linear_hash_draw('t_k');  -- picture: A split without doubling

-- ## Merging and halving
--
-- VACUUM merges a bucket with its split image, the one that differs only in the leading bit of
-- its local depth, when both have the same depth and one page holds them.

DELETE FROM t WHERE k = 9;
VACUUM (INDEX_CLEANUP ON) t;

-- Buckets 0 and 4 still need the third bit.  When they merge, none does.

DELETE FROM t WHERE k IN (12, 20);
VACUUM (INDEX_CLEANUP ON) t;
SELECT linear_hash_draw('t_k');  -- picture: The directory halved

-- ## Skew
--
-- Keys that share many last bits make one insert double the directory again and again, and
-- leave empty buckets behind.

INSERT INTO t VALUES (48), (64), (80);
SET linear_hash.trace = off;
SELECT linear_hash_draw('t_k');  -- picture: A skewed directory

-- No number of bits parts equal keys.  Those go to a [posting list](5-kinds-of-index.md), and a
-- [guard](../hash-indexes.md#the-guard-on-ehashs-directory) limits the directory for the rest.
--
-- ## Try
--
-- - Insert the same keys in another order.  Is the final picture the same?
-- - Insert the keys of the last lesson.  Which method has more pages, and which the longer lookup?
