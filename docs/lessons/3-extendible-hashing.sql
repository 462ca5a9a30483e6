\ir setup.psql
\set ECHO all

-- # Extendible hashing: doubling and halving
--
-- This lesson follows Ramakrishnan and Gehrke's *Database Management Systems*.  One section
-- follows Garcia-Molina, Ullman and Widom's *Database Systems: The Complete Book*.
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

SELECT linear_hash_record('t_k');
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
-- its local depth, when both have the same depth, and either one is empty or their entries fit in
-- one page with a fifth of it to spare.  The margin keeps the next insert from splitting them again.
-- It is rounded down, so these pages of four entries have none.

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
SELECT linear_hash_playback() AS page \gset

-- No number of bits parts equal keys.  Those go to a [posting list](5-kinds-of-index.md), and a
-- [guard](../hash-indexes.md#the-guard-on-ehashs-directory) limits the directory for the rest.
--
-- ## By the leading bits
--
-- Garcia-Molina, Ullman and Widom take the *first* bits of a hash value, so the two slots that one
-- becomes are neighbours.  Their hash values have four bits: these are 0001, 1001, 1100 and 1010.

CREATE TEMP TABLE u (k integer);
CREATE INDEX u_k ON u USING ehash (k)
    WITH (buckets = 2, bucket_capacity = 2, hash_function = identity, hash_bits = 4, bit_order = high);
INSERT INTO u VALUES (1), (9), (12), (10);
SELECT linear_hash_draw('u_k');  -- picture: A directory by leading bits

-- ## Try
--
-- 1. Insert the keys that this lesson began with, and 20 and 9, in another order.  Do the buckets
--    come out the same?
-- 2. Insert the first keys of the last lesson, and 43.  Which method has the longer lookup?

-- ## Answers
--
-- **1.** Yes.  A bucket splits exactly when more keys share its bits than a page holds, and that
-- does not depend on their order.

CREATE TEMP TABLE v (k integer);
CREATE INDEX extendible ON v USING ehash (k) WITH (buckets = 4, bucket_capacity = 4, hash_function = identity);
INSERT INTO v SELECT unnest(ARRAY[9, 20, 13, 19, 7, 15, 10, 21, 5, 1, 16, 32, 12, 4]);
SELECT bucket, local_depth, hashes FROM linear_hash_buckets('extendible');

-- **2.** Both have five buckets, but linear hashing split the wrong one and still has an overflow
-- page.  Extendible hashing reads one page, as long as its directory is in memory.

TRUNCATE v;
CREATE INDEX linear ON v USING lhash (k)
    WITH (buckets = 4, bucket_capacity = 4, hash_function = identity, split_policy = overflow);
INSERT INTO v SELECT unnest(ARRAY[32, 44, 36, 9, 25, 5, 14, 18, 10, 30, 31, 35, 7, 11, 43]);
SELECT method, buckets, overflow_pages FROM unnest('{linear,extendible}'::regclass[]) AS i, linear_hash_stats(i);
