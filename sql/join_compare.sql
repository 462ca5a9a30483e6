-- linear_hash_compare(): one query by every method.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

CREATE TABLE r AS SELECT i AS id, i % 200 AS k, repeat('r', 50) AS padding FROM generate_series(1, 2000) i;
CREATE TABLE s AS SELECT i AS k, repeat('s', 50) AS padding FROM generate_series(1, 400) i;
ANALYZE r, s;

CREATE FUNCTION compare(query text)
RETURNS TABLE (method text, timed bool, rows bigint, predicted bigint, measured bigint, note text)
LANGUAGE sql AS $$
	SELECT method, estimated_cost BETWEEN 1 AND 1e6 AND milliseconds > 0 AND table_pages > 0,
		rows, predicted_pages, measured_pages, note
	FROM linear_hash_compare(query)
$$;

SET linear_hash.buffer_pages = 5;
SELECT * FROM compare('SELECT * FROM r JOIN s USING (k)');
RESET linear_hash.buffer_pages;
CREATE INDEX ON s (k);
SELECT * FROM compare('SELECT * FROM r JOIN s USING (k);');
SELECT * FROM compare('SELECT * FROM r FULL JOIN s ON r.k > s.k + 190');
SELECT * FROM compare('SELECT * FROM r JOIN s USING (k) JOIN s t ON t.k > r.id + 395');
SELECT DISTINCT note FROM compare('TABLE r');

-- Nothing is written.
CREATE FUNCTION writes() RETURNS int LANGUAGE sql AS 'DELETE FROM s; SELECT 1';
\set VERBOSITY terse
SELECT * FROM compare('DELETE FROM r USING s WHERE r.k = s.k');
SELECT * FROM compare('WITH gone AS (DELETE FROM r RETURNING k) SELECT * FROM gone JOIN s USING (k)');
SELECT * FROM compare('SELECT * INTO copy FROM r JOIN s USING (k, padding)');
SELECT * FROM compare('SELECT * FROM (SELECT * FROM r FOR UPDATE) r JOIN s USING (k)');
SELECT * FROM compare('SELECT writes() FROM r JOIN s USING (k)');
SELECT * FROM compare('DROP TABLE r');
SELECT * FROM compare('TABLE r; DROP TABLE r');
SELECT * FROM compare('');
\set VERBOSITY default
SELECT * FROM linear_hash_compare('SELECT nonsense FROM r');
SELECT (SELECT count(*) FROM r) AS r, (SELECT count(*) FROM s) AS s;

-- Settings are as they were, also after an error, and whatever the query sets.
BEGIN;
SET LOCAL enable_hashjoin = off;
SET LOCAL linear_hash.join_method = sort_merge;
CREATE TABLE settings_before AS SELECT name, setting FROM pg_settings;
SELECT count(rows) FROM compare($$SELECT set_config('work_mem', '77kB', false) FROM r JOIN s USING (k)$$);
DO $$
BEGIN
	PERFORM compare('SELECT 1 / (r.k - s.k) FROM r JOIN s USING (k)');
EXCEPTION WHEN division_by_zero THEN
	RAISE NOTICE 'failed';
END $$;
SELECT name, setting FROM pg_settings EXCEPT TABLE settings_before;
DROP TABLE settings_before;
COMMIT;

-- It has the caller's rights.
CREATE ROLE regress_join_reader;
GRANT USAGE ON SCHEMA joins TO regress_join_reader;
GRANT SELECT ON r TO regress_join_reader;
ALTER TABLE r ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON r USING (id <= 10);
SET ROLE regress_join_reader;
SELECT * FROM linear_hash_compare('SELECT * FROM r JOIN s USING (k)');
SELECT DISTINCT rows FROM linear_hash_compare('SELECT * FROM r JOIN r other USING (k)') ORDER BY 1;
RESET ROLE;
DROP OWNED BY regress_join_reader;
DROP ROLE regress_join_reader;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
