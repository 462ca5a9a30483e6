\ir setup.psql
\set ECHO all

-- # Dense, multi-level and clustered indexes; posting lists; two indexes at once
--
-- This lesson follows Garcia-Molina, Ullman and Widom's *Database Systems: The Complete Book*.
--
-- These 30,000 orders are stored in the order of `id`.  `ticket` has the same values, shuffled.

CREATE TEMP TABLE orders (id integer, ticket integer, shop integer, item integer, note text);
INSERT INTO orders
SELECT id, id * 7919 % 30000, id % 100, id % 101, repeat('.', 100)
  FROM generate_series(0, 29999) AS id;
CREATE INDEX by_id ON orders USING bptree (id) WITH (max_keys = 100, fillfactor = 100);
CREATE INDEX by_ticket ON orders USING bptree (ticket) WITH (max_keys = 100, fillfactor = 100);
VACUUM ANALYZE orders;
SELECT relpages AS table_pages FROM pg_class WHERE oid = 'orders'::regclass;

-- ## Dense and sparse
--
-- A *dense* index has an entry for every row.  A *sparse* one has an entry for every page, which
-- is enough only if the pages are sorted.  PostgreSQL does not keep tables sorted, so a tree's
-- leaves are dense ([lesson 9](9-sparse-indexes.md) shows a sparse index on a table).
-- But the leaves are sorted, so the level above is a sparse index on them, and
-- so on up: a *multi-level* index.

SELECT level, count(*) AS nodes, sum(cardinality(keys)) AS keys
  FROM bptree_nodes('by_id') GROUP BY level ORDER BY level DESC;
SELECT linear_hash_draw('by_id');  -- picture: Three levels

-- A lookup reads a page of each level, and one of the table.

SELECT pg_temp.pages('SELECT * FROM orders WHERE id = 12345');

-- ## Clustered and unclustered
--
-- An index is *clustered* if the table is in much the same order.  A range of 1,000 rows then
-- lies on a few adjacent pages.  Otherwise each row costs a page, and this range costs more than
-- reading the whole table; the planner has to be forced.

SET enable_seqscan = off;
SET enable_bitmapscan = off;
SELECT k AS range_of, pg_temp.pages(format('SELECT * FROM orders WHERE %I < 1000', k))
  FROM unnest(ARRAY['id', 'ticket']) AS k;  -- chart: Pages visited for 1,000 rows

-- CLUSTER sorts the table once.  It can suit only one of the two.

CLUSTER orders USING by_ticket;
SELECT k AS range_of, pg_temp.pages(format('SELECT * FROM orders WHERE %I < 1000', k))
  FROM unnest(ARRAY['id', 'ticket']) AS k;
RESET enable_seqscan;
RESET enable_bitmapscan;

-- ## Posting lists
--
-- Repeating a key for each of its rows wastes room, and no split can part equal keys.  So the
-- hash indexes store a frequent key once, with a list of row addresses: (table page, place on it).

CREATE TEMP TABLE pets (kind text);
CREATE INDEX by_kind ON pets USING lhash (kind) WITH (buckets = 4, bucket_capacity = 3);
SELECT linear_hash_record('by_kind');
INSERT INTO pets SELECT unnest('{cat,dog,cat,cat,newt,cat,dog,cat}'::text[]);
SELECT linear_hash_draw('by_kind');  -- picture: A posting list
SELECT linear_hash_playback() AS page \gset

-- ## Intersecting two indexes
--
-- Row addresses from two indexes can be intersected before the table is touched.  Each condition
-- here matches about 300 rows, but only the pages of the rows that match both are read.

CREATE INDEX by_shop ON orders USING lhash (shop);
CREATE INDEX by_item ON orders USING lhash (item);
ANALYZE orders;
SELECT * FROM pg_temp.plan('SELECT * FROM orders WHERE shop = 7 AND item = 7');

-- ## Try
--
-- 1. Change AND to OR.
-- 2. Allow bitmap scans in the unclustered range.  They sort the addresses first: what does that save?

-- ## Answers
--
-- **1.** The addresses are united, so there are more pages to read than for either condition alone.

SET enable_seqscan = off;
SELECT * FROM pg_temp.plan('SELECT * FROM orders WHERE shop = 7 OR item = 7');

-- **2.** No page of the table is read twice, so the range never costs much more than the whole table.

SET enable_indexscan = off;
SELECT pg_temp.pages('SELECT * FROM orders WHERE id < 1000');
RESET enable_indexscan;
RESET enable_seqscan;
