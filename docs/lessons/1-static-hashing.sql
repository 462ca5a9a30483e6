\ir setup.psql
\set ECHO all

-- # Static hashing, and why chains grow
--
-- A hash index keeps the entry for key k in bucket h(k) mod N, so a lookup reads one bucket.
-- In static hashing N never changes.  Here N = 4, a page holds three entries, and h(k) = k.

CREATE TEMP TABLE t (k integer);
CREATE INDEX static ON t USING shash (k)
    WITH (buckets = 4, bucket_capacity = 3, hash_function = identity);
INSERT INTO t VALUES (4), (8), (12), (1), (5), (6), (7), (11);
SELECT linear_hash_draw('static');  -- picture: Four buckets

-- k mod 4 is the last two bits of k.  Bucket 0 is full, and 16 belongs there too.  The index
-- cannot add a bucket, so it chains an overflow page to that one.

SET linear_hash.trace = on;
INSERT INTO t VALUES (16), (20), (24), (28);
SET linear_hash.trace = off;
SELECT linear_hash_draw('static');  -- picture: An overflow chain

-- ## What a chain costs
--
-- A lookup reads its bucket's whole chain.  Neither of these keys is there, so neither lookup
-- reads the table.

SET enable_seqscan = off;
SELECT pg_temp.pages('SELECT * FROM t WHERE k = 41') AS bucket_1,
       pg_temp.pages('SELECT * FROM t WHERE k = 40') AS bucket_0;

-- That chain came from skew: too many keys were multiples of 4.  A better hash function cures
-- skew, but not growth.  With n rows and c entries a page, even perfect spreading leaves
-- n / (N c) pages in every chain.  These are pages of the real size, with the default hash
-- function, and an index that was sized for 10,000 rows.

CREATE TEMP TABLE big AS SELECT generate_series(1, 10000) AS k;
CREATE INDEX outgrown ON big USING shash (k);
SELECT pg_temp.pages('SELECT * FROM big WHERE k = 0');
INSERT INTO big SELECT generate_series(10001, 50000);
SELECT pg_temp.pages('SELECT * FROM big WHERE k = 0');
SELECT buckets, overflow_pages FROM linear_hash_stats('outgrown');

-- The only remedy is to choose a new N and move every entry, while writers wait.

REINDEX INDEX outgrown;
SELECT buckets, overflow_pages, pg_temp.pages('SELECT * FROM big WHERE k = 0')
  FROM linear_hash_stats('outgrown');
RESET enable_seqscan;

-- The next two lessons add buckets one at a time instead.
--
-- ## Try
--
-- - Index the multiples of 4 with `buckets = 4`, and then with `buckets = 5`.  Why do books
--   advise a prime for the division method?
-- - Keep `buckets = 4`, and use `hash_function = multiplicative`.
