# SERIALIZABLE through a hash index: write skew is caught, also when the bucket
# splits in between, and transactions on different keys leave each other alone.

setup { CREATE TABLE t (k integer, j integer DEFAULT 0); }
teardown { DROP TABLE t; }

session chooser
step use_lhash { CREATE INDEX i ON t USING lhash (k, j) WITH (bucket_capacity = 4); }
step use_ehash { CREATE INDEX i ON t USING ehash (k, j) WITH (bucket_capacity = 4); }
step use_shash { CREATE INDEX i ON t USING shash (k, j) WITH (bucket_capacity = 4); }
step split { INSERT INTO t SELECT generate_series(100, 400); }

session a
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; }
step a_read_1 { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM t WHERE k = 1 AND j = 0; }
step a_read_part { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM t WHERE k = 1; }
step a_write_2 { INSERT INTO t VALUES (2); }
step a_write_3 { INSERT INTO t VALUES (3); }
step a_commit { COMMIT; }

session b
setup { SET enable_seqscan = off; SET enable_indexscan = off; }
step b_read_2 { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM t WHERE k = 2 AND j = 0; }
step b_write_1 { INSERT INTO t VALUES (1); }
step b_commit { COMMIT; }

permutation use_lhash a_read_1 b_read_2 split a_write_2 b_write_1 a_commit b_commit
permutation use_lhash a_read_1 b_read_2 a_write_3 b_write_1 a_commit b_commit
permutation use_ehash a_read_1 b_read_2 split a_write_2 b_write_1 a_commit b_commit
permutation use_ehash a_read_1 b_read_2 a_write_3 b_write_1 a_commit b_commit
permutation use_shash a_read_1 b_read_2 split a_write_2 b_write_1 a_commit b_commit
permutation use_shash a_read_1 b_read_2 a_write_3 b_write_1 a_commit b_commit
permutation use_lhash a_read_part b_read_2 a_write_2 b_write_1 a_commit b_commit
