# Index nested loops join again each row that a concurrent update changed, whether
# they are still probing or have switched.  Of accounts 1 to 5, the writer changes
# the balance of 1 and 4, moves 2 to another rate and 3 to none, and deletes 5.  It
# also changes rate 6.
#
# The built-in joins go first, and every other run must give the same rows.

setup
{
	CREATE TABLE accounts (id int, rate int, balance int);
	CREATE TABLE rates (rate int PRIMARY KEY, percent int);
	INSERT INTO accounts SELECT i, i, 100 FROM generate_series(1, 6) i;
	INSERT INTO rates SELECT i, i FROM generate_series(1, 2000) i;
	ANALYZE accounts, rates;
	CREATE TABLE outcomes (used_ours bool, rows text);

	CREATE FUNCTION attempt(statement text) RETURNS void LANGUAGE plpgsql AS $$
	DECLARE
		plan text;
		returned text;
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT JSON) ' || statement INTO plan;
		EXECUTE format('WITH s AS (%s) SELECT string_agg(s::text, '''' ORDER BY id) FROM s', statement)
			INTO returned;
		INSERT INTO outcomes VALUES (plan LIKE '%IndexNestedLoopJoin%', returned);
		DELETE FROM accounts;
		INSERT INTO accounts SELECT i, i, 100 FROM generate_series(1, 6) i;
		UPDATE rates SET percent = 6 WHERE rate = 6;
	END $$;
}

teardown
{
	DROP TABLE accounts, rates, outcomes;
	DROP FUNCTION attempt;
}

session writer
step change
{
	BEGIN;
	UPDATE accounts SET balance = 200 WHERE id IN (1, 4);
	UPDATE accounts SET rate = CASE id WHEN 2 THEN 7 END WHERE id IN (2, 3);
	DELETE FROM accounts WHERE id = 5;
	UPDATE rates SET percent = 60 WHERE rate = 6;
}
step commit { COMMIT; }

session reader
setup { LOAD 'linear_hash'; SET linear_hash.join_method = off; }
step probe { SET linear_hash.join_method = index_nestloop; SET linear_hash.switch_after = -1; }
step at_once { SET linear_hash.switch_after = 0; }
step midway { SET linear_hash.switch_after = 2; }
step update
{
	SELECT attempt('UPDATE accounts a SET balance = balance + percent FROM rates r
		WHERE a.rate = r.rate RETURNING id, balance');
}
step lock { SELECT attempt('SELECT id, balance, percent FROM accounts JOIN rates USING (rate) FOR UPDATE'); }
step left
{
	SELECT attempt('SELECT id, balance, percent FROM accounts LEFT JOIN rates USING (rate) FOR UPDATE OF accounts');
}
step judge
{
	SELECT rows, count(*) FILTER (WHERE used_ours) AS ours, count(*) FILTER (WHERE NOT used_ours) AS built_in
	FROM outcomes GROUP BY 1;
}

permutation change update commit probe change update commit
	at_once change update commit midway change update commit judge
permutation change lock commit probe change lock commit
	at_once change lock commit midway change lock commit judge
permutation change left commit probe change left commit
	at_once change left commit midway change left commit judge
