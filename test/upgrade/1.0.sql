-- Uses every method, option, function, column and setting of version 1.0, and undoes it all.
-- upgrade.pl runs this on that release, and wants the same output from each later library.
-- It prints nothing that may change between versions, such as pictures, costs or the words of messages.
BEGIN;
SET LOCAL client_min_messages = error;
CREATE SCHEMA interface;
SET LOCAL search_path = interface, public;

CREATE TABLE t AS SELECT k, k % 5 AS g, 'word ' || k AS word FROM generate_series(1, 40) k;
CREATE INDEX by_load ON t USING lhash (k)
	WITH (buckets = 2, bucket_capacity = 4, hash_function = identity, fillfactor = 75, split_policy = load, shrink_below = 30);
CREATE INDEX by_overflow ON t USING lhash (k) WITH (bucket_capacity = 3, hash_function = multiplicative, split_policy = overflow);
CREATE INDEX extendible ON t USING ehash (k) WITH (buckets = 2, bucket_capacity = 4, hash_function = identity, fillfactor = 100);
CREATE INDEX static ON t USING shash (g, word) WITH (buckets = 3, bucket_capacity = 8, hash_function = 'default', fillfactor = 50);
CREATE INDEX textbook ON t USING bptree (k) WITH (max_keys = 4);
CREATE UNIQUE INDEX tree ON t USING bptree (g DESC NULLS LAST, word) INCLUDE (k) WITH (fillfactor = 70);
CREATE UNIQUE INDEX words ON t USING lhash (lower(word)) NULLS NOT DISTINCT WHERE k > 0;
ALTER TABLE t ADD CONSTRAINT apart EXCLUDE USING ehash (word WITH =);
INSERT INTO t SELECT k, k % 5, 'word ' || k FROM generate_series(41, 70) k;
ALTER INDEX by_load SET (fillfactor = 60);

CREATE VIEW indexes AS SELECT indexrelid::regclass AS i FROM pg_index WHERE indrelid = 't'::regclass ORDER BY 1;
SELECT i, linear_hash_verify(i), linear_hash_verify(index => i, heapallindexed => true) FROM indexes;
SELECT i, method, entries, pages > 0, overflow_pages, free_pages, buckets, level, next, global_depth, height,
	utilization BETWEEN 0 AND 1, posting_pages
FROM indexes, linear_hash_stats(index => i);
SELECT i, bucket, local_depth, pages, entries, hashes
FROM unnest('{by_load,by_overflow,extendible,static}'::regclass[]) i, linear_hash_buckets(index => i);
SELECT level, ordinal, block > 0, keys FROM bptree_nodes(index => 'textbook');
SELECT i, linear_hash_draw(i) = linear_hash_draw(index => i, format => 'text'),
	linear_hash_draw(i, 'dot') LIKE '%digraph%', linear_hash_draw(i, 'svg') LIKE '%</svg>%'
FROM indexes;
SELECT linear_hash_sync_opclasses() >= 0;

SET LOCAL enable_seqscan = off;
SELECT word FROM t WHERE k IN (3, 64) ORDER BY 1;
SELECT k FROM t WHERE g = 2 AND word < 'word 3' ORDER BY word;
RESET enable_seqscan;

SET LOCAL linear_hash.trace = on;
SET LOCAL linear_hash.buffer_pages = 3;
SELECT format('SET LOCAL linear_hash.join_method = %s', method), 'SELECT count(*), sum(a.k * b.k) FROM t a FULL JOIN t b ON a.k = b.g'
FROM unnest('{off,auto,block_nestloop,sort_merge,partitioned_hash}'::text[]) method \gexec
SELECT method, estimated_cost > 0, milliseconds >= 0, rows, predicted_pages IS NULL, measured_pages IS NULL,
	table_pages >= 0, temporary_pages >= 0, note IS NULL
FROM linear_hash_compare(query => 'SELECT * FROM t a JOIN t b USING (k)')
WHERE method IN ('block_nestloop', 'sort_merge', 'partitioned_hash', 'built-in hash join', 'built-in merge join',
	'built-in nested loop', 'index nested loop')
ORDER BY method;
ROLLBACK;
