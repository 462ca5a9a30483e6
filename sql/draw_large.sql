-- A large index is summarised from a bounded number of pages, and the picture says so.
\pset format unaligned
\pset tuples_only on
CREATE TEMP TABLE t AS SELECT generate_series(1, 60000) AS k;

CREATE FUNCTION pg_temp.is_bounded(index regclass) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    before bigint := pg_stat_get_xact_blocks_fetched(index);
    bytes integer := length(linear_hash_draw(index, 'svg'));
BEGIN
    RETURN pg_stat_get_xact_blocks_fetched(index) - before BETWEEN 1 AND 15000 AND bytes < 50000;
END $$;

-- The first buckets, those around next, and the split images.
CREATE INDEX i ON t USING lhash (k) WITH (hash_function = identity, bucket_capacity = 2, fillfactor = 100);
INSERT INTO t SELECT generate_series(60001, 70000);
SELECT linear_hash_draw('i'), pg_temp.is_bounded('i');
SELECT buckets, level, next, pages > 30000 FROM linear_hash_stats('i');
DROP INDEX i;

-- Both halves of the directory, on pages of the real size.
CREATE INDEX i ON t USING ehash (k) WITH (hash_function = identity);
INSERT INTO t SELECT generate_series(1, 300) * 128 + 1280000;
SELECT linear_hash_draw('i');
SELECT entries, count(*) FROM linear_hash_buckets('i') GROUP BY 1 ORDER BY 1;
DROP INDEX i;

-- Chains too long to count.
CREATE INDEX i ON t USING shash (k) WITH (hash_function = identity, buckets = 8, bucket_capacity = 2);
SELECT linear_hash_draw('i'), pg_temp.is_bounded('i');
DROP INDEX i;

-- The top levels of a tall tree, and the edges of a wide one.
CREATE INDEX i ON t USING bptree (k) WITH (max_keys = 3);
SELECT linear_hash_draw('i'), pg_temp.is_bounded('i');
SELECT count(*), sum(cardinality(keys)) FROM bptree_nodes('i') WHERE level = 0;
DROP INDEX i;
CREATE INDEX i ON t USING bptree (k) WITH (max_keys = 100, fillfactor = 100);
SELECT linear_hash_draw('i');
SELECT level, count(*), sum(cardinality(keys)) FROM bptree_nodes('i') GROUP BY 1 ORDER BY 1 DESC;
DROP INDEX i;

-- A directory far larger than its buckets are many.
TRUNCATE t;
CREATE INDEX i ON t USING ehash (k) WITH (hash_function = identity, bucket_capacity = 2);
INSERT INTO t VALUES (0), (16384), (32768);
SELECT linear_hash_draw('i');
DROP INDEX i;

-- A posting list stays in sight on a page that is abridged.
TRUNCATE t;
INSERT INTO t SELECT generate_series(1, 50) UNION ALL SELECT 99 FROM generate_series(1, 10000);
CREATE INDEX i ON t USING shash (k) WITH (hash_function = identity, buckets = 1);
SELECT linear_hash_draw('i');
SELECT posting_pages FROM linear_hash_stats('i');
