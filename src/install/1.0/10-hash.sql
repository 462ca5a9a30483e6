
CREATE FUNCTION lhash_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION lhash_handler(internal) IS 'handler of the lhash index method';
CREATE ACCESS METHOD lhash TYPE INDEX HANDLER lhash_handler;
COMMENT ON ACCESS METHOD lhash IS 'linear hash index';

CREATE FUNCTION ehash_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION ehash_handler(internal) IS 'handler of the ehash index method';
CREATE ACCESS METHOD ehash TYPE INDEX HANDLER ehash_handler;
COMMENT ON ACCESS METHOD ehash IS 'extendible hash index';

CREATE FUNCTION shash_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION shash_handler(internal) IS 'handler of the shash index method';
CREATE ACCESS METHOD shash TYPE INDEX HANDLER shash_handler;
COMMENT ON ACCESS METHOD shash IS 'static hash index';
