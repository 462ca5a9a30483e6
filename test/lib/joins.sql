-- What the join tests share.  Each works in the schema "joins", and drops it.
LOAD 'linear_hash';
CREATE SCHEMA joins;
SET search_path = joins, public;
SET jit = off;
SET max_parallel_workers_per_gather = 0;

CREATE TABLE methods (method text, label text);
INSERT INTO methods VALUES
	('block_nestloop', 'BlockNestedLoopJoin'),
	('sort_merge', 'SortMergeJoin'),
	('partitioned_hash', 'PartitionedHashJoin');

CREATE TABLE memories (work_mem text, buffer_pages int);
INSERT INTO memories VALUES ('4MB', 0), ('64kB', 0), ('4MB', 3), ('4MB', 8);

-- Until the end of the transaction.
CREATE FUNCTION use(method text, work_mem text DEFAULT '4MB', buffer_pages int DEFAULT 0)
RETURNS void LANGUAGE sql AS $$
	SELECT set_config('linear_hash.join_method', method, true),
		set_config('work_mem', work_mem, true),
		set_config('linear_hash.buffer_pages', buffer_pages::text, true)
$$;

CREATE FUNCTION plan_of(query text, options text DEFAULT 'COSTS OFF')
RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE format('EXPLAIN (FORMAT JSON, %s) %s', options, query) INTO plan;
	RETURN plan;
END $$;

-- The first of our nodes in the query's plan, after running it.
CREATE FUNCTION analyzed(query text) RETURNS jsonb LANGUAGE sql AS $$
	SELECT jsonb_path_query_first(plan_of(query, 'ANALYZE, TIMING OFF, BUFFERS'),
		'strict $.** ? (exists (@."Custom Plan Provider"))')
$$;

-- The number of rows and a digest that ignores their order, but not duplicates.
CREATE FUNCTION answer(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	digest text;
BEGIN
	EXECUTE format('SELECT count(*) || '' rows, '' ||
		coalesce(sum(hashtextextended(result::text COLLATE "C", 0)), 0) FROM (%s) result', query)
		INTO digest;
	RETURN digest;
END $$;

-- Run a query by each method in each amount of memory, and compare with what the
-- built-in joins make of "oracle".  Says which methods the plans did not use.
CREATE FUNCTION verdict(query text, oracle text DEFAULT NULL) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	expected text;
	actual text;
	declined text[];
	m methods;
	memory memories;
BEGIN
	PERFORM use('off');
	expected := answer(coalesce(oracle, query));
	FOR m IN SELECT * FROM methods LOOP
		PERFORM use(m.method);
		IF plan_of(query, 'VERBOSE')::text NOT LIKE '%' || m.label || '%' THEN
			declined := declined || m.method;
			CONTINUE;
		END IF;
		FOR memory IN SELECT * FROM memories LOOP
			PERFORM use(m.method, memory.work_mem, memory.buffer_pages);
			actual := answer(query);
			IF actual <> expected THEN
				RETURN format('WRONG by %s in %s: %s, not %s', m.method, memory, actual, expected);
			END IF;
		END LOOP;
	END LOOP;

	-- Index nested loops, where there is an index: by probing alone, and with a switch.
	FOR switch_after IN -1..5 BY 6 LOOP
		PERFORM use('index_nestloop', '64kB'), set_config('linear_hash.switch_after', switch_after::text, true);
		CONTINUE WHEN plan_of(query, 'VERBOSE')::text NOT LIKE '%IndexNestedLoopJoin%';
		IF answer(query) <> expected THEN
			RETURN format('WRONG by index_nestloop, switching after %s', switch_after);
		END IF;
	END LOOP;
	PERFORM use('auto'), set_config('linear_hash.switch_after', '-1', true);
	IF answer(query) <> expected THEN
		RETURN 'WRONG by auto';
	END IF;
	PERFORM use('off');
	RETURN split_part(expected, ',', 1) ||
		coalesce(', declined by ' || array_to_string(declined, ' and '), '');
END $$;

-- A FULL JOIN of a and b, put so that the server can run it on any condition.
CREATE FUNCTION full_join_by_parts(columns text, a text, b text, condition text,
	filter text DEFAULT 'true') RETURNS text LANGUAGE sql AS $$
	SELECT format('SELECT %1$s FROM %2$s a LEFT JOIN %3$s b ON %4$s WHERE %5$s UNION ALL
		SELECT %1$s FROM (SELECT * FROM %3$s b WHERE NOT EXISTS (SELECT FROM %2$s a WHERE %4$s)) b
			LEFT JOIN %2$s a ON false WHERE %5$s', columns, a, b, condition, filter)
$$;
