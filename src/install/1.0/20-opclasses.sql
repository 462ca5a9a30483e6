
-- Operator classes are not typed out: each hash family is mirrored for the three
-- hash methods and each btree family for bptree, whole and under the same names.

CREATE FUNCTION linear_hash_mirror_family(source oid, method name, newest oid)
RETURNS integer
LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    -- Mirrors of built-in objects live with the extension, others with their source.
    home      constant oid := (SELECT extnamespace FROM pg_extension WHERE extname = 'linear_hash');
    method_id constant oid := (SELECT oid FROM pg_am WHERE amname = method);
    family    record;
    class     record;
    target    oid;
    members   text;
    created   integer := 0;
BEGIN
    SELECT opfname, place, format('%s.%I', place::regnamespace, opfname) AS full_name,
           opfmethod = (SELECT oid FROM pg_am WHERE amname = 'hash') AS hashes
      INTO family
      FROM pg_opfamily,
           LATERAL (SELECT CASE WHEN oid < 16384 THEN home ELSE opfnamespace END) AS p (place)
     WHERE oid = source;

    LOOP
        SELECT oid INTO target FROM pg_opfamily
         WHERE (opfmethod, opfname, opfnamespace) = (method_id, family.opfname, family.place);
        EXIT WHEN FOUND;
        EXECUTE format('CREATE OPERATOR FAMILY %s USING %I', family.full_name, method);
    END LOOP;

    -- Each class takes the members for its own type; a last round adds the rest loosely.
    FOR class IN
        SELECT c.opcname, c.opcintype, place,
               c.opcdefault AND NOT EXISTS (
                   SELECT FROM pg_opclass d
                    WHERE d.opcmethod = method_id AND d.opcintype = c.opcintype AND d.opcdefault
               ) AS is_default
          FROM pg_opclass c,
               LATERAL (SELECT CASE WHEN c.oid < 16384 THEN home ELSE c.opcnamespace END) AS p (place)
         WHERE c.opcfamily = source AND c.oid <= newest
           AND NOT EXISTS (SELECT FROM pg_opclass m
                            WHERE (m.opcmethod, m.opcname, m.opcnamespace) = (method_id, c.opcname, place))
        UNION ALL
        SELECT NULL, NULL, NULL, NULL
         ORDER BY is_default DESC NULLS LAST, opcname
    LOOP
        SELECT string_agg(clause, ', ' ORDER BY clause) INTO members
          FROM (SELECT format('OPERATOR %s %s', strategy, o.amopopr::regoperator),
                       o.amoplefttype, o.amoprighttype
                  FROM pg_amop o,
                       LATERAL (SELECT CASE WHEN family.hashes THEN 3 ELSE o.amopstrategy END) AS s (strategy)
                 WHERE o.amopfamily = source AND o.oid <= newest
                   AND NOT EXISTS (
                       SELECT FROM pg_amop m
                        WHERE (m.amopfamily, m.amoplefttype, m.amoprighttype, m.amopstrategy)
                            = (target, o.amoplefttype, o.amoprighttype, strategy))
                UNION ALL
                SELECT format('FUNCTION %s (%s, %s) %s', p.amprocnum, format_type(p.amproclefttype, -1),
                              format_type(p.amprocrighttype, -1), p.amproc::oid::regprocedure),
                       p.amproclefttype, p.amprocrighttype
                  FROM pg_amproc p
                 WHERE p.amprocfamily = source AND p.oid <= newest AND p.amprocnum <= 2
                   AND NOT EXISTS (
                       SELECT FROM pg_amproc m
                        WHERE (m.amprocfamily, m.amproclefttype, m.amprocrighttype, m.amprocnum)
                            = (target, p.amproclefttype, p.amprocrighttype, p.amprocnum))
               ) AS missing (clause, left_type, right_type)
         WHERE class.opcname IS NULL OR (left_type = class.opcintype AND right_type = left_type);

        IF class.opcname IS NOT NULL THEN
            EXECUTE format('CREATE OPERATOR CLASS %s.%I %s FOR TYPE %s USING %I FAMILY %s AS %s',
                           class.place::regnamespace, class.opcname,
                           CASE WHEN class.is_default THEN 'DEFAULT' END,
                           format_type(class.opcintype, -1), method, family.full_name,
                           coalesce(members, 'STORAGE ' || format_type(class.opcintype, -1)));
            EXECUTE format('COMMENT ON OPERATOR CLASS %s.%I USING %I IS %L',
                           class.place::regnamespace, class.opcname, method,
                           'mirror of the operator class of the same name');
            created := created + 1;
        ELSIF members IS NOT NULL THEN
            EXECUTE format('ALTER OPERATOR FAMILY %s USING %I ADD %s', family.full_name, method, members);
        END IF;
    END LOOP;

    IF created > 0 THEN
        EXECUTE format('COMMENT ON OPERATOR FAMILY %s USING %I IS %L', family.full_name, method,
                       'mirror of the operator family of the same name');
    END IF;
    RETURN created;
END
$$;
COMMENT ON FUNCTION linear_hash_mirror_family(oid, name, oid) IS
    'internal: copy what one of our methods lacks of a hash or btree operator family';

CREATE FUNCTION linear_hash_mirror_families(newest oid)
RETURNS integer
LANGUAGE sql
SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    SELECT coalesce(sum(linear_hash_mirror_family(family, method, newest)), 0)::integer
      FROM (SELECT f.oid, ours.amname
              FROM pg_catalog.pg_opfamily f
              JOIN pg_catalog.pg_am theirs ON theirs.oid = f.opfmethod
              JOIN (VALUES ('hash', 'lhash'), ('hash', 'ehash'), ('hash', 'shash'), ('btree', 'bptree'))
                   AS pair (their_name, our_name) ON their_name = theirs.amname
              JOIN pg_catalog.pg_am ours ON ours.amname = our_name
             WHERE f.oid <= newest
               AND f.opfnamespace <> pg_catalog.pg_my_temp_schema()
               AND NOT pg_catalog.pg_is_other_temp_schema(f.opfnamespace)
             ORDER BY f.oid, ours.oid) AS work (family, method);
END;
COMMENT ON FUNCTION linear_hash_mirror_families(oid) IS
    'internal: mirror the hash and btree operator families, up to the given OID';

-- Arguments have their exact types, so that nobody's overload in this schema can match better.
CREATE FUNCTION linear_hash_sync_opclasses()
RETURNS integer
LANGUAGE sql
RETURN linear_hash_mirror_families(4294967295::pg_catalog.oid);
COMMENT ON FUNCTION linear_hash_sync_opclasses() IS
    'give types from other extensions their operator classes; returns how many were created';

REVOKE ALL ON FUNCTION linear_hash_mirror_family(oid, name, oid), linear_hash_mirror_families(oid),
    linear_hash_sync_opclasses() FROM PUBLIC;

-- Only built-in classes become members of the extension.  Any other would tie it to
-- another extension, which a restore might create later or a user might drop.
SELECT linear_hash_mirror_families(16383::pg_catalog.oid);
