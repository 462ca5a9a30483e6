# A statement that waits for a concurrent update runs its join again for each
# updated row.  Of accounts 1 to 5, the writer changes the balance of 1 and 4,
# moves 2 to another rate and 3 to none, and deletes 5.
#
# The reader runs each statement with the built-in joins first.  Every method
# must then give the same rows.

setup
{
	CREATE TABLE accounts AS SELECT i AS id, i AS rate, 100 AS balance FROM generate_series(1, 6) i;
	CREATE TABLE rates AS SELECT i AS rate, i AS percent FROM generate_series(1, 7) i;
	CREATE TABLE outcomes (statement text, method text, used_ours bool, rows text);

	CREATE FUNCTION attempt(name text, statement text) RETURNS void LANGUAGE plpgsql AS $$
	DECLARE
		plan text;
		returned text := '';
		row record;
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT JSON) ' || statement INTO plan;
		IF statement LIKE 'MERGE%' THEN
			EXECUTE statement;
		ELSE
			FOR row IN EXECUTE format('WITH s AS (%s) SELECT * FROM s ORDER BY 1', statement) LOOP
				returned := returned || row;
			END LOOP;
		END IF;
		INSERT INTO outcomes
		SELECT name, current_setting('linear_hash.join_method'), plan LIKE '%Custom Scan%',
			returned || ' leaving ' || string_agg(accounts::text, '' ORDER BY id) FROM accounts;
		DELETE FROM accounts;
		INSERT INTO accounts SELECT i, i, 100 FROM generate_series(1, 6) i;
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
}
step commit { COMMIT; }

session reader
setup { LOAD 'linear_hash'; }
step off { SET linear_hash.join_method = off; }
step loops { SET linear_hash.join_method = block_nestloop; }
step sort { SET linear_hash.join_method = sort_merge; }
step hash { SET linear_hash.join_method = partitioned_hash; }
step tuned { SET linear_hash.buffer_pages = 0; }
step textbook { SET linear_hash.buffer_pages = 3; }
step update
{
	SELECT attempt('update', 'UPDATE accounts a SET balance = balance + percent FROM rates r
		WHERE a.rate = r.rate RETURNING id, balance');
}
step delete
{
	SELECT attempt('delete', 'DELETE FROM accounts a
		WHERE EXISTS (SELECT FROM rates r WHERE a.rate = r.rate AND percent * 50 <= balance) RETURNING id');
}
step lock
{
	SELECT attempt('lock', 'SELECT id, balance, percent FROM accounts LEFT JOIN rates USING (rate)
		FOR UPDATE OF accounts');
}
step merge
{
	SELECT attempt('merge', 'MERGE INTO accounts a USING rates r ON a.rate = r.rate
		WHEN MATCHED THEN UPDATE SET balance = balance + percent
		WHEN NOT MATCHED THEN INSERT VALUES (10 + r.rate, r.rate, 0)');
}
step judge
{
	SELECT statement, rows, count(*) FILTER (WHERE used_ours) AS ours, count(*) FILTER (WHERE NOT used_ours) AS built_in
	FROM outcomes GROUP BY 1, 2 ORDER BY 1, 2;
}

permutation
	tuned off change update commit
	loops change update commit sort change update commit hash change update commit
	textbook change update commit sort change update commit loops change update commit
	judge
permutation
	tuned off change delete commit
	loops change delete commit sort change delete commit hash change delete commit
	textbook change delete commit sort change delete commit loops change delete commit
	judge
permutation
	tuned off change lock commit
	loops change lock commit sort change lock commit hash change lock commit
	textbook change lock commit sort change lock commit loops change lock commit
	judge
permutation
	tuned off change merge commit
	loops change merge commit sort change merge commit hash change merge commit
	textbook change merge commit sort change merge commit loops change merge commit
	judge
