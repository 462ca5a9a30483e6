-- The classroom examples, on real pages.
CREATE SCHEMA hash_textbook;
SET search_path = hash_textbook, public;
SET check_function_bodies = off;

CREATE TABLE t (k integer) WITH (autovacuum_enabled = off);

CREATE FUNCTION show(OUT buckets text, OUT level integer, OUT next bigint,
                     OUT global_depth integer, OUT overflow_pages bigint)
LANGUAGE sql AS $$
    SELECT linear_hash_verify('i', true);
    SELECT (SELECT string_agg(concat(bucket || '/' || local_depth || ' ', hashes), ' ' ORDER BY bucket)
              FROM linear_hash_buckets('i')),
           level, next, global_depth, overflow_pages
      FROM linear_hash_stats('i');
$$;

CREATE FUNCTION put(VARIADIC keys integer[], OUT buckets text, OUT level integer, OUT next bigint,
                    OUT global_depth integer, OUT overflow_pages bigint)
LANGUAGE sql AS $$
    INSERT INTO t SELECT unnest(keys);
    SELECT * FROM show();
$$;
\pset format unaligned

-- Linear hashing, splitting whenever a bucket overflows.
CREATE INDEX i ON t USING lhash (k)
    WITH (hash_function = identity, buckets = 4, bucket_capacity = 4, split_policy = overflow);
SELECT * FROM put(32, 44, 36, 9, 25, 5, 14, 18, 10, 30, 31, 35, 7, 11);
SET linear_hash.trace = on;
SELECT * FROM put(43);
RESET linear_hash.trace;
SELECT * FROM put(37, 29);
SELECT * FROM put(22, 66, 34);
SELECT * FROM put(50);
DROP INDEX i;
TRUNCATE t;

-- Linear hashing, splitting on load; then shrinking, which is the reverse.
CREATE INDEX i ON t USING lhash (k)
    WITH (hash_function = identity, buckets = 2, bucket_capacity = 2, fillfactor = 85, shrink_below = 60);
SELECT * FROM put(0, 10, 15);
SELECT * FROM put(5);
SELECT * FROM put(1);
SET linear_hash.trace = on;
SELECT * FROM put(7);
DELETE FROM t WHERE k + 0 IN (0, 1);
VACUUM (INDEX_CLEANUP ON) t;
RESET linear_hash.trace;
SELECT * FROM show();
DELETE FROM t;
VACUUM (INDEX_CLEANUP ON) t;
SELECT * FROM show();
DROP INDEX i;

-- Extendible hashing.
CREATE INDEX i ON t USING ehash (k) WITH (hash_function = identity, buckets = 4, bucket_capacity = 4);
SELECT * FROM put(4, 12, 32, 16, 1, 5, 21, 10, 15, 7, 19, 13);
SET linear_hash.trace = on;
SELECT * FROM put(20);
SELECT * FROM put(9);
RESET linear_hash.trace;
-- A build arrives at the same buckets.
REINDEX INDEX i;
SELECT * FROM show();
SET linear_hash.trace = on;
DELETE FROM t WHERE k + 0 = 9;
VACUUM (INDEX_CLEANUP ON) t;
SELECT * FROM show();
DELETE FROM t WHERE k + 0 = 20;
VACUUM (INDEX_CLEANUP ON) t;
SELECT * FROM show();
RESET linear_hash.trace;
DROP INDEX i;
TRUNCATE t;

-- Static hashing: any number of buckets, and chains that only grow.
CREATE INDEX i ON t USING shash (k) WITH (hash_function = identity, buckets = 3, bucket_capacity = 2);
SELECT * FROM put(0, 1, 2, 3, 6, 9, 12, 4);
SELECT * FROM linear_hash_buckets('i');
REINDEX INDEX i;
SELECT * FROM show();
DROP INDEX i;
TRUNCATE t;

-- Linear hashing from three buckets.
CREATE INDEX i ON t USING lhash (k)
    WITH (hash_function = identity, buckets = 3, bucket_capacity = 2, fillfactor = 100);
SELECT * FROM put(0, 1, 2, 3, 4, 5, 6, 7, 8);
DROP INDEX i;
TRUNCATE t;

-- The multiplication method: the leading 32 bits of frac(k / golden ratio), reversed.
CREATE INDEX i ON t USING shash (k) WITH (hash_function = multiplicative, buckets = 1);
INSERT INTO t SELECT generate_series(1, 50);
SELECT hashes = (SELECT array_agg(h ORDER BY h)
                   FROM t, LATERAL (SELECT floor(k * (sqrt(5::numeric(60, 50)) - 1) / 2 % 1 * 2 ^ 32::numeric)) AS p (product),
                        LATERAL (SELECT reverse(product::bigint::bit(32)::text)::bit(32)::bigint) AS r (h)) AS as_defined
  FROM linear_hash_buckets('i');

SET client_min_messages = warning;
DROP SCHEMA hash_textbook CASCADE;
