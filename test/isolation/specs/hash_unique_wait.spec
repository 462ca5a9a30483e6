# A UNIQUE hash index waits as btree does, and only for equal keys.
# Keys 1 and 4294967297 have the same hash value.  Partial indexes give each
# method, and btree as the oracle, a part of one table; "use" steps choose it.

setup
{
    SET client_min_messages = error;
    CREATE TABLE t (k bigint, method text);
    CREATE UNIQUE INDEX by_btree ON t (k) WHERE method = 'btree';
    CREATE UNIQUE INDEX by_lhash ON t USING lhash (k) WITH (hash_function = identity) WHERE method = 'lhash';
    CREATE UNIQUE INDEX by_ehash ON t USING ehash (k) WITH (hash_function = identity) WHERE method = 'ehash';
    CREATE UNIQUE INDEX by_shash ON t USING shash (k) WITH (hash_function = identity) WHERE method = 'shash';
    CREATE TABLE chosen (method text);
}

teardown { DROP TABLE t, chosen; }

session chooser
step use_btree { INSERT INTO chosen VALUES ('btree'); }
step use_lhash { INSERT INTO chosen VALUES ('lhash'); }
step use_ehash { INSERT INTO chosen VALUES ('ehash'); }
step use_shash { INSERT INTO chosen VALUES ('shash'); }

session a
step a_begin { BEGIN; }
step a_insert { INSERT INTO t SELECT 1, method FROM chosen; }
step a_delete { DELETE FROM t WHERE k = 1; }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_insert { INSERT INTO t SELECT 1, method FROM chosen; }
step b_collide { INSERT INTO t SELECT 4294967297, method FROM chosen; }
step b_rows { SELECT k FROM t ORDER BY k; }

# In each: an insert that rolls back, a delete that rolls back, a delete that
# commits, and an insert that commits.
permutation use_btree
    a_begin a_insert b_collide b_insert a_rollback
    a_begin a_delete b_insert a_rollback
    a_begin a_delete b_insert a_commit
    a_delete a_begin a_insert b_insert a_commit b_rows
permutation use_lhash
    a_begin a_insert b_collide b_insert a_rollback
    a_begin a_delete b_insert a_rollback
    a_begin a_delete b_insert a_commit
    a_delete a_begin a_insert b_insert a_commit b_rows
permutation use_ehash
    a_begin a_insert b_collide b_insert a_rollback
    a_begin a_delete b_insert a_rollback
    a_begin a_delete b_insert a_commit
    a_delete a_begin a_insert b_insert a_commit b_rows
permutation use_shash
    a_begin a_insert b_collide b_insert a_rollback
    a_begin a_delete b_insert a_rollback
    a_begin a_delete b_insert a_commit
    a_delete a_begin a_insert b_insert a_commit b_rows
