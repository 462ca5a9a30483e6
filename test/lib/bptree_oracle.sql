-- Included by sql/bptree_*.sql: compare each kind of index scan with a sequential scan.

-- The query's rows in the order returned, having checked that the plan is the one named.
CREATE FUNCTION pg_temp.rows_by(method text, query text) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
    plan json;
    rows text[];
BEGIN
    PERFORM set_config('enable_seqscan', (method = 'Seq Scan')::text, true),
            set_config('enable_bitmapscan', (method = 'Bitmap Index Scan')::text, true),
            set_config('enable_indexscan', (method LIKE 'Index%')::text, true),
            set_config('enable_indexonlyscan', (method = 'Index Only Scan')::text, true),
            set_config('enable_sort', (method NOT LIKE 'Index%')::text, true),
            set_config('enable_incremental_sort', 'off', true),
            set_config('jit', 'off', true);
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    -- PostgreSQL 15 keeps a list on a later column out of an ordered scan.
    IF plan::text !~ format('"%s"', method)
       OR method LIKE 'Index%' AND (plan::text ~ '"Sort"' OR plan::text ~ '"Filter": "(?![^\n]*ANY)') THEN
        RAISE 'not a plain %: %', method, query;
    END IF;
    EXECUTE format('SELECT ARRAY(SELECT q::text FROM (%s) AS q)', query) INTO rows;
    RETURN rows;
END
$$;

-- Returns the number of matching rows, or fails.  "ordering" must be the index's whole key.
CREATE FUNCTION pg_temp.agree(relation text, columns text, condition text, ordering text)
RETURNS integer
LANGUAGE plpgsql AS $$
DECLARE
    query    constant text := format('SELECT %s FROM %s WHERE %s ORDER BY %s', columns, relation, condition, ordering);
    expected constant text[] := pg_temp.rows_by('Seq Scan', query);
    method   text;
    backward text[] := '{}';
    fetched  record;
    scan     refcursor;
BEGIN
    FOREACH method IN ARRAY '{Bitmap Index Scan, Index Only Scan, Index Scan}'::text[] LOOP
        CONTINUE WHEN method = 'Bitmap Index Scan' AND condition = 'true';
        IF pg_temp.rows_by(method, query) <> expected THEN
            RAISE '% disagrees: %', method, query;
        END IF;
    END LOOP;

    OPEN scan SCROLL FOR EXECUTE query;
    MOVE FORWARD ALL FROM scan;
    LOOP
        FETCH PRIOR FROM scan INTO fetched;
        EXIT WHEN NOT FOUND;
        backward := backward || fetched::text;
    END LOOP;
    CLOSE scan;
    IF ARRAY(SELECT r FROM unnest(backward) WITH ORDINALITY AS b (r, n) ORDER BY n DESC) <> expected THEN
        RAISE 'a backward scan disagrees: %', query;
    END IF;
    RETURN cardinality(expected);
END
$$;
