\echo '== Linear hashing, with four entries a page and h(k) = k'
\echo
\pset format unaligned
\pset tuples_only on

CREATE TABLE numbers (k integer);
CREATE INDEX small ON numbers USING lhash (k)
    WITH (buckets = 4, bucket_capacity = 4, hash_function = identity, split_policy = overflow);
INSERT INTO numbers SELECT unnest(ARRAY[32, 44, 36, 9, 25, 5, 14, 18, 10, 30, 31, 35, 7, 11]);
SELECT linear_hash_draw('small');
SET linear_hash.trace = on;

\echo
\echo '== INSERT 43: bucket 3 overflows, but it is the turn of bucket 0 to split'
\echo
INSERT INTO numbers VALUES (43);
\echo
SELECT linear_hash_draw('small');
\echo
\echo 'docs/lessons goes on from here.'
\echo
