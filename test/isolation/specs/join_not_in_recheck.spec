# A row that changes under DELETE or UPDATE is looked up in the NOT IN list again.
setup
{
	CREATE TABLE r AS SELECT i AS id, i AS k, false AS marked FROM generate_series(1, 4) i;
	CREATE TABLE s AS SELECT generate_series(100, 3000) AS k;
	CREATE VIEW list AS TABLE s;
	ANALYZE r, s;
	CREATE FUNCTION is_anti_join(statement text) RETURNS boolean LANGUAGE plpgsql AS $$
	DECLARE
		plan json;
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT JSON) ' || statement INTO plan;
		RETURN plan::text LIKE '%"Anti"%';
	END $$;
}

teardown
{
	DROP FUNCTION is_anti_join;
	DROP VIEW list;
	DROP TABLE r, s;
}

# Row 1 moves into the list, row 2 gets a null, and row 3 stays outside it.
session changer
setup { BEGIN; }
step change { UPDATE r SET k = CASE id WHEN 1 THEN 2000 WHEN 3 THEN 5000 END WHERE id < 4; }
step commit { COMMIT; }

session deleter
setup { LOAD 'linear_hash'; }
step built_in { SET linear_hash.join_method = off; }
step ours { SET linear_hash.join_method = auto; }
step plan { SELECT is_anti_join('DELETE FROM r WHERE k NOT IN (TABLE list)'); }
step delete { DELETE FROM r WHERE k NOT IN (TABLE list); }
step update { UPDATE r SET marked = true WHERE (k, k) NOT IN (SELECT k, k FROM list); }
step lock { SELECT id FROM r WHERE k NOT IN (TABLE list) ORDER BY id FOR UPDATE; }
step show { SELECT * FROM r ORDER BY id; }

permutation built_in plan change delete commit show
permutation ours plan change delete commit show
permutation built_in change update commit show
permutation ours change update commit show
permutation built_in change lock commit
permutation ours change lock commit
