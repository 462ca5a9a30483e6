
CREATE FUNCTION linear_hash_split(index regclass)
RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE c STRICT;
COMMENT ON FUNCTION linear_hash_split(regclass) IS 'split the next bucket of an lhash index';

CREATE FUNCTION bptree_arrange(index regclass, shape text)
RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE c STRICT;
COMMENT ON FUNCTION bptree_arrange(regclass, text) IS
    'rebuild a bptree index with max_keys in a given shape, such as {8} / {2,4} {8,11}';
