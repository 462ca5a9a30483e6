-- UNIQUE, also when the versions of one key fill several leaves.
SET client_min_messages = error;
CREATE TABLE accounts (k integer, tag text, n integer) WITH (autovacuum_enabled = off);
CREATE UNIQUE INDEX accounts_key ON accounts USING bptree (k) INCLUDE (n) WITH (max_keys = 3);
INSERT INTO accounts SELECT i, 'x', 0 FROM generate_series(1, 40) AS i;
INSERT INTO accounts VALUES (40, 'the last leaf', 1);
INSERT INTO accounts VALUES (7, 'another', 1);
INSERT INTO accounts VALUES (41, 'one statement', 1), (41, 'one statement', 2);
INSERT INTO accounts VALUES (41, 'after the rollback', 1), (NULL, 'null', 1), (NULL, 'null', 1);

CREATE FUNCTION pg_temp.accepted(low integer, high integer) RETURNS integer[]
LANGUAGE plpgsql AS $$
DECLARE
    keys integer[] := '{}';
BEGIN
    FOR key IN low..high LOOP
        BEGIN
            INSERT INTO accounts VALUES (key, 'again', 0);
            keys := keys || key;
        EXCEPTION WHEN unique_violation THEN
        END;
    END LOOP;
    RETURN keys;
END
$$;

-- Within one transaction no version is dead yet, so none is skipped.
BEGIN;
DO $$
BEGIN
    FOR i IN 1..30 LOOP
        UPDATE accounts SET n = n + 1 WHERE k IN (1, 20, 21, 41);
    END LOOP;
END
$$;
SELECT count(*) > 10 AS spans_leaves FROM bptree_nodes('accounts_key') WHERE level = 0 AND '20' = ANY (keys);
DELETE FROM accounts WHERE k IN (5, 21);
SELECT pg_temp.accepted(0, 42);
COMMIT;

-- After VACUUM the live version may have a lower TID than the separators around it.
VACUUM (INDEX_CLEANUP ON) accounts;
UPDATE accounts SET n = n + 1;
SELECT pg_temp.accepted(-1, 43), linear_hash_verify('accounts_key', true);

-- A build ignores dead versions, and finds live duplicates that they separate.
DROP INDEX accounts_key;
BEGIN;
UPDATE accounts SET k = -k;
UPDATE accounts SET k = -k;
CREATE UNIQUE INDEX accounts_key ON accounts USING bptree (k) WITH (max_keys = 3);
ROLLBACK;
BEGIN;
INSERT INTO accounts VALUES (9, 'deleted', 0), (9, 'live', 0);
DELETE FROM accounts WHERE tag = 'deleted';
CREATE UNIQUE INDEX accounts_key ON accounts USING bptree (k);
ROLLBACK;

CREATE UNIQUE INDEX accounts_key ON accounts USING bptree (k, tag DESC) NULLS NOT DISTINCT;
DELETE FROM accounts WHERE k IS NULL;
CREATE UNIQUE INDEX CONCURRENTLY accounts_key ON accounts USING bptree (k, tag DESC) NULLS NOT DISTINCT;
INSERT INTO accounts VALUES (NULL, NULL), (NULL, 'x'), (1, NULL);
INSERT INTO accounts VALUES (NULL, NULL);
SELECT linear_hash_verify('accounts_key', true);
DROP TABLE accounts;

-- An exclusion constraint reads the index through a dirty snapshot.
CREATE TABLE seats (k integer, EXCLUDE USING bptree (k WITH =) WITH (max_keys = 3) DEFERRABLE);
INSERT INTO seats SELECT generate_series(1, 20);
UPDATE seats SET k = k + 1;
INSERT INTO seats VALUES (1), (21);
DROP TABLE seats;

-- PostgreSQL 18 lets more features use the index.
CREATE TABLE owners (k integer, n integer);
CREATE UNIQUE INDEX ON owners USING bptree (k);
INSERT INTO owners VALUES (1, 0);
CREATE FUNCTION pg_temp.works(statement text) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
    answer text;
BEGIN
    EXECUTE statement INTO answer;
    RETURN answer ~ '^(1|Seq Scan on owners a)$';
EXCEPTION WHEN others THEN
    RETURN false;
END
$$;
SELECT feature, pg_temp.works(statement) = (current_setting('server_version_num')::integer >= 180000) AS from_18_on
  FROM (VALUES
    ('foreign key', 'CREATE TABLE pets (k integer REFERENCES owners (k)); INSERT INTO pets VALUES (1) RETURNING k'),
    ('partitioned', 'CREATE TABLE pens (k integer) PARTITION BY LIST (k); CREATE UNIQUE INDEX ON pens USING bptree (k); SELECT 1'),
    ('join removal', 'EXPLAIN (COSTS OFF) SELECT a.* FROM owners a LEFT JOIN owners b ON b.k = a.n')) AS v (feature, statement);
DROP TABLE IF EXISTS pets, pens, owners;
