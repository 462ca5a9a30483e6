-- linear_hash_rank gives the scores that the manual's formula gives in SQL.
CREATE SCHEMA inverted_rank;
SET search_path = inverted_rank, public;
\pset format unaligned
\pset tuples_only on

-- "postings" is a query for (row, term, occurrences), with one NULL term for a document that has no others.
CREATE FUNCTION compare(index regclass, terms anyarray, postings text, OUT matches bigint, OUT wrong bigint)
LANGUAGE plpgsql AS $f$
BEGIN
    EXECUTE format($q$
        WITH p (row, term, n) AS (%s),
        tf AS (SELECT row, term, sum(n)::float8 AS tf FROM p WHERE term IS NOT NULL GROUP BY 1, 2),
        idf AS (SELECT term, ln((SELECT count(DISTINCT row) FROM p)::float8 / count(*)) AS idf FROM tf GROUP BY 1),
        d AS (SELECT row, term, tf * idf AS w FROM tf JOIN idf USING (term)),
        q AS (SELECT term, count(*) * idf AS w FROM unnest($2) term JOIN idf USING (term) GROUP BY term, idf),
        expected AS (
            SELECT row, coalesce(sum(d.w * q.w) / nullif(sqrt(sum(d.w ^ 2) * (SELECT sum(w ^ 2) FROM q)), 0), 0) AS score
            FROM d LEFT JOIN q USING (term) GROUP BY row HAVING count(q.w) > 0),
        got AS (SELECT *, lag(score) OVER (ORDER BY place) AS before
                FROM linear_hash_rank($1, $2, 1000000) WITH ORDINALITY r (row, score, place))
        SELECT count(*), count(*) FILTER (WHERE (abs(e.score - g.score) < 1e-12) IS NOT TRUE OR g.before < g.score)
        FROM expected e FULL JOIN got g USING (row)$q$, postings) INTO matches, wrong USING index, terms;
END $f$;

-- By hand: N = 4, and cat is in two documents, dog in three and eel in one.
-- For the query {cat}, the first scores 2 ln 2 / sqrt((2 ln 2)^2 + ln(4/3)^2) = 0.9791.
CREATE TABLE pets (n integer, k text[]);
CREATE INDEX pets_k ON pets USING inverted (k);
INSERT INTO pets VALUES (1, '{cat,cat,dog}'), (2, '{cat,dog,eel}'), (3, '{dog,NULL}'), (4, '{}'), (5, NULL);
SELECT n, round(score::numeric, 4) FROM linear_hash_rank('pets_k', '{cat}'::text[]) JOIN pets ON ctid = tid ORDER BY 2 DESC;
SELECT tid, round(score::numeric, 4) FROM linear_hash_rank('pets_k', '{eel,dog,cat,fox,NULL}'::varchar[], 2);
SELECT count(*) FROM linear_hash_rank('pets_k', '{cat}'::text[], 0);
SELECT count(*) FROM linear_hash_rank('pets_k', '{}'::text[]);
SELECT count(*) FROM linear_hash_rank('pets_k', '{fox}'::text[]);

-- A term that every document has weighs nothing.
DELETE FROM pets WHERE n = 4;
SELECT * FROM linear_hash_rank('pets_k', '{dog}'::text[]);

SELECT * FROM linear_hash_rank('pets_k', '{cat}'::text[], -1);
SELECT * FROM linear_hash_rank('pets_k', ARRAY[1]);
CREATE INDEX pets_n ON pets USING lhash (n);
SELECT * FROM linear_hash_rank('pets_n', ARRAY[1]);

-- Under "identity" only the low 32 bits count, so these terms collide in threes.
SELECT setseed(0.5);
CREATE TABLE t (n integer, k bigint[], other integer) WITH (fillfactor = 70, autovacuum_enabled = off);
INSERT INTO t SELECT n, ARRAY(SELECT floor(random() ^ 3 * 40)::int8 + (floor(random() * 3)::int8 << 32)
                              FROM generate_series(1, n % 9)) FROM generate_series(1, 2000) n;
CREATE INDEX t_k ON t USING inverted (k) WITH (hash_function = identity);
CREATE INDEX t_part ON t USING inverted ((k[2:4])) WHERE n % 2 = 0;
\set postings 'SELECT t.ctid, term, 1 FROM t LEFT JOIN unnest(k) term ON true WHERE k IS NOT NULL'
SELECT compare('t_k', q::int8[], :'postings') FROM unnest('{"{0}","{39}","{1,7,7,4294967303}"}'::text[]) q;

-- Only the row versions that the snapshot sees count, whether or not they have index entries of their own.
BEGIN;
UPDATE t SET other = 1 WHERE n % 5 = 0;
UPDATE t SET k = k || 7::int8 WHERE n % 7 = 0;
DELETE FROM t WHERE n % 11 = 0;
SELECT compare('t_k', '{1,7}'::int8[], :'postings');
ROLLBACK;
SELECT compare('t_k', '{1,7}'::int8[], :'postings');
SELECT compare('t_part', '{1,7}'::int8[], 'SELECT t.ctid, term, 1 FROM t LEFT JOIN unnest(k[2:4]) term ON true WHERE n % 2 = 0');

-- An index built after updates in the same transaction does not serve that transaction's snapshots.
CREATE TABLE young WITH (fillfactor = 30) AS TABLE t;
BEGIN;
UPDATE young SET k = '{7,8}' WHERE n % 10 = 0;
CREATE INDEX young_k ON young USING inverted (k);
SELECT indcheckxmin FROM pg_index WHERE indexrelid = 'young_k'::regclass;
SELECT compare('young_k', '{7}'::int8[], replace(:'postings', 'FROM t', 'FROM young t'));
COMMIT;

-- A word counts once for each position, and once if it has none.
CREATE TABLE texts AS
    SELECT n, CASE WHEN n % 4 = 0 THEN strip(k) ELSE k END AS k
    FROM (SELECT n, to_tsvector('simple', repeat('w' || array_to_string(k, ' w') || ' ', 1 + n % 50)) AS k FROM t) s;
CREATE INDEX texts_k ON texts USING inverted (k);
SELECT compare('texts_k', '{w1,w7,w7}'::text[],
               'SELECT texts.ctid, lexeme, coalesce(cardinality(positions), 1) FROM texts LEFT JOIN unnest(k) ON true');

-- Rows that a policy hides are not returned, and do not change the scores of the others.
CREATE ROLE regress_ranker;
GRANT USAGE ON SCHEMA inverted_rank TO regress_ranker;
SET ROLE regress_ranker;
SELECT * FROM linear_hash_rank('t_k', '{1}'::int8[]);
RESET ROLE;
GRANT SELECT ON t TO regress_ranker;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
SET ROLE regress_ranker;
SELECT count(*) FROM linear_hash_rank('t_k', '{1}'::int8[]);
RESET ROLE;
CREATE POLICY thirds ON t USING (n % 3 = 0);
SET ROLE regress_ranker;
SELECT compare('t_k', '{1,7}'::int8[], :'postings');
SET row_security = off;
SELECT * FROM linear_hash_rank('t_k', '{1}'::int8[]);
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA inverted_rank CASCADE;
DROP ROLE regress_ranker;
