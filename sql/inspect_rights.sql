-- Looking inside an index gives the caller none of the owner's rights, and the owner's code none of the caller's.
\pset format unaligned
\pset tuples_only on
CREATE ROLE regress_owner;
CREATE ROLE regress_reader;
CREATE ROLE regress_monitor IN ROLE pg_stat_scan_tables;
CREATE SCHEMA owned AUTHORIZATION regress_owner;
CREATE SCHEMA readers AUTHORIZATION regress_reader;
GRANT USAGE ON SCHEMA owned, readers TO PUBLIC;

-- Every call says who runs it.  The planner would compute tell('constant') while simplifying the expression.
SET SESSION AUTHORIZATION regress_owner;
SET search_path = owned, public;
SET client_min_messages = warning;
CREATE FUNCTION tell(word text) RETURNS text IMMUTABLE LANGUAGE plpgsql SET search_path = readers, pg_catalog AS $$
DECLARE
	result text := lower(word);
BEGIN
	RAISE NOTICE 'the owner''s code runs as %', CASE WHEN current_user ~ '^regress' THEN current_user ELSE 'superuser' END;
	RETURN result;
END $$;
CREATE DOMAIN told AS text CHECK (tell(VALUE) <> '');
CREATE TABLE people (email text);
INSERT INTO people VALUES ('Ann');
CREATE INDEX by_hash ON people USING lhash (tell(email));
CREATE INDEX by_tree ON people USING bptree (tell(email));
CREATE INDEX by_domain ON people USING lhash ((email::told));
CREATE INDEX by_constant ON people USING lhash (email) WHERE email <> tell('constant');
CREATE INDEX built_in ON people USING lhash (upper(email));
GRANT SELECT (email) ON people TO regress_reader;
CREATE FUNCTION verify_as_owner() RETURNS void SECURITY DEFINER LANGUAGE sql RETURN linear_hash_verify('by_hash', true);

-- A superuser's call runs the code as the owner.
\connect
SET search_path = owned, public;
SELECT linear_hash_verify('by_hash', true);
SELECT linear_hash_draw('by_hash') ~ 'ann' AS shows_key;

-- A reader's call runs no user's code, whatever the reader has put in its way.
\connect
SET SESSION AUTHORIZATION regress_reader;
SET search_path = readers, owned, public;
CREATE FUNCTION readers.lower(word text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RAISE NOTICE 'the reader''s code runs as %', current_user;
	RETURN pg_catalog.lower(word);
END $$;
CREATE DOMAIN pg_temp.text AS pg_catalog.text CHECK (readers.lower(VALUE) <> '');
SELECT name, linear_hash_verify(name, true), linear_hash_draw(name) ~* 'ann' AS shows_key
  FROM unnest('{by_hash,by_tree,by_domain,by_constant,built_in}'::regclass[]) name;
SELECT verify_as_owner();

-- A superuser's table: its code may run as a reader, but not as a role that may not read what it is given.
\connect
ALTER TABLE owned.people OWNER TO CURRENT_USER;
SET SESSION AUTHORIZATION regress_reader;
SELECT linear_hash_verify('owned.by_hash', true);
SELECT linear_hash_draw('owned.by_hash') ~ 'ann' AS shows_key;
SET SESSION AUTHORIZATION regress_monitor;
SELECT linear_hash_verify('owned.by_hash', true);

-- A reader who may not execute the function keeps the use of both, and still finds a row that has no entry.
\connect
REVOKE EXECUTE ON FUNCTION owned.tell FROM PUBLIC;
SET client_min_messages = warning;
DROP FUNCTION readers.lower CASCADE;
UPDATE pg_index SET indisready = false WHERE indexrelid = 'owned.by_hash'::regclass;
INSERT INTO owned.people VALUES ('Bob');
UPDATE pg_index SET indisready = true WHERE indexrelid = 'owned.by_hash'::regclass;
SET SESSION AUTHORIZATION regress_reader;
SELECT linear_hash_draw('owned.by_hash') ~ '#' AS shows_hash_value;
SELECT linear_hash_verify('owned.by_tree', true);
SELECT linear_hash_verify('owned.by_hash', true);

RESET SESSION AUTHORIZATION;
DROP SCHEMA owned, readers CASCADE;
DROP OWNED BY regress_reader;
DROP ROLE regress_owner, regress_reader, regress_monitor;
