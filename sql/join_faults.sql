-- A join that fails while spilling says why, and leaves no file behind.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all

CREATE TABLE r AS SELECT i AS id, i % 4500 AS k FROM generate_series(1, 9000) i;
ANALYZE r;
\set query 'SELECT a.id, b.id FROM r a FULL JOIN r b ON a.k = b.k + 100'
SELECT answer(:'query') AS expected \gset

CREATE FUNCTION own_files(space name DEFAULT 'pg_default') RETURNS bigint LANGUAGE sql AS $$
	SELECT count(*) FROM pg_tablespace, pg_ls_tmpdir(oid)
	WHERE spcname = space AND name LIKE 'pgsql_tmp' || pg_backend_pid() || '.%'
$$;

CREATE FUNCTION outcome(method text, query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	PERFORM use(method, '4MB', 6);
	RETURN answer(query);
EXCEPTION WHEN OTHERS OR query_canceled THEN
	RETURN SQLSTATE || CASE WHEN own_files() > 0 THEN ' and files left' ELSE '' END;
END $$;

SET temp_file_limit = '64kB';
SELECT method, outcome(method, :'query') FROM methods;
RESET temp_file_limit;

-- Files go to temp_tablespaces, and last no longer than their cursor.
SET allow_in_place_tablespaces = on;
CREATE TABLESPACE regress_join_space LOCATION '';
BEGIN;
SET LOCAL temp_tablespaces = regress_join_space;
SELECT FROM use('partitioned_hash', '4MB', 6);
DECLARE pairs CURSOR FOR :query;
MOVE 10 FROM pairs;
SELECT own_files('regress_join_space') > 0 AS there, own_files() AS elsewhere;
CLOSE pairs;
SELECT own_files('regress_join_space');
COMMIT;
DROP TABLESPACE regress_join_space;

SELECT NOT EXISTS (SELECT FROM pg_available_extensions WHERE name = 'linear_hash_faults') AS lacks_faults \gset
\if :lacks_faults
SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
\quit
\endif
CREATE EXTENSION linear_hash_faults SCHEMA joins;

CREATE FUNCTION with_fault(method text, query text, point text, action text, visit bigint,
	OUT outcome text, OUT visits bigint) LANGUAGE plpgsql AS $$
BEGIN
	PERFORM fault_arm(point, action, visit);
	outcome := outcome(method, query);
	visits := fault_disarm();
END $$;

-- Fail the first, the last and three other visits to each step.
CREATE TABLE steps AS SELECT method, point, visits
FROM methods, unnest(ARRAY['spill: create file', 'spill: write', 'spill: read', 'spill: move bitmap',
	'sort: write run', 'sort: merge pass', 'hash: partition', 'hash: join pair', 'join: next block']) point,
	with_fault(method, :'query', point, 'error', 1000000)
WHERE visits > 0;
SELECT method, point, string_agg(DISTINCT action || ' ' || outcome, ', ') AS outcomes
FROM steps, unnest('{error,cancel,disk_full}'::text[]) action, generate_series(0, 4) quarter,
	with_fault(method, :'query', point, action, 1 + (steps.visits - 1) * quarter / 4)
WHERE action <> 'disk_full' OR point = 'spill: write'
GROUP BY 1, 2 ORDER BY 1, 2;

-- The same for rows so wide that they are written apart.
CREATE VIEW wide AS SELECT k, repeat('w', 9000) AS padding FROM r WHERE id < 30 OFFSET 0;
SET linear_hash.join_method = sort_merge;
SET work_mem = '64kB';
SELECT fault_arm('spill: shelve row', 'error', 5);
\set VERBOSITY sqlstate
SELECT answer('SELECT * FROM wide a JOIN wide b USING (k)');
\set VERBOSITY default
SELECT fault_disarm(), own_files();
RESET work_mem;

SELECT method, outcome(method, :'query') = :'expected' AS right_afterwards, own_files() FROM methods;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
