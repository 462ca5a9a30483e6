# A row of a partitioned table that was updated concurrently is joined again in its own
# partition, although the join has since switched, and so left its probe's parameter at
# another row's key.  Every row must gain 1, and row 35 must keep the writer's 10 too.

setup
{
	CREATE TABLE counters (id int PRIMARY KEY, n int) PARTITION BY RANGE (id);
	CREATE TABLE low PARTITION OF counters FOR VALUES FROM (0) TO (30);
	CREATE TABLE high PARTITION OF counters DEFAULT;
	INSERT INTO counters SELECT i, 0 FROM generate_series(1, 2000) i;
	ANALYZE counters;
}

teardown { DROP TABLE counters; }

session writer
step change { BEGIN; UPDATE counters SET n = n + 10 WHERE id = 35; }
step commit { COMMIT; }

session reader
setup
{
	LOAD 'linear_hash';
	SET linear_hash.join_method = index_nestloop;
	SET linear_hash.switch_after = 3;
}
step update { UPDATE counters SET n = n + 1 FROM generate_series(1, 40) i WHERE id = i; }
step judge { SELECT count(*) AS changed, sum(n) AS total FROM counters WHERE n > 0; }

permutation change update commit judge
