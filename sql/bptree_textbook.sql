-- The classroom example of insertion and deletion, and the trace that narrates it.
CREATE TABLE pupils (k integer) WITH (autovacuum_enabled = off);
CREATE INDEX tree ON pupils USING bptree (k) WITH (max_keys = 4);

CREATE VIEW picture AS
SELECT string_agg(nodes, ' / ' ORDER BY level DESC) AS levels
  FROM (SELECT level, string_agg(keys::text, ' ' ORDER BY ordinal) AS nodes
          FROM bptree_nodes('tree') GROUP BY level) AS l,
       linear_hash_verify('tree', true);
\pset format unaligned
\pset tuples_only on
TABLE picture;

SET linear_hash.trace = on;
INSERT INTO pupils SELECT unnest('{2,3,13,14,17,19,24,27,30,33,34,5,7,16,20,22,29,38}'::int[]);
DELETE FROM pupils WHERE k IN (13, 17, 30);
VACUUM (INDEX_CLEANUP ON) pupils;
INSERT INTO pupils VALUES (39);
TABLE picture;

-- Copy up, push up, and a new root.
INSERT INTO pupils VALUES (8);
TABLE picture;
SELECT * FROM bptree_nodes('tree');
SELECT method, entries, pages, free_pages, buckets, height, utilization FROM linear_hash_stats('tree');

-- Redistribution between leaves.
DELETE FROM pupils WHERE k = 19;
VACUUM (INDEX_CLEANUP ON) pupils;
DELETE FROM pupils WHERE k = 20;
VACUUM (INDEX_CLEANUP ON) pupils;
TABLE picture;

-- Merges at both levels, and the root collapses.
DELETE FROM pupils WHERE k = 24;
VACUUM (INDEX_CLEANUP ON) pupils;
TABLE picture;

-- A key whose separator outlived it goes back to the right of that separator.
INSERT INTO pupils VALUES (13);
TABLE picture;

-- The tree grows again, and an empty leaf merges to the right.
INSERT INTO pupils VALUES (40), (41), (42), (43), (44), (45), (46);
TABLE picture;
DELETE FROM pupils WHERE k IN (2, 3, 5);
VACUUM (INDEX_CLEANUP ON) pupils;
TABLE picture;

-- A last child pairs with its left sibling; inner nodes share through their parent.
DELETE FROM pupils WHERE k IN (44, 45, 46);
VACUUM (INDEX_CLEANUP ON) pupils;
TABLE picture;
RESET linear_hash.trace;

-- An empty tree is one leaf again.
DELETE FROM pupils;
VACUUM (INDEX_CLEANUP ON) pupils;
TABLE picture;
SELECT method, entries, pages, free_pages, buckets, height, utilization FROM linear_hash_stats('tree');

-- Bulk loading fills from the left; a short last node borrows or merges.
INSERT INTO pupils SELECT generate_series(1, 21);
REINDEX INDEX tree;
TABLE picture;
ALTER INDEX tree SET (fillfactor = 50);
REINDEX INDEX tree;
TABLE picture;

-- A new max_keys waits for REINDEX.
ALTER INDEX tree SET (max_keys = 3, fillfactor = 100);
INSERT INTO pupils VALUES (22);
TABLE picture;
REINDEX INDEX tree;
TABLE picture;

-- So does a TRUNCATE that rebuilds the index in the same file.
BEGIN;
TRUNCATE pupils;
ALTER INDEX tree SET (max_keys = 5);
INSERT INTO pupils VALUES (1);
TRUNCATE pupils;
INSERT INTO pupils SELECT generate_series(1, 6);
TABLE picture;
COMMIT;

DROP VIEW picture;
DROP TABLE pupils;
