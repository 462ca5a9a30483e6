-- A hash join's run-time filters reach the scans that they may, and no others.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all
DELETE FROM methods WHERE method <> 'partitioned_hash';

CREATE TABLE sale AS SELECT i AS id, repeat('s', i % 9) AS remark, nullif(i % 500, 3) AS item, (i % 40)::int8 AS day,
	'shop ' || i % 30 AS shop, (i % 25)::numeric / 2 AS price
FROM generate_series(1, 6000) i;
CREATE TABLE item AS SELECT i AS item, i % 50 AS colour, i * 1000003::int8 AS code FROM generate_series(0, 499) i;
CREATE TABLE day AS SELECT i::int2 AS day, i / 10 AS week FROM generate_series(0, 39) i;
CREATE TABLE red AS SELECT item, 'shop ' || item / 50 AS shop, (item / 50)::numeric(5, 3) AS price FROM item WHERE colour = 1;
CREATE TABLE part (LIKE sale) PARTITION BY RANGE (id);
CREATE TABLE part1 PARTITION OF part FOR VALUES FROM (0) TO (3000);
CREATE TABLE part2 (price numeric, shop text, day int8, item int, remark text, id int);
ALTER TABLE part ATTACH PARTITION part2 FOR VALUES FROM (3000) TO (9000);
INSERT INTO part TABLE sale;
ANALYZE sale, item, day, red, part;
SET join_collapse_limit = 1;

-- The scans that the topmost join's filters go to, and the rows that they reject.
CREATE FUNCTION filtered(query text) RETURNS text LANGUAGE sql AS $$
	SELECT use('partitioned_hash');
	SELECT string_agg(format('%s: %s', filter->'Scans', filter->'Rows Rejected'), '; ')
	FROM jsonb_array_elements(analyzed(query)->'Run-Time Filters') filter
$$;
CREATE FUNCTION report(VARIADIC joins text[]) RETURNS TABLE (verdict text, filtered text) LANGUAGE sql AS $$
	SELECT verdict(query), filtered(query) FROM unnest(joins) j, format('SELECT * FROM %s', j) query
$$;

-- Of 6,000 sales, 120 are of red items.  Keys that are not integers use a Bloom filter.
SELECT * FROM report('sale JOIN red USING (item)', 'sale WHERE item IN (SELECT item FROM red)',
	'sale RIGHT JOIN red USING (item)');
SELECT verdict, split_part(filtered, ': ', 2)::int > 3000 AS rejects FROM report('sale JOIN red USING (shop)',
	'sale JOIN red USING (price)', 'sale JOIN red USING (item, shop)',
	'sale JOIN (SELECT code AS id FROM item UNION ALL SELECT 7) i USING (id)');

-- Filters pass through joins, to both columns of an equality, and through Append, Sort and Aggregate.
SELECT * FROM report('sale JOIN day USING (day) JOIN red USING (item)',
	'sale LEFT JOIN day USING (day) JOIN red USING (item)',
	'sale JOIN item USING (item) JOIN red USING (item)',
	'part JOIN red USING (item)',
	'(SELECT item, count(*) FROM sale GROUP BY item) s JOIN red USING (item)',
	'(SELECT * FROM sale ORDER BY id) s JOIN red USING (item)');

-- They stop at rows that are kept or counted whether or not they match.
SELECT * FROM report('sale LEFT JOIN red USING (item)',
	'sale WHERE NOT EXISTS (SELECT FROM red WHERE red.item = sale.item)',
	'(SELECT * FROM sale ORDER BY id LIMIT 900) s JOIN red USING (item)',
	'(SELECT item, rank() OVER (ORDER BY id) FROM sale) s JOIN red USING (item)',
	'(SELECT day, max(item) - day AS item FROM sale GROUP BY id, day) s JOIN red USING (item)',
	'(SELECT item, count(*) FROM sale GROUP BY ROLLUP (item)) s JOIN red USING (item)',
	'sale JOIN red ON sale.item = red.item AND sale.id > random()',
	'sale CROSS JOIN LATERAL sign(id + random()) JOIN red USING (item)');

-- Nor do they count rows that a policy or a security barrier hides.
CREATE VIEW guarded WITH (security_barrier) AS SELECT * FROM sale WHERE day < 20;
SELECT * FROM report('guarded JOIN red USING (item)');
CREATE ROLE regress_filter_reader;
GRANT USAGE ON SCHEMA joins TO regress_filter_reader;
GRANT SELECT ON ALL TABLES IN SCHEMA joins TO regress_filter_reader;
ALTER TABLE part ENABLE ROW LEVEL SECURITY;
CREATE POLICY early ON part USING (day < 20);
SET ROLE regress_filter_reader;
SELECT * FROM report('part JOIN red USING (item)');
RESET ROLE;

-- A filter that rejects little rests: it finds only some of the 120 rows that have no match.
SELECT split_part(filtered, ': ', 2)::int BETWEEN 1 AND 60 AS rested
FROM report('sale JOIN (SELECT * FROM item WHERE colour <> 1) i USING (item)');

-- When the build input changes, whatever was kept of the filtered rows is read again.
SELECT verdict(format('SELECT week, (SELECT sum(n) FROM %s JOIN (SELECT item FROM item WHERE colour = week) i USING (item))
	FROM day WHERE day %% 7 = 0', probe))
FROM unnest(ARRAY['(SELECT item, id AS n FROM sale) s', '(SELECT item, count(*) AS n FROM sale GROUP BY item) s',
	'(SELECT item, id AS n FROM sale ORDER BY id) s',
	'(SELECT item.item, id AS n FROM sale JOIN item ON item.item = sale.day) s']) probe;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
DROP ROLE regress_filter_reader;
