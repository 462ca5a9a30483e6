\ir setup.psql
\set ECHO all

-- # Static hashing, and why chains grow
--
-- This lesson follows Ramakrishnan and Gehrke's *Database Management Systems*.  One section
-- follows Garcia-Molina, Ullman and Widom's *Database Systems: The Complete Book*.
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

SELECT linear_hash_record('static');
SET linear_hash.trace = on;
INSERT INTO t VALUES (16), (20), (24), (28);
SET linear_hash.trace = off;
SELECT linear_hash_draw('static');  -- picture: An overflow chain
SELECT linear_hash_playback() AS page \gset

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
-- ## Equal hash values
--
-- Garcia-Molina, Ullman and Widom store a to e with h(d) = 0, h(a) = h(c) = h(e) = 1 and h(b) = 2.
-- By default the rows of a repeated hash value share a [posting list](5-kinds-of-index.md).
-- `duplicates = chain` puts them on overflow pages, as the book does.

CREATE TEMP TABLE letters (letter text, h integer);
CREATE INDEX by_h ON letters USING shash (h)
    WITH (buckets = 4, bucket_capacity = 2, hash_function = identity, duplicates = chain);
INSERT INTO letters VALUES ('a', 1), ('b', 2), ('c', 1), ('d', 0), ('e', 1);
SELECT linear_hash_draw('by_h');  -- picture: Equal hash values in a chain

-- ## Try
--
-- 1. Index the multiples of 4 with `buckets = 4`, and then with `buckets = 5`.  Why do books
--    advise a prime for the division method?
-- 2. Keep `buckets = 4`, and use the multiplication method, `hash_function = fraction`.  It puts k
--    in bucket floor(N x frac(0.618... x k)).

-- ## Answers
--
-- **1.** A factor that the keys share with N leaves buckets unused.  A prime shares none.

CREATE TEMP TABLE fours AS SELECT generate_series(4, 40, 4) AS k;
CREATE INDEX mod_4 ON fours USING shash (k) WITH (buckets = 4, hash_function = identity);
CREATE INDEX mod_5 ON fours USING shash (k) WITH (buckets = 5, hash_function = identity);
SELECT i, bucket, hashes FROM unnest('{mod_4,mod_5}'::regclass[]) AS i, linear_hash_buckets(i);

-- **2.** The multiplication method spreads them whatever N is.

CREATE INDEX golden ON fours USING shash (k)
    WITH (buckets = 4, bucket_capacity = 4, hash_function = fraction);
SELECT linear_hash_draw('golden');  -- picture: The multiplication method
