-- The textbook's sparse index, on a table with two rows a block.
\pset format unaligned
\pset tuples_only on
CREATE TEMP TABLE t (k integer, pad char(3000) DEFAULT '');
ALTER TABLE t ALTER pad SET STORAGE plain;
INSERT INTO t SELECT generate_series(10, 160, 10);
CREATE INDEX i ON t USING sparse (k) WITH (max_keys = 4);
CREATE TEMP VIEW levels AS
    SELECT level, string_agg(concat(least_key, '..', greatest_key), ' ' ORDER BY child), linear_hash_verify('i', true)::text
      FROM sparse_entries('i') GROUP BY level ORDER BY level;
TABLE levels;
SELECT linear_hash_draw('i');
SET linear_hash.trace = on;

-- Without 40 the first keys stay, and 34 takes its place.
DELETE FROM t WHERE k = 40;
VACUUM (INDEX_CLEANUP ON) t;
TABLE levels;
INSERT INTO t VALUES (34);
TABLE levels;

-- Without 30 the block's first key changes, and an empty block has no entry.
DELETE FROM t WHERE k = 30;
VACUUM (INDEX_CLEANUP ON) t;
TABLE levels;
DELETE FROM t WHERE k = 34;
VACUUM (INDEX_CLEANUP ON) t;
TABLE levels;

-- A heap puts a row wherever there is room.  The range widens on both levels, and narrows again.
INSERT INTO t VALUES (NULL), (155);
SELECT linear_hash_draw('i');
SELECT sparse_overlap('i');
DELETE FROM t WHERE k = 155 OR k IS NULL;
VACUUM (INDEX_CLEANUP ON) t;
TABLE levels;

-- Appends add leaves and a level.  Only the last leaf's ancestors lack a high bound, until VACUUM.
SET linear_hash.trace = off;
INSERT INTO t VALUES (30), (40);
INSERT INTO t SELECT generate_series(170, 320, 10);
SET linear_hash.trace = on;
INSERT INTO t VALUES (330), (340);
SET linear_hash.trace = off;
TABLE levels;
VACUUM t;
SELECT linear_hash_draw('i');
SELECT * FROM linear_hash_stats('i');
SELECT relpages, reltuples FROM pg_class WHERE oid = 'i'::regclass;

-- Emptied, and drawn with long pages.
DELETE FROM t;
VACUUM t;
SELECT count(*), sparse_overlap('i') FROM sparse_entries('i');
SELECT linear_hash_draw('i');
INSERT INTO t SELECT generate_series(1, 200);
ALTER INDEX i SET (max_keys = 8);
REINDEX INDEX i;
SELECT linear_hash_draw('i');
SELECT linear_hash_draw('i', 'svg') LIKE '%>0: 1..2<%', linear_hash_draw('i', 'dot') LIKE '%n0_0:p1:s -> n1_1:n%';
DROP VIEW levels;
DROP TABLE t;
