-- The exact points at which hash indexes shrink, and what the indexes report to the server.
CREATE SCHEMA index_thresholds;
SET search_path = index_thresholds, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql
\set buckets 'SELECT entries, buckets FROM linear_hash_stats(''i'');'

-- Two ehash buckets merge only if that leaves a fifth of the page free: at 8 entries of 10, and not at 9.
CREATE TEMP TABLE t (k integer);
CREATE INDEX i ON t USING ehash (k) WITH (bucket_capacity = 10, hash_function = identity);
INSERT INTO t SELECT generate_series(1, 11);
DELETE FROM t WHERE k > 9;
VACUUM (INDEX_CLEANUP ON) t;
:buckets
DELETE FROM t WHERE k > 8;
VACUUM (INDEX_CLEANUP ON) t;
:buckets
DROP TABLE t;

-- Under shrink_below, lhash still does not merge while that would put it over its fillfactor: 6 entries of 10 would.
CREATE TEMP TABLE t (k integer);
CREATE INDEX i ON t USING lhash (k) WITH (bucket_capacity = 10, fillfactor = 50, shrink_below = 45);
INSERT INTO t SELECT generate_series(1, 10);
DELETE FROM t WHERE k > 6;
VACUUM (INDEX_CLEANUP ON) t;
:buckets
DELETE FROM t WHERE k > 5;
VACUUM (INDEX_CLEANUP ON) t;
:buckets
DROP TABLE t;

-- A VACUUM that is short of memory goes through the index twice or more, and must count each entry once.
CREATE TEMP TABLE t AS SELECT generate_series(1, 200000) AS k;
CREATE INDEX by_hash ON t USING lhash (k);
CREATE INDEX by_tree ON t USING bptree (k);
DELETE FROM t WHERE k % 100 <> 0;
SELECT set_config(name, min_val, false) IS NOT NULL FROM pg_settings WHERE name = 'maintenance_work_mem';
VACUUM t;
RESET maintenance_work_mem;
SELECT relname, reltuples, relpages = pg_relation_size(oid) / 8192 FROM pg_class WHERE oid IN ('by_hash'::regclass, 'by_tree'::regclass) ORDER BY 1;
DROP TABLE t;

-- Applications read the constraint and the table from the fields of a UNIQUE violation.
CREATE TABLE t (k integer);
INSERT INTO t VALUES (1);
CREATE FUNCTION fields_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    constraint_field text;
    table_field text;
BEGIN
    EXECUTE statement;
EXCEPTION WHEN unique_violation THEN
    GET STACKED DIAGNOSTICS constraint_field = CONSTRAINT_NAME, table_field = TABLE_NAME;
    RETURN constraint_field || ' on ' || table_field;
END $$;
\set methods '''{btree,lhash,bptree}'''
SELECT with_methods(:methods, ARRAY['CREATE UNIQUE INDEX i ON t USING @ (k)', $$SELECT fields_of('INSERT INTO t VALUES (1)')$$]);
SELECT with_methods(:methods, ARRAY['INSERT INTO t VALUES (1)', $$SELECT fields_of('CREATE UNIQUE INDEX i ON t USING @ (k)')$$]);

-- An index that a concurrent build left invalid may lack rows, so it is not compared with its table.
SELECT with_methods('{lhash,bptree}', ARRAY['CREATE INDEX i ON t USING @ (k)',
    $$UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'i'::regclass$$, $$SELECT linear_hash_verify('i', true)::text$$]);

-- Lookups in a cached index count as hits in pg_statio_all_indexes.
CREATE FUNCTION hits_and_reads() RETURNS text SET enable_seqscan = off LANGUAGE plpgsql AS $$
DECLARE
    hits bigint := pg_stat_get_xact_blocks_hit('i'::regclass);
    fetches bigint := pg_stat_get_xact_blocks_fetched('i'::regclass);
BEGIN
    FOR round IN 1..20 LOOP
        PERFORM FROM t WHERE k = 1;
    END LOOP;
    hits := pg_stat_get_xact_blocks_hit('i'::regclass) - hits;
    RETURN format('20 hits or more: %s; reads: %s', hits >= 20, pg_stat_get_xact_blocks_fetched('i'::regclass) - fetches - hits);
END $$;
SELECT with_methods('{lhash,bptree}', ARRAY['CREATE INDEX i ON t USING @ (k)', 'SELECT hits_and_reads()', 'SELECT hits_and_reads()']);

SET client_min_messages = warning;
DROP SCHEMA index_thresholds CASCADE;
