-- The planner chooses bptree where it would choose btree, and plans other tables as before.
CREATE TABLE events AS
SELECT i AS id, hashint4(i) AS scattered, i % 5 AS kind, repeat('x', 50) AS filler FROM generate_series(1, 30000) AS i;
CREATE INDEX events_id ON events USING bptree (id);
CREATE INDEX events_scattered ON events USING bptree (scattered);
CREATE INDEX events_kind ON events USING bptree (kind, abs(scattered));
VACUUM ANALYZE events;
EXPLAIN (COSTS OFF) SELECT * FROM events WHERE scattered = 7;
EXPLAIN (COSTS OFF) SELECT id FROM events WHERE id IN (1, 5, 9) ORDER BY id DESC;

-- A range is read in order where the table follows the index, and else as a bitmap.
EXPLAIN (COSTS OFF) SELECT * FROM events WHERE id < 3000;
EXPLAIN (COSTS OFF) SELECT * FROM events WHERE scattered > 2000000000;
EXPLAIN (COSTS OFF) SELECT * FROM events WHERE scattered > -2000000000;

-- A later column is worth searching when the first has few values.
EXPLAIN (COSTS OFF) SELECT * FROM events WHERE abs(scattered) = 7;
DROP TABLE events;

-- A type that joins a built-in btree family, whose mirror then lacks its operators.
SET client_min_messages = warning;
CREATE TYPE tally;
CREATE FUNCTION tally_in(cstring) RETURNS tally STRICT IMMUTABLE LANGUAGE internal AS 'int4in';
CREATE FUNCTION tally_out(tally) RETURNS cstring STRICT IMMUTABLE LANGUAGE internal AS 'int4out';
CREATE TYPE tally (INPUT = tally_in, OUTPUT = tally_out, LIKE = integer);
CREATE FUNCTION tally_eq(integer, tally) RETURNS boolean STRICT IMMUTABLE LANGUAGE internal AS 'int4eq';
CREATE OPERATOR = (LEFTARG = integer, RIGHTARG = tally, FUNCTION = tally_eq, MERGES);
ALTER OPERATOR FAMILY pg_catalog.integer_ops USING btree ADD OPERATOR 3 = (integer, tally);

-- The constant still reaches both tables, and bptree still serves integers.
CREATE TABLE plain (k integer PRIMARY KEY);
CREATE TABLE ours (k integer);
CREATE INDEX ours_key ON ours USING bptree (k);
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT FROM plain a, plain b WHERE a.k = b.k + 0 AND a.k = '7'::tally;
EXPLAIN (COSTS OFF) SELECT k FROM ours WHERE k > 3 ORDER BY k;
DROP TABLE plain, ours;
DROP TYPE tally CASCADE;

-- A mirror that is older than its original does not take ORDER BY away from it.
CREATE FUNCTION precedes(integer, integer) RETURNS boolean STRICT IMMUTABLE LANGUAGE internal AS 'int4lt';
CREATE FUNCTION matches(integer, integer) RETURNS boolean STRICT IMMUTABLE LANGUAGE internal AS 'int4eq';
CREATE OPERATOR <<< (LEFTARG = integer, RIGHTARG = integer, FUNCTION = precedes);
CREATE OPERATOR === (LEFTARG = integer, RIGHTARG = integer, FUNCTION = matches, MERGES);
CREATE OPERATOR CLASS twin_ops FOR TYPE integer USING bptree
    AS OPERATOR 1 <<<, OPERATOR 3 ===, FUNCTION 1 btint4cmp(integer, integer);
CREATE OPERATOR CLASS twin_ops FOR TYPE integer USING btree
    AS OPERATOR 1 <<<, OPERATOR 3 ===, FUNCTION 1 btint4cmp(integer, integer);
CREATE TABLE plain (k integer);
CREATE INDEX plain_key ON plain USING btree (k twin_ops);
EXPLAIN (COSTS OFF) SELECT k FROM plain ORDER BY k USING <<<;
DROP TABLE plain;
DROP OPERATOR FAMILY twin_ops USING btree;
DROP OPERATOR FAMILY twin_ops USING bptree;
DROP FUNCTION precedes, matches CASCADE;
