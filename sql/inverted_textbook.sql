-- The textbook's inverted index, on documents about cats and dogs.
\pset format unaligned
\pset tuples_only on
CREATE TEMP TABLE t (n integer, title text, body text,
    k tsvector GENERATED ALWAYS AS (setweight(to_tsvector('english', title), 'A') || to_tsvector('english', body)) STORED);
CREATE INDEX i ON t USING inverted (k) WITH (bucket_capacity = 4);
INSERT INTO t VALUES (1, 'Cats', 'The cat is fat'), (2, 'Rain', 'It was raining cats and dogs'), (3, 'Dogs', 'Fido is a dog'),
    (4, 'Dogs', 'A dog that is fat and is not to be with a cat'), (5, 'Fido', 'Fido the fat dog'), (6, '', ''), (7, NULL, NULL);
SELECT linear_hash_draw('i');
SELECT * FROM linear_hash_stats('i');
SELECT linear_hash_draw('i', 'svg') LIKE '%>rain (0,2)<%', linear_hash_draw('i', 'dot') LIKE '%@(all)%';

SET enable_seqscan = off;
SET linear_hash.trace = on;
EXPLAIN (COSTS OFF) SELECT n FROM t WHERE k @@ 'dog & cat';
SELECT n FROM t WHERE k @@ 'dog & cat';
SELECT n FROM t WHERE k @@ 'cat | dog';
SELECT n FROM t WHERE k @@ 'cat & !dog';
SELECT n FROM t WHERE k @@ '!dog';

-- "cat" in the title, and "cat" within five words of "dog".
SELECT n FROM t WHERE k @@ 'cat:A';
SET linear_hash.trace = off;
SELECT n FROM t WHERE k @@ (SELECT string_agg(format('cat <%1$s> dog | dog <%1$s> cat', d), ' | ')::tsquery FROM generate_series(1, 5) d);

-- The trace would give away what a view hides.
CREATE TEMP VIEW about_cats AS SELECT n FROM t WHERE k @@ 'cat';
CREATE ROLE regress_inverted_reader;
GRANT SELECT ON about_cats TO regress_inverted_reader;
SET linear_hash.trace = on;
SET ROLE regress_inverted_reader;
TABLE about_cats;
RESET ROLE;
SET linear_hash.trace = off;
DROP VIEW about_cats;
DROP ROLE regress_inverted_reader;

DELETE FROM t WHERE n > 2;
SELECT linear_hash_draw('i');
VACUUM (INDEX_CLEANUP ON) t;
SELECT linear_hash_draw('i'), linear_hash_verify('i', true);
DROP TABLE t;

-- Short hash values would put terms in the lists that belong to no term.
CREATE TEMP TABLE t (k integer[]);
CREATE INDEX ON t USING inverted (k) WITH (hash_function = identity, hash_bits = 2);
