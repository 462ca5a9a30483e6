
CREATE FUNCTION bptree_nodes(
    index regclass,
    OUT level integer, OUT ordinal integer, OUT block bigint, OUT keys text[])
RETURNS SETOF record
    AS 'MODULE_PATHNAME' LANGUAGE c STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION bptree_nodes(regclass) IS
    'the nodes of a bptree index, from the root down and from left to right';
