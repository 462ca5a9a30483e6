# A scan that pauses inside a posting list, or between buckets, returns each row
# once although VACUUM joins, moves and merges the pages ahead of it and behind.

setup
{
    CREATE TABLE t (k integer, j integer, n integer) WITH (autovacuum_enabled = off);
    CREATE TABLE fetched (n integer);
    CREATE FUNCTION fetch_rows(c refcursor, wanted integer) RETURNS void LANGUAGE plpgsql AS $$
    DECLARE
        n integer;
    BEGIN
        FOR i IN 1..wanted LOOP
            FETCH c INTO n;
            EXIT WHEN NOT FOUND;
            INSERT INTO fetched VALUES (n);
        END LOOP;
    END $$;
}

teardown { DROP TABLE t, fetched; DROP FUNCTION fetch_rows; }

session writer
step use_lhash { CREATE INDEX i ON t USING lhash (k, j) WITH (bucket_capacity = 20); }
step use_ehash { CREATE INDEX i ON t USING ehash (k, j) WITH (bucket_capacity = 20); }
step use_shash { CREATE INDEX i ON t USING shash (k, j) WITH (bucket_capacity = 20); }
# Eight rows in ten are rolled back, so VACUUM may remove them whatever else runs.
step fill
{
    DO $$ BEGIN
        FOR ten IN 0..399 LOOP
            INSERT INTO t SELECT 1, n % 2 * n, n FROM generate_series(ten * 10, ten * 10 + 1) n;
            BEGIN
                INSERT INTO t SELECT 1, n % 2 * n, n FROM generate_series(ten * 10 + 2, ten * 10 + 9) n;
                RAISE 'roll back';
            EXCEPTION WHEN raise_exception THEN
            END;
        END LOOP;
    END $$;
}
step vacuum { VACUUM (INDEX_CLEANUP ON, TRUNCATE OFF) t; }
step grow { INSERT INTO t SELECT 1, n % 2 * n, n FROM generate_series(5001, 9000) n; }
step pages { SELECT posting_pages < 50 AS joined FROM linear_hash_stats('i'); }

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; }
step open_key { BEGIN; DECLARE c NO SCROLL CURSOR FOR SELECT n FROM t WHERE k = 1 AND j = 0; }
step open_part { BEGIN; DECLARE c NO SCROLL CURSOR FOR SELECT n FROM t WHERE k = 1; }
step fetch_some { SELECT fetch_rows('c', 150); }
step finish { SELECT fetch_rows('c', 10000); SELECT count(*), count(DISTINCT n) AS distinct_rows, max(n) FROM fetched; COMMIT; }

permutation use_lhash fill open_key fetch_some vacuum pages fetch_some grow finish
permutation use_lhash fill open_part fetch_some vacuum pages fetch_some grow finish
permutation use_ehash fill open_key fetch_some vacuum pages fetch_some grow finish
permutation use_ehash fill open_part fetch_some vacuum pages fetch_some grow finish
permutation use_shash fill open_key fetch_some vacuum pages fetch_some grow finish
permutation use_shash fill open_part fetch_some vacuum pages fetch_some grow finish
