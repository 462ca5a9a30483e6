CREATE FUNCTION linear_hash_verify_all(heapallindexed boolean DEFAULT false)
RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE c STRICT;
COMMENT ON FUNCTION linear_hash_verify_all(boolean) IS
    'verify every index of ours in the database, and fail if any is damaged; returns how many were checked';
