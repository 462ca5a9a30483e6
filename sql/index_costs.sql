-- Each method's estimate of the pages that a scan reads, beside the pages that it does read.
CREATE SCHEMA index_costs;
SET search_path = index_costs, public;
\pset format unaligned
\pset tuples_only on

-- With these settings a bitmap index scan costs one unit for each page.
CREATE FUNCTION compare_pages(definition text, condition text) RETURNS text
SET enable_seqscan = off SET enable_indexscan = off SET random_page_cost = 1
SET cpu_index_tuple_cost = 0 SET cpu_operator_cost = 0 SET cpu_tuple_cost = 0
LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
	estimated float;
	actual float;
BEGIN
	EXECUTE 'CREATE INDEX i ON t USING ' || definition;
	EXECUTE 'SELECT FROM t WHERE ' || condition;
	EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT json) SELECT * FROM t WHERE ' || condition INTO plan;
	DROP INDEX i;
	plan := jsonb_path_query_first(plan, '$.** ? (@."Node Type" == "Bitmap Index Scan")');
	estimated := plan -> 'Total Cost';
	actual := (plan -> 'Shared Hit Blocks')::float + (plan -> 'Shared Read Blocks')::float;
	RETURN CASE WHEN estimated BETWEEN actual / 3 - 2 AND actual * 3 + 2 THEN 'close'
		ELSE format('estimated %s, read %s', estimated, actual) END;
END $$;

CREATE TABLE t AS SELECT i AS id, i % 4 AS few, i % 3000 AS many, i * 7919 % 30011 AS other FROM generate_series(1, 30000) i;
ANALYZE t;
SELECT definition, condition, compare_pages(definition, condition) FROM (VALUES
	('bptree (id)', 'id = 5'),
	('bptree (id)', 'id < 15000'),
	('bptree (id, other)', 'other = 5'),
	('bptree (id, other)', 'other = 5 AND many = 7'),
	('bptree (id, other)', 'id < 15000 AND other = 5'),
	('bptree (many, other)', 'other = 5'),
	('bptree (few, other)', 'other = 5'),
	('bptree (few, id, other)', 'few = 1 AND other = 5'),
	('bptree (few, many, other)', 'few IN (1, 2) AND other = 5'),
	('bptree ((id + 1), other)', 'other = 5'),
	('lhash (id)', 'id = 5'),
	('lhash (few)', 'few = 1'),
	('lhash (id)', 'id IS NOT NULL'),
	('lhash (id, other)', 'id = 5'),
	('ehash (id)', 'id IN (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12)'),
	('ehash (id, other)', 'id = 5 AND many = 7'),
	('shash (id) WITH (buckets = 2)', 'id = 5'),
	('shash (id) WITH (buckets = 2)', 'id IN (1, 2, 3)')) c (definition, condition);

-- An index that would have to be read whole does not displace a good one.
CREATE INDEX good ON t (many);
CREATE INDEX skipping ON t USING bptree (id, other);
EXPLAIN (COSTS OFF) SELECT * FROM t WHERE many = 7 AND other = 5;

SET client_min_messages = warning;
DROP SCHEMA index_costs CASCADE;
