-- The options with which the hash indexes follow either textbook, and the books' own answers.
CREATE SCHEMA hash_books;
SET search_path = hash_books, public;
SET check_function_bodies = off;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql

CREATE TABLE t (k integer) WITH (autovacuum_enabled = off);

CREATE FUNCTION expect(actual text, book text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM linear_hash_verify('i', true);
    IF actual IS DISTINCT FROM book THEN
        RAISE 'found %, but the book has %', actual, book;
    END IF;
    RETURN 'as in the book';
END $$;

CREATE FUNCTION put(VARIADIC keys integer[]) RETURNS void LANGUAGE sql AS $$
    INSERT INTO t SELECT unnest(keys);
$$;

CREATE FUNCTION buckets() RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(hashes::text, ' ' ORDER BY bucket) FROM linear_hash_buckets('i');
$$;

-- Each bucket's leading bits and four-bit hash values, then the global depth.
CREATE FUNCTION by_leading_bits() RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(format('%s %s', left(right(bucket::bit(4)::text, global_depth), local_depth),
                             ARRAY(SELECT h::bit(4) FROM unnest(hashes) AS h)), ', ' ORDER BY bucket)
           || '; ' || min(global_depth)
      FROM linear_hash_buckets('i'), (SELECT global_depth FROM linear_hash_stats('i')) AS s;
$$;

-- ---- Extendible hashing by leading bits ----
CREATE INDEX i ON t USING ehash (k)
    WITH (hash_function = identity, buckets = 2, bucket_capacity = 2, hash_bits = 4, bit_order = high);
SELECT put(1, 9, 12), expect(by_leading_bits(), '0 {0001}, 1 {1001,1100}; 1');
SET linear_hash.trace = on;
SELECT put(10), expect(by_leading_bits(), '0 {0001}, 10 {1001,1010}, 11 {1100}; 2');
SELECT put(7, 0), expect(by_leading_bits(), '00 {0000,0001}, 01 {0111}, 10 {1001,1010}, 11 {1100}; 2');
SELECT put(9), expect(by_leading_bits(), '00 {0000,0001}, 01 {0111}, 100 {1001,1001}, 101 {1010}, 11 {1100}; 3');
SELECT linear_hash_draw('i');
SELECT * FROM linear_hash_buckets('i');
REINDEX INDEX i;
SELECT expect(by_leading_bits(), '00 {0000,0001}, 01 {0111}, 100 {1001,1001}, 101 {1010}, 11 {1100}; 3');
DELETE FROM t WHERE k + 0 = 10;
SELECT linear_hash_draw('i') ~ '~1010' AS deleted_row_in_binary;
VACUUM (INDEX_CLEANUP ON) t;
RESET linear_hash.trace;
SELECT expect(by_leading_bits(), '00 {0000,0001}, 01 {0111}, 10 {1001,1001}, 11 {1100}; 2');

-- A key with more bits is cut, and so is the hash value of NULL.
SELECT put(28, -1, NULL);
SELECT linear_hash_draw('i');
SELECT found_by_index(c) FROM unnest(ARRAY['k = 12', 'k = 28', 'k IN (12, 28, 44)', 'k = -1::bigint', 'k IS NULL']) AS c;
DROP INDEX i;
TRUNCATE t;

-- Without hash_bits a hash value has 32, whatever the key.  The order changes no hash value.
CREATE TABLE pairs AS SELECT g % 50 AS a, nullif(g % 7, 0)::text AS b FROM generate_series(1, 300) AS g;
CREATE INDEX low ON pairs USING ehash (a, b) WITH (bucket_capacity = 4);
CREATE INDEX high ON pairs USING ehash (a, b) WITH (bucket_capacity = 4, bit_order = high);
SELECT ARRAY(SELECT unnest(hashes) FROM linear_hash_buckets('low') ORDER BY 1)
     = ARRAY(SELECT unnest(hashes) FROM linear_hash_buckets('high')) AS same_values_and_sorted,
       (SELECT bool_and(h >> (32 - local_depth) << (global_depth - local_depth) = bucket)
          FROM linear_hash_buckets('high'), unnest(hashes) AS h, linear_hash_stats('high')) AS by_leading_bits;
SELECT outcome_of(ARRAY['DROP INDEX low', 'DROP TABLE t', 'ALTER TABLE pairs RENAME TO t', 'ALTER INDEX high RENAME TO i',
    $$SELECT (found_by_index('a = 3 AND b = ''3'''), found_by_index('a IN (3, 7) AND b IN (''3'', ''4'')'),
              found_by_index('a = 7 AND b IS NULL'), found_by_index('a = 7'))$$]);

-- ---- Linear hashing by i, n and r: at most 1.7 records for each bucket ----
CREATE INDEX i ON t USING lhash (k)
    WITH (hash_function = identity, buckets = 2, bucket_capacity = 2, fillfactor = 85, hash_bits = 4);
SELECT put(0, 10, 15), expect(buckets(), '{0,10} {15}');
SET linear_hash.trace = on;
SELECT put(5), expect(buckets(), '{0} {5,15} {10}');
SELECT put(1), expect(buckets(), '{0} {1,5,15} {10}');
SELECT linear_hash_draw('i');
SELECT put(7), expect(buckets(), '{0} {1,5} {10} {7,15}');
RESET linear_hash.trace;
DROP INDEX i;
TRUNCATE t;

-- ---- Splitting by hand, and merging while the last bucket is empty ----
CREATE INDEX i ON t USING lhash (k)
    WITH (hash_function = identity, buckets = 2, bucket_capacity = 2, split_policy = manual, shrink_policy = empty);
SELECT put(0, 1, 2, 3, 4, 5, 6, 7, 8), expect(buckets(), '{0,2,4,6,8} {1,3,5,7}');
REINDEX INDEX i;
SELECT expect(buckets(), '{0,2,4,6,8} {1,3,5,7}');
SET linear_hash.trace = on;
SELECT linear_hash_split('i'), expect(buckets(), '{0,4,8} {1,3,5,7} {2,6}');
SELECT linear_hash_split('i'), expect(buckets(), '{0,4,8} {1,5} {2,6} {3,7}');
SELECT linear_hash_split('i'), expect(buckets(), '{0,8} {1,5} {2,6} {3,7} {4}');
-- However low the load, the last bucket stays while it has an entry.
DELETE FROM t WHERE k + 0 NOT IN (2, 4);
VACUUM (INDEX_CLEANUP ON) t;
SELECT expect(buckets(), '{} {} {2} {} {4}');
DELETE FROM t WHERE k + 0 = 4;
VACUUM (INDEX_CLEANUP ON) t;
SELECT expect(buckets(), '{} {} {2}');
DELETE FROM t;
VACUUM (INDEX_CLEANUP ON) t;
SELECT expect(buckets(), '{} {}');
RESET linear_hash.trace;

-- Only the owner splits, only an lhash, and under any policy.
CREATE ROLE regress_books_guest;
GRANT USAGE ON SCHEMA hash_books TO regress_books_guest;
GRANT ALL ON t TO regress_books_guest;
SELECT outcome_of(ARRAY['SET LOCAL ROLE regress_books_guest', $$SELECT linear_hash_split('i')$$]);
SELECT outcome_of(ARRAY['SET LOCAL transaction_read_only = on', $$SELECT linear_hash_split('i')$$]);
DROP INDEX i;
SELECT each_hash('CREATE INDEX i ON t USING @ (k)', $$SELECT linear_hash_split('i')$$, $$SELECT buckets FROM linear_hash_stats('i')$$);
SELECT linear_hash_split('t');
SELECT linear_hash_split(1);

-- The trace shows a hash value only to a role that may read the key.
CREATE INDEX i ON t USING shash (k) WITH (hash_function = identity, buckets = 2, hash_bits = 3);
SET linear_hash.trace = on;
SET ROLE regress_books_guest;
INSERT INTO t VALUES (5);
RESET ROLE;
REVOKE SELECT ON t FROM regress_books_guest;
SET ROLE regress_books_guest;
INSERT INTO t VALUES (6);
RESET ROLE;
RESET linear_hash.trace;
DROP INDEX i;
TRUNCATE t;

-- ---- Equal hash values in overflow chains ----
CREATE TABLE letters (k text);
CREATE FUNCTION h(text) RETURNS integer IMMUTABLE LANGUAGE sql
    RETURN CASE $1 WHEN 'a' THEN 1 WHEN 'b' THEN 2 WHEN 'c' THEN 1 WHEN 'd' THEN 0 WHEN 'e' THEN 1 END;
CREATE OPERATOR CLASS by_h FOR TYPE text USING shash AS OPERATOR 3 =, FUNCTION 1 h(text);
CREATE INDEX by_class ON letters USING shash (k by_h) WITH (buckets = 4, bucket_capacity = 2, duplicates = chain);
CREATE INDEX i ON letters USING shash (h(k))
    WITH (buckets = 4, bucket_capacity = 2, duplicates = chain, hash_function = identity);
INSERT INTO letters VALUES ('a'), ('b'), ('c'), ('d'), ('e');
SELECT linear_hash_draw('by_class');
SELECT expect(buckets(), '{0} {1,1,1} {2} {}'), overflow_pages, posting_pages FROM linear_hash_stats('i');
DROP TABLE letters;

-- Inserts and a build agree.  The build must look beyond a long run, in memory or in its file.
\set rows '''INSERT INTO t SELECT CASE WHEN g % 2 = 0 THEN 0 WHEN g % 3 = 0 THEN 5 ELSE g % 64 END FROM generate_series(1, 600) AS g'''
\set index '''CREATE INDEX i ON t USING @ (k) WITH (buckets = 4, bucket_capacity = 4, hash_function = identity, duplicates = chain)'''
\set check '$$SELECT (found_by_index(''k = 0''), entries, posting_pages, linear_hash_verify(''i'', true)) FROM linear_hash_stats(''i'')$$'
SELECT each_hash(:index, :rows, :check) UNION ALL SELECT each_hash(:rows, :index, :check);
SELECT outcome_of(ARRAY['SET LOCAL maintenance_work_mem = ''1MB''', 'SET LOCAL max_parallel_maintenance_workers = 0',
           format('INSERT INTO t SELECT g %% 4 FROM generate_series(1, %s) AS g', rows),
           'CREATE INDEX i ON t USING ehash (k) WITH (hash_function = identity, duplicates = chain)',
           $$SELECT (array_agg((bucket, local_depth, entries)), linear_hash_verify('i', true)) FROM linear_hash_buckets('i')$$])
  FROM unnest('{8000,80000}'::integer[]) AS rows;

-- ---- The multiplication method: bucket = floor(N frac(Z k)) ----
TRUNCATE t;
INSERT INTO t SELECT generate_series(1, 10);
CREATE INDEX i ON t USING shash (k) WITH (buckets = 10, bucket_capacity = 2, hash_function = fraction);
SELECT linear_hash_draw('i');
DROP TABLE t;

-- Multiples of Fibonacci numbers come closest to the ends of buckets.
CREATE TABLE t (k bigint);
WITH RECURSIVE f (a, b) AS (SELECT 1::numeric, 2::numeric UNION ALL SELECT b, a + b FROM f WHERE a < 1e17)
INSERT INTO t SELECT a * sign FROM f, (VALUES (1), (-1)) AS s (sign)
        UNION SELECT generate_series(-20, 20) UNION VALUES (9223372036854775807), (-9223372036854775808);
CREATE FUNCTION misplaced(n integer) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    z constant numeric := (sqrt(5::numeric(70, 60)) - 1) / 2;
    key bigint;
    wrong bigint := 0;
BEGIN
    CREATE TABLE one (k bigint);
    EXECUTE format('CREATE INDEX one_k ON one USING shash (k) WITH (buckets = %s, hash_function = fraction)', n);
    CREATE TABLE wanted AS SELECT bucket, 0 AS entries FROM linear_hash_buckets('one_k');
    FOR key IN SELECT k FROM t LOOP
        INSERT INTO one VALUES (key);
        UPDATE wanted SET entries = entries + 1 WHERE bucket = floor(n * (key * z - floor(key * z)));
        wrong := wrong + count(*) FROM linear_hash_buckets('one_k') AS b JOIN wanted AS w USING (bucket) WHERE b.entries <> w.entries;
    END LOOP;
    DROP TABLE one, wanted;
    RETURN wrong;
END $$;
SELECT n, misplaced(n) FROM unnest('{1,7,8,10}'::integer[]) AS n;

-- Left open, N comes from the table's estimated size.
INSERT INTO t SELECT generate_series(1001, 2779);
ANALYZE t;
CREATE INDEX i ON t USING shash (k) WITH (bucket_capacity = 25, hash_function = fraction);
SELECT entries, buckets, found_by_index('k IN (3, 2000)'), linear_hash_verify('i', true) FROM linear_hash_stats('i');
DROP TABLE t;

-- ---- Extendible hashing merges split images only if that leaves a fifth of the page free ----
CREATE TABLE t (k integer) WITH (autovacuum_enabled = off);
CREATE INDEX i ON t USING ehash (k) WITH (buckets = 1, bucket_capacity = 5, hash_function = identity);
SELECT put(1, 2, 3, 4, 5, 6);
DELETE FROM t WHERE k + 0 = 6;
VACUUM (INDEX_CLEANUP ON) t;
SELECT buckets();
DELETE FROM t WHERE k + 0 = 5;
VACUUM (INDEX_CLEANUP ON) t;
SELECT buckets();
DROP INDEX i;

-- ---- What is refused ----
SELECT option, each_hash(format('CREATE INDEX i ON t USING @ (k) WITH (%s)', option))
  FROM unnest(ARRAY['hash_bits = 4', 'hash_bits = 0', 'hash_bits = 33', 'hash_bits = 32, hash_function = identity',
                    'hash_bits = 1, hash_function = identity, buckets = 4', 'bit_order = high', 'bit_order = middle',
                    'hash_function = fraction', 'duplicates = none', 'split_policy = manual', 'shrink_policy = never',
                    'textbook = ullman']) AS option;
CREATE INDEX i ON t USING shash ((k::text)) WITH (hash_function = fraction);

-- ALTER INDEX changes nothing until REINDEX.
CREATE INDEX i ON t USING ehash (k) WITH (bucket_capacity = 2, hash_function = identity, hash_bits = 3);
ALTER INDEX i RESET (hash_function);
ALTER INDEX i SET (bit_order = high);
SELECT put(5), buckets(), found_by_index('k = 3');
REINDEX INDEX i;
SELECT buckets(), found_by_index('k = 3');

SET client_min_messages = warning;
DROP SCHEMA hash_books CASCADE;
DROP ROLE regress_books_guest;
