-- Neither the trace nor bptree_nodes shows a key that the user may not read.
CREATE ROLE regress_bptree_clerk;
CREATE TABLE secrets (k text, n integer) WITH (autovacuum_enabled = off);
CREATE INDEX secrets_key ON secrets USING bptree (k, n) WITH (max_keys = 3);
CREATE FUNCTION add_secrets(text[]) RETURNS void SECURITY DEFINER
BEGIN ATOMIC
    INSERT INTO secrets SELECT unnest($1);
END;
GRANT INSERT, SELECT (n) ON secrets TO regress_bptree_clerk;
SET linear_hash.trace = on;

SET ROLE regress_bptree_clerk;
INSERT INTO secrets VALUES ('a'), ('b'), ('c'), ('d');
SELECT add_secrets('{e,f}');
SELECT * FROM bptree_nodes('secrets_key');
RESET ROLE;

GRANT SELECT (k) ON secrets TO regress_bptree_clerk;
SET ROLE regress_bptree_clerk;
INSERT INTO secrets VALUES ('g'), ('h');
SELECT * FROM bptree_nodes('secrets_key');
RESET ROLE;

ALTER TABLE secrets ENABLE ROW LEVEL SECURITY;
CREATE POLICY late_letters ON secrets USING (k > 'h');
SET ROLE regress_bptree_clerk;
INSERT INTO secrets VALUES ('i'), ('j');
SELECT * FROM bptree_nodes('secrets_key');
RESET ROLE;

-- A database's owner may VACUUM any table in it, and VACUUM runs as the table's owner.
DELETE FROM secrets WHERE k IN ('a', 'i');
SELECT current_database() AS database, datdba::regrole AS owner FROM pg_database WHERE datname = current_database() \gset
ALTER DATABASE :"database" OWNER TO regress_bptree_clerk;
SET ROLE regress_bptree_clerk;
VACUUM (INDEX_CLEANUP ON) secrets;
RESET ROLE;
ALTER DATABASE :"database" OWNER TO :owner;

CREATE INDEX secrets_btree ON secrets (k);
SELECT * FROM bptree_nodes('secrets_btree');
SELECT * FROM bptree_nodes('secrets');
DROP FUNCTION add_secrets;
DROP TABLE secrets;
DROP ROLE regress_bptree_clerk;
