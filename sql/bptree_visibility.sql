-- Index-only scans of a table so long that its visibility map has two pages.
\getenv source PG_ABS_SRCDIR
\set oracle :source '/test/lib/bptree_oracle.sql'
\set ECHO none
\i :oracle
\set ECHO all

-- A row to a page, and keys in no relation to the pages.
CREATE TEMP TABLE long (k integer, padding text) WITH (fillfactor = 10);
INSERT INTO long SELECT n * 7919 % 36000, repeat('x', 500) FROM generate_series(1, 36000) AS n;
VACUUM ANALYZE long;
SELECT pg_relation_size('long', 'vm') / 8192 AS map_pages;

CREATE FUNCTION pg_temp.pages_read(query text) RETURNS integer
LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ' || query INTO STRICT plan;
    plan := plan -> 0 -> 'Plan';
    ASSERT plan ->> 'Node Type' = 'Index Only Scan';
    RETURN (plan ->> 'Local Hit Blocks')::integer + (plan ->> 'Local Read Blocks')::integer;
END
$$;

-- The executor turns from one page of the map to the other for any index.  We add little to that.
CREATE INDEX long_key ON long USING btree (k);
SELECT pg_temp.pages_read('SELECT k FROM long ORDER BY k') AS by_btree \gset
DROP INDEX long_key;
CREATE INDEX long_key ON long USING bptree (k);
SELECT pg_temp.pages_read('SELECT k FROM long ORDER BY k') < 1.1 * :by_btree AS forward,
       pg_temp.pages_read('SELECT k FROM long ORDER BY k DESC') < 1.1 * :by_btree AS backward;

-- Pages that are not all-visible, under both pages of the map.
DELETE FROM long WHERE k % 5 = 0;
SELECT direction, cardinality(found), found = pg_temp.rows_by('Seq Scan', query) AS same
  FROM unnest(ARRAY['ASC', 'DESC']) AS direction,
       concat('SELECT k FROM long ORDER BY k ', direction) AS query,
       pg_temp.rows_by('Index Only Scan', query) AS found;
DROP TABLE long;
