-- Shortcuts that the joins must not take.
LOAD 'linear_hash';
\pset format unaligned
\pset tuples_only on
BEGIN;
CREATE SCHEMA join_limits;
SET LOCAL search_path = join_limits;
SET LOCAL max_parallel_workers_per_gather = 0;

-- An equality that is not strict is no key, because it may match two NULLs.  The pairs are (1, 1) and (NULL, NULL).
CREATE FUNCTION same(a integer, b integer) RETURNS boolean IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN a IS NOT DISTINCT FROM b; END';
CREATE OPERATOR === (LEFTARG = integer, RIGHTARG = integer, FUNCTION = same, COMMUTATOR = ===, HASHES);
CREATE OPERATOR CLASS same_ops FOR TYPE integer USING hash AS OPERATOR 1 ===, FUNCTION 1 hashint4(integer);
CREATE TABLE few (k) AS VALUES (1), (NULL);
SET LOCAL linear_hash.join_method = partitioned_hash;
SELECT count(*) FROM few a JOIN few b ON a.k === b.k;

CREATE TABLE facts AS SELECT k, (ARRAY['abc', 'ABC', 'abd'])[1 + k % 3] AS word FROM generate_series(1, 6000) k;
CREATE TABLE details AS SELECT k FROM generate_series(1, 3000) k;
ANALYZE few, facts, details;

-- A scan below a join compares text by its bytes only if the collation is deterministic.
DO $$
DECLARE
    matches bigint;
BEGIN
    IF to_regcollation('"und-x-icu"') IS NOT NULL THEN
        CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        SELECT count(*) INTO matches FROM facts JOIN details USING (k) WHERE word = 'abc' COLLATE any_case;
        ASSERT matches = 2000, format('%s rows match, not 2000', matches);
    END IF;
END $$;

-- A run-time filter goes below an inner join, but not to the nullable side of an outer join.
CREATE FUNCTION details_read(join_type text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE format('EXPLAIN (ANALYZE, FORMAT json) SELECT count(*) FROM few
        JOIN (SELECT d.k FROM facts f %s JOIN details d ON f.k + 0 = d.k + 0 OFFSET 0) s USING (k)', join_type) INTO plan;
    RETURN jsonb_path_query_first(plan, '$.** ? (@."Relation Name" == "details")."Actual Rows"');
END $$;
SELECT details_read('INNER') < 3000, details_read('LEFT') = 3000;
ROLLBACK;
