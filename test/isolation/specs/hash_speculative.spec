# An INSERT ... ON CONFLICT that backs out takes its TOAST data with it at once,
# so the index must not read that key.  One index expression holds "a" in its
# speculative state; another tells whenever "b" computes a's key meanwhile.  The
# server does so once, for its error message.  A second time would be ours.

setup
{
    CREATE FUNCTION pause(who text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
    BEGIN
        IF current_setting('test.me', true) = 'a' THEN
            PERFORM pg_advisory_xact_lock_shared(1);
        END IF;
        RETURN who;
    END $$;
    CREATE FUNCTION watch(who text, url text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
    BEGIN
        IF current_setting('test.me', true) <> who AND NOT pg_try_advisory_xact_lock_shared(1) THEN
            RAISE NOTICE 'read the key of %', who;
        END IF;
        RETURN url;
    END $$;
    CREATE TABLE t (who text, url text);
    ALTER TABLE t ALTER url SET STORAGE EXTERNAL;
    ALTER TABLE t ADD CONSTRAINT once EXCLUDE USING lhash (watch(who, url) WITH =);
    CREATE INDEX ON t (pause(who));
}

teardown { DROP TABLE t; DROP FUNCTION pause, watch; }

session gate
step close { DO $$ BEGIN PERFORM pg_advisory_lock(1); END $$; }
step open { DO $$ BEGIN PERFORM pg_advisory_unlock(1); END $$; }

session a
setup { SET test.me = 'a'; }
step a_insert { INSERT INTO t VALUES ('a', repeat('x', 20000)) ON CONFLICT ON CONSTRAINT once DO NOTHING; }

session b
setup { SET test.me = 'b'; }
step b_insert { INSERT INTO t VALUES ('b', repeat('x', 20000)) ON CONFLICT ON CONSTRAINT once DO NOTHING; }
step b_rows { SELECT who FROM t; }

permutation close a_insert b_insert(a_insert) open b_rows
