
CREATE FUNCTION linear_hash_verify(index regclass, heapallindexed boolean DEFAULT false)
RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE c STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION linear_hash_verify(regclass, boolean) IS
    'check the structure of an index and, with heapallindexed, that it misses no row';

CREATE FUNCTION linear_hash_stats(
    index regclass,
    OUT method text, OUT entries bigint, OUT pages bigint, OUT overflow_pages bigint,
    OUT free_pages bigint, OUT buckets bigint, OUT level integer, OUT next bigint,
    OUT global_depth integer, OUT height integer, OUT utilization double precision,
    OUT posting_pages bigint)
    AS 'MODULE_PATHNAME' LANGUAGE c STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION linear_hash_stats(regclass) IS 'size and shape of an index';

CREATE FUNCTION linear_hash_buckets(index regclass)
RETURNS TABLE (bucket bigint, local_depth integer, pages integer, entries bigint, hashes bigint[])
    AS 'MODULE_PATHNAME' LANGUAGE c STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION linear_hash_buckets(regclass) IS 'the buckets of a hash index and their hash values';
