\ir setup.psql
\set ECHO all

-- # Sparse indexes on a sequential file
--
-- This lesson follows Garcia-Molina, Ullman and Widom's *Database Systems: The Complete Book*.
--
-- This table has two rows a block, in key order.  A *dense* index on it has an entry for every
-- row.  A *sparse* index needs only one for each block, because a key can only be in the last
-- block that starts at or before it.

CREATE TEMP TABLE t (k integer, pad char(3000) DEFAULT '');
ALTER TABLE t ALTER pad SET STORAGE plain;
INSERT INTO t SELECT generate_series(10, 160, 10);
CREATE INDEX dense ON t USING bptree (k) WITH (max_keys = 4);
CREATE INDEX t_k ON t USING sparse (k) WITH (max_keys = 4);
SELECT method, entries FROM unnest('{dense,t_k}'::regclass[]) AS i, linear_hash_stats(i);
DROP INDEX dense;
SELECT linear_hash_draw('t_k');  -- picture: Two sparse levels

-- The textbook's entries hold each block's first key: 10, 30, 50 and so on.  Ours hold the last
-- key too, for a reason that comes below.  The entries fill two pages, so a second level indexes
-- those pages by their first keys, 10 and 90.  That makes it a *multi-level* index.  A search
-- reads a page on each level, and one block of the table.

SELECT linear_hash_record('t_k');
SET enable_seqscan = off;
SELECT pg_temp.pages('SELECT * FROM t WHERE k = 40');

-- ## Deleting
--
-- Without 30, the block's first key is 40.  It is VACUUM that notices.

SET linear_hash.trace = on;
DELETE FROM t WHERE k = 30;
VACUUM (INDEX_CLEANUP ON) t;
SELECT linear_hash_draw('t_k');  -- picture: A new first key

-- Without 40 as well, the block is empty.  It has no entry, and no search reads it.

DELETE FROM t WHERE k = 40;
VACUUM (INDEX_CLEANUP ON) t;
SELECT pg_temp.pages('SELECT * FROM t WHERE k = 40');

-- ## Inserting
--
-- The textbook keeps its file sorted, by sliding rows along or adding an overflow block.
-- PostgreSQL puts a row wherever there is room, here in the empty block.  That suits 34, but not 155.

INSERT INTO t VALUES (34), (155);
SELECT linear_hash_draw('t_k');  -- picture: A block out of order

-- This is why an entry holds both ends of its range.  The answers stay right, but a search reads
-- every block whose range holds the key, and every index page above those.

SELECT pg_temp.pages('SELECT * FROM t WHERE k = 100');
SELECT linear_hash_playback() AS page \gset

-- ## Reorganising
--
-- CLUSTER sorts the table again.  It needs an ordered index to go by, and rebuilds the others.

SET linear_hash.trace = off;
CREATE INDEX in_order ON t (k);
CLUSTER t USING in_order;
DROP INDEX in_order;
SELECT linear_hash_draw('t_k');  -- picture: Sorted again
SELECT pg_temp.pages('SELECT * FROM t WHERE k = 100');
RESET enable_seqscan;

-- ## Try
--
-- 1. Start again, delete 40 and insert 34.  Which first keys change?
-- 2. Append 170, 180 and so on with the trace on.  Which key brings a third level?
-- 3. Fill the table in no order.  What does `sparse_overlap('t_k')` say, and why?

-- ## Answers
--
-- **1.** None.  34 takes the place of 40, behind 30.

TRUNCATE t;
INSERT INTO t SELECT generate_series(10, 160, 10);
DELETE FROM t WHERE k = 40;
VACUUM (INDEX_CLEANUP ON) t;
INSERT INTO t VALUES (34);
SELECT linear_hash_draw('t_k');  -- picture: A row put in the gap

-- **2.** Two levels of four entries index 16 blocks, which hold the keys up to 320.

INSERT INTO t SELECT generate_series(170, 320, 10);
SET linear_hash.trace = on;
INSERT INTO t VALUES (330);
SET linear_hash.trace = off;

-- **3.** Each block's range now covers much of the others', so a search reads many blocks.

SELECT * FROM sparse_overlap('t_k');
TRUNCATE t;
INSERT INTO t SELECT i * 14 % 33 * 10 FROM generate_series(1, 33) AS i;
SELECT * FROM sparse_overlap('t_k');
