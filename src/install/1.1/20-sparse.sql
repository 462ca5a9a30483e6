
CREATE FUNCTION sparse_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME' LANGUAGE c;
COMMENT ON FUNCTION sparse_handler(internal) IS 'sparse index access method handler';

CREATE ACCESS METHOD sparse TYPE INDEX HANDLER sparse_handler;
COMMENT ON ACCESS METHOD sparse IS 'multi-level index with one entry for each table block';

CREATE FUNCTION sparse_entries(index regclass)
RETURNS TABLE (level integer, child bigint, least_key text, greatest_key text, has_keys boolean, has_nulls boolean)
    AS 'MODULE_PATHNAME' LANGUAGE c STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION sparse_entries(regclass) IS 'the entries of a sparse index, from the root down';

CREATE FUNCTION sparse_overlap(index regclass) RETURNS double precision
    AS 'MODULE_PATHNAME' LANGUAGE c STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION sparse_overlap(regclass) IS
    'about how many table blocks a search of a sparse index for one key reads';

-- As in 1.0, but each btree family is mirrored for sparse too.
CREATE OR REPLACE FUNCTION linear_hash_mirror_families(newest oid)
RETURNS integer
LANGUAGE sql
SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    SELECT coalesce(sum(linear_hash_mirror_family(family, method, newest)), 0)::integer
      FROM (SELECT f.oid, ours.amname
              FROM pg_catalog.pg_opfamily f
              JOIN pg_catalog.pg_am theirs ON theirs.oid = f.opfmethod
              JOIN (VALUES ('hash', 'lhash'), ('hash', 'ehash'), ('hash', 'shash'), ('btree', 'bptree'), ('btree', 'sparse'))
                   AS pair (their_name, our_name) ON their_name = theirs.amname
              JOIN pg_catalog.pg_am ours ON ours.amname = our_name
             WHERE f.oid <= newest
               AND f.opfnamespace <> pg_catalog.pg_my_temp_schema()
               AND NOT pg_catalog.pg_is_other_temp_schema(f.opfnamespace)
             ORDER BY f.oid, ours.oid) AS work (family, method);
END;

SELECT linear_hash_mirror_families(16383::pg_catalog.oid);
