-- Keys and names show as typed, and only to those who may read them.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA draw_keys;
SET search_path = draw_keys, public;

CREATE TABLE t (k text) WITH (autovacuum_enabled = off);
INSERT INTO t VALUES ('</text><b>'), ('&amp;'), ('"it''s"'), ('{a|b}]]>'), ('\N\'), (E'a\nb\t\x01\x7f'),
    (U&'\202Eabc'), ('漢字'), (U&'e\0301'), ('שלום'), (U&'\+01F600'), (''), (' a  b'), ('NULL'), (NULL),
    (repeat('x', 24)), (repeat('漢', 13));
CREATE INDEX "<i> & ""\N""" ON t USING bptree (k) WITH (max_keys = 3);
\set index '"<i> & ""\\N"""'
SELECT linear_hash_draw(:'index');
SELECT found[1] FROM regexp_matches(linear_hash_draw(:'index', 'svg'), '<(?:title|text [^>]*)>([^<]*)<', 'g') AS found
 WHERE found[1] NOT LIKE 'block %';
SELECT found[1] FROM regexp_matches(linear_hash_draw(:'index', 'dot'), '>([^<]*\\[^<]*)<', 'g') AS found;

-- Wide and combining characters keep the columns straight.
CREATE INDEX wide ON t USING shash (k) WITH (buckets = 1, bucket_capacity = 4)
    WHERE k IN ('漢字', U&'e\0301', '&amp;');
SELECT linear_hash_draw('wide');

-- Expressions, several columns, arrays, a key too large to read, and endless accents.
CREATE TABLE u (a integer, b text, c integer[]);
INSERT INTO u VALUES (1, 'one', '{1,2}'), (2, NULL, '{}'), (3, repeat('big', 100000), NULL);
CREATE INDEX mixed ON u USING lhash (c, upper(b), (a * 2)) WITH (bucket_capacity = 3, fillfactor = 100);
SELECT linear_hash_draw('mixed');
CREATE INDEX many ON u USING bptree (a, (a + 1), (a + 2), (a + 3), (a + 4)) INCLUDE (c);
SELECT linear_hash_draw('many');
INSERT INTO u VALUES (4, 'e' || repeat(U&'\0301', 20000));
CREATE INDEX accents ON u USING lhash (b) WHERE a = 4;
SELECT length(linear_hash_draw('accents', 'svg')) < 5000;

-- Long keys show the parts in which they differ, so that no two look alike.
CREATE TABLE urls AS
    SELECT 'https://www.example.org/catalogue/' || kind || '/with/a/long/middle/' || n AS url
      FROM unnest(ARRAY['products', 'services', '漢字漢字']) AS kind, unnest(ARRAY[1, 11, 12]) AS n;
CREATE INDEX urls_tree ON urls USING bptree (url) WITH (max_keys = 3);
CREATE INDEX urls_hash ON urls USING shash (url) WITH (buckets = 1, bucket_capacity = 3);
CREATE INDEX urls_pair ON urls USING bptree (length(url), url) WITH (max_keys = 3);
SELECT linear_hash_draw('urls_tree');
SELECT index, count(DISTINCT found[1]) AS different_keys
  FROM unnest(ARRAY['urls_tree', 'urls_hash', 'urls_pair']) AS index,
       regexp_matches(linear_hash_draw(index::regclass, 'svg'), '>([^<]*https:[^<]*)<', 'g') AS found
 GROUP BY index ORDER BY index;

-- Rights.
CREATE ROLE regress_draw_reader;
CREATE ROLE regress_draw_owner;
GRANT ALL ON SCHEMA draw_keys TO regress_draw_reader, regress_draw_owner;
GRANT pg_stat_scan_tables TO regress_draw_reader;
SET ROLE regress_draw_owner;
CREATE TABLE secret (k integer, other integer);
INSERT INTO secret VALUES (42, 7);
CREATE FUNCTION who(k integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql
    AS $$ BEGIN RAISE NOTICE 'running as %', current_user; RETURN k; END $$;
CREATE INDEX secret_hash ON secret USING ehash (k);
CREATE INDEX secret_tree ON secret USING bptree (k) INCLUDE (other);
CREATE INDEX secret_who ON secret USING lhash (who(k));

SET ROLE regress_draw_reader;
SELECT linear_hash_draw('secret_hash');
RESET ROLE;
GRANT SELECT (k) ON secret TO regress_draw_reader;
SET ROLE regress_draw_reader;
SELECT linear_hash_draw('secret_hash');
SELECT linear_hash_draw('secret_tree');
RESET ROLE;
ALTER TABLE secret ENABLE ROW LEVEL SECURITY;
SET ROLE regress_draw_reader;
SELECT linear_hash_draw('secret_hash', 'svg');
RESET ROLE;

-- The owner's code does not borrow the rights of whoever draws.
SELECT linear_hash_draw('secret_who') LIKE '%42%', current_user = session_user;

SET client_min_messages = warning;
DROP SCHEMA draw_keys CASCADE;
DROP ROLE regress_draw_reader, regress_draw_owner;
