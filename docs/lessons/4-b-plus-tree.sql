\ir setup.psql
\set ECHO all

-- # B+ trees: insertion and deletion
--
-- This lesson follows Ramakrishnan and Gehrke's *Database Management Systems*.  One section
-- follows Garcia-Molina, Ullman and Widom's *Database Systems: The Complete Book*.
--
-- A B+ tree keeps every entry in a leaf, in key order, and links each leaf to the next.  Inner
-- nodes hold only separators: keys less than a separator are to its left.  Every node but the
-- root is at least half full, which here means two keys of four.  The trace names a node by its
-- block, the page of the file that holds it.

CREATE TEMP TABLE t (k integer);
CREATE INDEX t_k ON t USING bptree (k) WITH (max_keys = 4);
SET linear_hash.trace = on;
INSERT INTO t VALUES (2), (3), (13), (14), (17);
SELECT linear_hash_draw('t_k');  -- picture: The first split

-- A full leaf splits, and the first key of the right half is *copied* up: the leaf still needs it.
-- Some more changes give the classroom example.  13, 17 and 30 are deleted, yet go on serving
-- as separators.

SET linear_hash.trace = off;
INSERT INTO t SELECT unnest(ARRAY[19, 24, 27, 30, 33, 34, 5, 7, 16, 20, 22, 29, 38]);
DELETE FROM t WHERE k IN (13, 17, 30);
VACUUM (INDEX_CLEANUP ON) t;
INSERT INTO t VALUES (39);
SELECT linear_hash_draw('t_k');  -- picture: A full root

-- ## A split that reaches the root
--
-- 8 splits the first leaf, and the root has no room for the new separator.

SELECT linear_hash_record('t_k');
SET linear_hash.trace = on;
INSERT INTO t VALUES (8);
SELECT linear_hash_draw('t_k');  -- picture: A new root

-- An inner node *pushes* its middle key up, and keeps no copy.  The tree grows only at the top,
-- so all leaves stay at the same depth.
--
-- ## Redistribution
--
-- It is VACUUM that removes the entries of deleted rows.  Without 19 and 20 a leaf is under half
-- full, and its sibling has a key to spare.

DELETE FROM t WHERE k IN (19, 20);
VACUUM (INDEX_CLEANUP ON) t;
SELECT linear_hash_draw('t_k');  -- picture: After redistribution

-- ## Merging
--
-- Without 24 that leaf is short again, and now its sibling has nothing to spare.  They merge,
-- which costs their parent a key and leaves it short in turn.

DELETE FROM t WHERE k = 24;
VACUUM (INDEX_CLEANUP ON) t;
SET linear_hash.trace = off;
SELECT linear_hash_draw('t_k');  -- picture: After merging
SELECT linear_hash_playback() AS page \gset

-- ## The other book's rules
--
-- Garcia-Molina, Ullman and Widom leave the larger half of a split on the left, and a short node
-- borrows a single key, from its left sibling if it can.  `textbook = ullman` follows them.
-- `bptree_arrange` starts from the tree on a slide, level by level from the root.

CREATE TEMP TABLE u AS SELECT unnest(ARRAY[1, 2, 10, 20, 30, 35, 40, 50, 100, 110]) AS k;
CREATE INDEX u_k ON u USING bptree (k) WITH (max_keys = 4, textbook = ullman);
SELECT bptree_arrange('u_k', '{10,40,100} / {1,2} {10,20,30,35} {40,50} {100,110}');
SET linear_hash.trace = on;
DELETE FROM u WHERE k = 50;
VACUUM (INDEX_CLEANUP ON) u;
SET linear_hash.trace = off;
SELECT linear_hash_draw('u_k');  -- picture: A key borrowed from the left

-- ## Try
--
-- 1. Insert 1 to 12 in order into an empty `t`.  How full are the leaves?  Look again after
--    `REINDEX`, which sorts the keys and builds from the leaves up.
-- 2. What are the fewest keys that give this tree a height of 3?

-- ## Answers
--
-- **1.** Each split leaves a half-full leaf behind, to which no later key comes.  A bulk load
-- fills each leaf up to `fillfactor` before it starts the next.

TRUNCATE t;
INSERT INTO t SELECT generate_series(1, 12);
SELECT keys FROM bptree_nodes('t_k') WHERE level = 0;
ALTER INDEX t_k SET (fillfactor = 100);
SELECT linear_hash_record('t_k');
REINDEX INDEX t_k;
SELECT keys FROM bptree_nodes('t_k') WHERE level = 0;
SELECT linear_hash_playback() AS page \gset

-- **2.** Twelve.  The root has at least two children, each of them three leaves, and each leaf two keys.

SELECT bptree_arrange('t_k', '{7} / {3,5} {9,11} / {1,2} {3,4} {5,6} {7,8} {9,10} {11,12}');
SELECT linear_hash_draw('t_k');  -- picture: The smallest tree of height 3
