
CREATE FUNCTION inverted_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION inverted_handler(internal) IS 'inverted index access method handler';

CREATE ACCESS METHOD inverted TYPE INDEX HANDLER inverted_handler;
COMMENT ON ACCESS METHOD inverted IS 'a posting list for each element or word, found by linear hashing';

-- The operators and functions have GIN's numbers, except that function 1 hashes a term.
CREATE OPERATOR CLASS array_ops DEFAULT FOR TYPE pg_catalog.anyarray USING inverted AS
    OPERATOR 1 pg_catalog.&&,
    OPERATOR 2 pg_catalog.@>,
    OPERATOR 3 pg_catalog.<@,
    OPERATOR 4 pg_catalog.=,
    FUNCTION 2 pg_catalog.ginarrayextract(pg_catalog.anyarray, internal, internal),
    FUNCTION 3 pg_catalog.ginqueryarrayextract,
    FUNCTION 6 pg_catalog.ginarraytriconsistent,
    STORAGE pg_catalog.anyelement;

CREATE OPERATOR CLASS tsvector_ops DEFAULT FOR TYPE pg_catalog.tsvector USING inverted AS
    OPERATOR 1 pg_catalog.@@ (pg_catalog.tsvector, pg_catalog.tsquery),
    OPERATOR 2 pg_catalog.@@@ (pg_catalog.tsvector, pg_catalog.tsquery),
    FUNCTION 1 pg_catalog.hashvarlena,
    FUNCTION 2 pg_catalog.gin_extract_tsvector(pg_catalog.tsvector, internal, internal),
    FUNCTION 3 pg_catalog.gin_extract_tsquery(pg_catalog.tsvector, internal, smallint, internal, internal, internal, internal),
    FUNCTION 6 pg_catalog.gin_tsquery_triconsistent,
    STORAGE pg_catalog.text;

CREATE FUNCTION linear_hash_rank(index regclass, terms anyarray, count integer DEFAULT 10)
RETURNS TABLE (tid tid, score double precision)
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT ROWS 10;
COMMENT ON FUNCTION linear_hash_rank(regclass, anyarray, integer) IS
    'the documents of an inverted index that are nearest to the terms, by the cosine of tf-idf weights';
