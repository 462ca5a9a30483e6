-- The result gains a column.  The old function stays under another name, since a user's
-- view may depend on it.
ALTER FUNCTION linear_hash_compare(text) RENAME TO linear_hash_compare_1_0;
COMMENT ON FUNCTION linear_hash_compare_1_0(text) IS
    'linear_hash_compare without textbook_pages, for views that were made under version 1.0';

CREATE FUNCTION linear_hash_compare(query text)
RETURNS TABLE (
    method text, estimated_cost double precision, milliseconds double precision, rows bigint,
    predicted_pages bigint, measured_pages bigint, table_pages bigint, temporary_pages bigint,
    note text, textbook_pages bigint)
    AS 'MODULE_PATHNAME' LANGUAGE c STRICT ROWS 8;
COMMENT ON FUNCTION linear_hash_compare(text) IS
    'run a read-only query by each join method, and show estimates beside measurements';
