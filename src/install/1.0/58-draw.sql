
CREATE FUNCTION linear_hash_draw(index regclass, format text DEFAULT 'text')
RETURNS text
    AS 'MODULE_PATHNAME' LANGUAGE c STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION linear_hash_draw(regclass, text) IS 'a picture of an index, as text, dot or svg';
