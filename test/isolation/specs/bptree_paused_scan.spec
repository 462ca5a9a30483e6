# A scan that pauses returns each row once and in order, although VACUUM moves its
# entries left and right, frees its leaf, and new rows take that leaf's page.  An
# index-only scan must also not return the dead entries that it had already copied.

setup
{
    CREATE TABLE t (k integer) WITH (autovacuum_enabled = off);
    CREATE INDEX i ON t USING bptree (k) WITH (max_keys = 8);
    CREATE FUNCTION fetch_rows(c refcursor, wanted integer) RETURNS integer[] LANGUAGE plpgsql AS $$
    DECLARE
        k    integer;
        keys integer[] := ARRAY[]::integer[];
    BEGIN
        FOR i IN 1..abs(wanted) LOOP
            FETCH RELATIVE sign(wanted) FROM c INTO k;
            EXIT WHEN NOT FOUND;
            keys := keys || k;
        END LOOP;
        RETURN keys;
    END $$;
}

# Each row has a table page to itself, so that VACUUM can clear the others while the
# cursor pins one.  The visibility map must exist before the cursor first looks for it.
setup
{
    ALTER TABLE t ADD filler char(5000) DEFAULT '', ALTER filler SET STORAGE PLAIN;
    INSERT INTO t VALUES (90);
}
setup { VACUUM t; }

# Two rows in three are rolled back, so VACUUM may remove them whatever else runs.
setup
{
    DO $$ BEGIN
        FOR k IN 1..89 LOOP
            BEGIN
                INSERT INTO t VALUES (k);
                IF k % 3 <> 0 THEN
                    RAISE 'roll back';
                END IF;
            EXCEPTION WHEN raise_exception THEN
            END;
        END LOOP;
    END $$;
}

teardown { DROP TABLE t; DROP FUNCTION fetch_rows; }

session writer
step vacuum { VACUUM (INDEX_CLEANUP ON, TRUNCATE OFF) t; }
step grow { INSERT INTO t SELECT n % 90 FROM generate_series(1, 300) AS n; }
step freed { SELECT free_pages > 10 AS freed FROM linear_hash_stats('i'), linear_hash_verify('i', true); }

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; }
step plan { EXPLAIN (COSTS OFF) SELECT k FROM t ORDER BY k; }
step open_up { BEGIN; DECLARE c SCROLL CURSOR FOR SELECT k FROM t ORDER BY k; }
step open_down { BEGIN; DECLARE c SCROLL CURSOR FOR SELECT k FROM t ORDER BY k DESC; }
step some { SELECT fetch_rows('c', 7); }
step back { SELECT fetch_rows('c', -3); }
step rest { SELECT fetch_rows('c', 100); COMMIT; }

permutation plan open_up some vacuum freed some grow rest
permutation open_down some vacuum freed some grow rest
permutation open_up some vacuum grow back rest
permutation open_down some vacuum back grow rest
