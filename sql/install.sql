-- CREATE EXTENSION calls nothing that another user has put in its schema.
BEGIN;
DROP EXTENSION linear_hash;
CREATE FUNCTION linear_hash_mirror_families(integer) RETURNS integer LANGUAGE sql RETURN 1 / ($1 - $1);
CREATE FUNCTION linear_hash_mirror_families(bigint) RETURNS integer LANGUAGE sql RETURN 1 / ($1 - $1);
CREATE EXTENSION linear_hash;
SELECT linear_hash_sync_opclasses();
ROLLBACK;
