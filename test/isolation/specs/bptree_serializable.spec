# A serializable reader's claim on a range follows the range from leaf to leaf,
# through splits, redistribution, merges and changes of the root.
#
# Each permutation ends in a write skew, which must fail, but for the last.

setup
{
    CREATE TABLE t (k integer) WITH (autovacuum_enabled = off);
    CREATE INDEX i ON t USING bptree (k) WITH (max_keys = 4);
    CREATE TABLE other (k integer);
    CREATE VIEW leaves AS SELECT string_agg(keys::text, ' ' ORDER BY ordinal) FROM bptree_nodes('i') WHERE level = 0;

    -- Rolled-back rows, which VACUUM may remove whatever else runs.
    CREATE PROCEDURE fill(keys integer[], doomed integer[]) LANGUAGE plpgsql AS $$
    DECLARE
        key integer;
    BEGIN
        FOREACH key IN ARRAY keys LOOP
            BEGIN
                INSERT INTO t VALUES (key);
                IF key = ANY (doomed) THEN
                    RAISE 'roll back';
                END IF;
            EXCEPTION WHEN raise_exception THEN
            END;
        END LOOP;
    END $$;
}

teardown { DROP VIEW leaves; DROP TABLE t, other; DROP PROCEDURE fill; }

session keeper
step one_leaf { CALL fill(ARRAY[10,20,30,40], ARRAY[]::integer[]); }
step two_leaves { CALL fill(ARRAY[1,2,10,20,30,40], ARRAY[]::integer[]); }
step split { CALL fill(ARRAY[25], ARRAY[]::integer[]); }
step short_left { CALL fill(ARRAY[10,20,30,40,50,60], ARRAY[10]); }
step short_right { CALL fill(ARRAY[10,20,50,60,70,30,32], ARRAY[60,70]); }
step short_of_three { CALL fill(ARRAY[10,20,30,40,50,60,70], ARRAY[10]); }
step short_of_two { CALL fill(ARRAY[10,20,30,40,50], ARRAY[10,50]); }
step vacuum { VACUUM (INDEX_CLEANUP ON, TRUNCATE OFF) t; }
step show { TABLE leaves; }

session reader
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; }
step read { SELECT count(*) FROM t WHERE k = 35; }
step reader_writes { INSERT INTO other VALUES (1); COMMIT; }

session writer
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step writer_reads { SELECT count(*) FROM other; }
step write_there { INSERT INTO t VALUES (35); }
step write_elsewhere { INSERT INTO t VALUES (3); }
step finish { COMMIT; }

permutation one_leaf read show split show writer_reads write_there reader_writes finish
permutation two_leaves read show split show writer_reads write_there reader_writes finish
permutation short_left read show vacuum show writer_reads write_there reader_writes finish
permutation short_right read show vacuum show writer_reads write_there reader_writes finish
permutation short_of_three read show vacuum show writer_reads write_there reader_writes finish
permutation short_of_two read show vacuum show writer_reads write_there reader_writes finish
permutation two_leaves read writer_reads write_elsewhere reader_writes finish
