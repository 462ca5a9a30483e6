\ir setup.psql
\set ECHO all

-- # B+ trees: insertion and deletion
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

-- ## Try
--
-- - Insert 1 to 20 in order into an empty index.  How full are the leaves?  Draw it again after
--   `REINDEX INDEX t_k`, which sorts the keys and builds from the leaves up.
-- - What are the fewest keys that give this tree a height of 3?
