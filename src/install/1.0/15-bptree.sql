
CREATE FUNCTION bptree_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION bptree_handler(internal) IS 'bptree index access method handler';

CREATE ACCESS METHOD bptree TYPE INDEX HANDLER bptree_handler;
COMMENT ON ACCESS METHOD bptree IS 'B+ tree that redistributes and merges its nodes';
