-- The B+ tree of Garcia-Molina, Ullman and Widom, trees of order one, and bptree_arrange.
CREATE SCHEMA bptree_books;
SET search_path = bptree_books, public;
SET check_function_bodies = off;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql

CREATE TABLE t (k integer) WITH (autovacuum_enabled = off);
CREATE INDEX i ON t USING bptree (k) WITH (max_keys = 4, textbook = ullman);

CREATE FUNCTION shape() RETURNS text LANGUAGE sql AS $$
    SELECT linear_hash_verify('i', true);
    SELECT string_agg(nodes, ' / ' ORDER BY level DESC)
      FROM (SELECT level, string_agg(keys::text, ' ' ORDER BY ordinal) AS nodes FROM bptree_nodes('i') GROUP BY level) AS l;
$$;

CREATE FUNCTION expect(book text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    IF shape() <> book THEN
        RAISE 'found %, but the book has %', shape(), book;
    END IF;
    RETURN 'as in the book';
END $$;

-- Fill the table with the keys of the leaves, and arrange them.
CREATE FUNCTION start_from(figure text) RETURNS text SET linear_hash.trace = off LANGUAGE sql AS $$
    TRUNCATE t;
    INSERT INTO t SELECT m[1]::integer FROM regexp_matches(regexp_replace(figure, '.*/', ''), '\d+', 'g') AS m;
    SELECT bptree_arrange('i', figure);
    SELECT expect(figure);
$$;

SET linear_hash.trace = on;
SELECT start_from('{10,20,30,40}');
INSERT INTO t VALUES (50);
SELECT expect('{40} / {10,20,30} {40,50}');

-- Borrowing from the left, however much the left sibling has; then merging with it.
SELECT start_from('{10,40,100} / {1,2} {10,20,30,35} {40,50} {100,110}');
DELETE FROM t WHERE k = 50;
VACUUM (INDEX_CLEANUP ON) t;
SELECT expect('{10,35,100} / {1,2} {10,20,30} {35,40} {100,110}');
SELECT start_from('{10,40,100} / {1,2} {10,20,30} {40,50} {100,110}');
DELETE FROM t WHERE k = 50;
VACUUM (INDEX_CLEANUP ON) t;
SELECT expect('{10,30,100} / {1,2} {10,20} {30,40} {100,110}');
SELECT start_from('{10,40,100} / {1,2} {10,20} {40,50} {100,110}');
DELETE FROM t WHERE k = 50;
VACUUM (INDEX_CLEANUP ON) t;
SELECT expect('{10,100} / {1,2} {10,20,40} {100,110}');

-- A leaf that lost two keys at once takes one from each side.
SELECT start_from('{40,100} / {10,20,30} {40,50} {100,110,120}');
DELETE FROM t WHERE k IN (40, 50);
VACUUM (INDEX_CLEANUP ON) t;
SELECT expect('{30,110} / {10,20} {30,100} {110,120}');
RESET linear_hash.trace;

-- Ramakrishnan and Gehrke's figure, whose separators are not all keys.  The new rules wait for REINDEX.
ALTER INDEX i SET (textbook = ramakrishnan);
SELECT start_from('{13,17,24,30} / {2,3,5,7} {14,16} {19,20,22} {24,27,29} {33,34,38,39}');
ALTER INDEX i SET (textbook = ullman, max_keys = 9);
SELECT bptree_arrange('i', shape());
INSERT INTO t VALUES (8);
SELECT expect('{17} / {5,13} {24,30} / {2,3} {5,7,8} {14,16} {19,20,22} {24,27,29} {33,34,38,39}');

-- Order one: inserted, and bulk-loaded.
ALTER INDEX i SET (textbook = ramakrishnan, max_keys = 2);
TRUNCATE t;
INSERT INTO t SELECT generate_series(1, 5);
SELECT expect('{3} / {2} {4} / {1} {2} {3} {4,5}');
INSERT INTO t VALUES (6), (7);
REINDEX INDEX i;
SELECT expect('{5} / {3} {7} / {1,2} {3,4} {5,6} {7}');
CREATE INDEX ON t USING bptree (k) WITH (textbook = knuth);

-- ---- Shapes that are refused ----
ALTER INDEX i SET (max_keys = 4);
SELECT start_from('{8,20} / {2,4} {8,11} {20,21}');
SELECT figure, outcome_of(ARRAY[format('SELECT bptree_arrange(''i'', %L)', figure)])
  FROM unnest(ARRAY['', '{}', '/', '2,4', '{2,4', '{2,x}', '{{2},{4}}', '{"}"}', '{2,4} {8,11}', '{2,4,8,11,20,21}', '{2,4,8,11}',
                    '{8} /', '{} / {2,4,8,11}', '{8} / {2,4} {8,11} {20,21}', '{8} / {2,4} {8,11,21,20}',
                    '{11} / {2,4,8} {11,20,21,22}', '{4,11} / {2} {4,8} {11,20,21}', '{8} / {2,4} {NULL,11,20,21}',
                    '{4} / {2,4} {8,11,20,21}', '{3} / {2,4} {8,11,20,21}', '{9} / {2,4} {8,11,20,21}',
                    '{20,8} / {2,4} {8,11} {20,21}', E' {5}/{ 2, "4"}\n{8,11,20,21} ']) AS figure;
SELECT expect('{8,20} / {2,4} {8,11} {20,21}');

-- A rollback brings the old tree back.  An open scan stands in the way.
BEGIN;
SELECT bptree_arrange('i', '{11} / {2,4,8} {11,20,21}');
INSERT INTO t VALUES (5), (6);
ROLLBACK;
SELECT expect('{8,20} / {2,4} {8,11} {20,21}');
BEGIN;
SET LOCAL enable_seqscan = off;
DECLARE scan CURSOR FOR SELECT k FROM t ORDER BY k;
SELECT bptree_arrange('i', shape());
ROLLBACK;
INSERT INTO t VALUES (22) RETURNING bptree_arrange('i', shape());

CREATE ROLE regress_arrange_guest;
GRANT USAGE ON SCHEMA bptree_books TO regress_arrange_guest;
GRANT ALL ON t TO regress_arrange_guest;
SELECT outcome_of(ARRAY['SET LOCAL ROLE regress_arrange_guest', $$SELECT bptree_arrange('i', shape())$$]);
SELECT with_methods('{btree,lhash,bptree}', ARRAY['CREATE INDEX other ON t USING @ (k)', $$SELECT bptree_arrange('other', '{}')$$]);
SELECT start_from('{}');

-- ---- Duplicates on both sides of a separator, and NULLs ----
INSERT INTO t VALUES (1), (5), (5), (5), (5), (5), (NULL), (NULL), (NULL);
SELECT bptree_arrange('i', '{5,5,NULL} / {1,5} {5,5} {5,5,NULL} {NULL,NULL}');
INSERT INTO t VALUES (5), (NULL);
SELECT shape(), found_by_index('k = 5'), found_by_index('k IS NULL');
DROP TABLE t;

-- ---- Several columns, a descending one, INCLUDE, text that needs quotes, and UNIQUE ----
CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
CREATE TABLE t (a positive, b text, c integer);
CREATE UNIQUE INDEX i ON t USING bptree (a, b COLLATE "C" DESC) INCLUDE (c) WITH (max_keys = 2);
INSERT INTO t VALUES (1, 'x/y', 10), (1, 'b c', 20), (2, NULL, 30), (3, 'z', 40);
SELECT bptree_arrange('i', '{"(1, c)","(3, zz)"} / {"(1, x/y)"} {"(1, b c)","(2, NULL)"} {"(3, z)"}');
SELECT bptree_arrange('i', shape()), shape();
SELECT bptree_arrange('i', '{1,2}');
INSERT INTO t VALUES (1, 'b c');
DROP TABLE t;

-- A key's own checks run as the owner, even when a superuser arranges the tree.
CREATE FUNCTION as_guest() RETURNS boolean LANGUAGE sql RETURN current_user = 'regress_arrange_guest';
CREATE DOMAIN guests_number AS integer CHECK (as_guest());
CREATE TABLE t (k guests_number[]);
CREATE INDEX i ON t USING bptree (k) WITH (max_keys = 2);
ALTER TABLE t OWNER TO regress_arrange_guest;
SET ROLE regress_arrange_guest;
INSERT INTO t VALUES ('{1}'), ('{3,4}');
RESET ROLE;
SELECT bptree_arrange('i', '{"{2}"} / {"{1}"} {"{3,4}"}'), shape(), current_user = session_user;
DROP TABLE t;

-- Without max_keys there are no keys to count, and the textbook makes no difference.
CREATE TABLE t WITH (autovacuum_enabled = off) AS SELECT generate_series(1, 3000) AS k;
CREATE INDEX i ON t USING bptree (k) WITH (textbook = ullman);
CREATE INDEX plain ON t USING bptree (k);
DELETE FROM t WHERE k BETWEEN 500 AND 750;
VACUUM (INDEX_CLEANUP ON) t;
SELECT ARRAY(SELECT keys::text FROM bptree_nodes('i')) = ARRAY(SELECT keys::text FROM bptree_nodes('plain'));
DROP TABLE t;

-- Keys that max_keys allows may still overfill a page.
CREATE TABLE t AS SELECT n || string_agg(md5(n || '.' || g), '') AS k FROM generate_series(1, 4) AS n, generate_series(1, 80) AS g GROUP BY n;
CREATE INDEX i ON t USING bptree (k) WITH (max_keys = 4);
SELECT bptree_arrange('i', array_agg(k ORDER BY k)::text) FROM t;

SET client_min_messages = warning;
DROP SCHEMA bptree_books CASCADE;
DROP ROLE regress_arrange_guest;
