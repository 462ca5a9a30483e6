
CREATE FUNCTION linear_hash_compare(query text)
RETURNS TABLE (
    method text, estimated_cost double precision, milliseconds double precision, rows bigint,
    predicted_pages bigint, measured_pages bigint, table_pages bigint, temporary_pages bigint,
    note text)
    AS 'MODULE_PATHNAME' LANGUAGE c STRICT ROWS 7;
COMMENT ON FUNCTION linear_hash_compare(text) IS
    'run a read-only query by each join method, and show estimates beside measurements';
