\ir setup.psql
\set ECHO all

-- # Inverted lists, Boolean queries and ranking
--
-- The lists and Boolean queries follow Garcia-Molina, Ullman and Widom's *Database Systems: The Complete Book*,
-- and the ranking follows Ramakrishnan and Gehrke's *Database Management Systems*.
--
-- A table leads from a document to its words.  An *inverted* index leads from a word to the list
-- of its documents.  `to_tsvector` finds the words: it drops *stop words* such as "the", and cuts
-- the others to their *stems*, so that "cats" is "cat".  The title's words get the weight A.

CREATE TEMP TABLE docs (n integer, title text, body text, words tsvector GENERATED ALWAYS AS
    (setweight(to_tsvector('english', title), 'A') || to_tsvector('english', body)) STORED);
CREATE INDEX by_word ON docs USING inverted (words) WITH (bucket_capacity = 4);
INSERT INTO docs VALUES
    (1, 'Cats', 'The cat is fat'), (2, 'Rain', 'It was raining cats and dogs'),
    (3, 'Dogs', 'Fido is a dog'), (4, 'Dogs', 'A dog that is fat and is not to be with a cat');
SELECT linear_hash_record('by_word');
INSERT INTO docs VALUES (5, 'Fido', 'Fido the fat dog');
SELECT ctid, n, words FROM docs;
SELECT linear_hash_draw('by_word');  -- picture: A list for each word

-- [Linear hashing](2-linear-hashing.md) finds a word's list.  A short list lies in the bucket, and
-- a long one on pages of its own.  The list "(all)" has every document.
--
-- ## Boolean queries
--
-- AND intersects lists.  The shortest is read first, because no other row can match.

SET enable_seqscan = off;
SET linear_hash.trace = on;
SELECT n FROM docs WHERE words @@ 'dog & cat';

-- OR unites them.

SELECT n FROM docs WHERE words @@ 'cat | fido';

-- The index holds hash values, and two words may share one.  So being in the list of "dog" does not
-- prove that a document has that word, and NOT cannot strike it out.  The server reads each
-- candidate and tests the whole query again.

SELECT n FROM docs WHERE words @@ 'cat & !dog';
SET linear_hash.trace = off;
SELECT linear_hash_playback() AS page \gset

-- The book stores each word's place in its list.  Here the same second test settles questions
-- about places: "cat" in the title, and "fat" just before "dog".

SELECT n FROM docs WHERE words @@ 'cat:A';
SELECT n FROM docs WHERE words @@ 'fat <-> dog';

-- ## Ranking
--
-- In the *vector-space model*, a document has a weight for each word: tf x ln(N / df).  The *term
-- frequency* tf counts the word in the document.  The *document frequency* df counts the documents,
-- of all N, that have it, so a rare word weighs more.

CREATE TEMP VIEW weights AS
SELECT n, lexeme AS word, cardinality(positions) AS tf, count(*) OVER (PARTITION BY lexeme) AS df,
       cardinality(positions) * ln(5.0 / count(*) OVER (PARTITION BY lexeme)) AS weight
  FROM docs, unnest(words);
SELECT n, word, tf, df, round(weight, 3) AS weight FROM weights WHERE n <= 2 ORDER BY n, word;

-- The query is a vector too, and a document's score is the cosine of the angle between the two.
-- That divides by their lengths, so a document gains nothing by being long.

SELECT n, title, body, round(score::numeric, 3) AS score
  FROM linear_hash_rank('by_word', ARRAY['cat', 'dog']) JOIN docs ON ctid = tid ORDER BY score DESC;

-- Document 2 has both words, yet comes low: it is mostly about rain.
--
-- ## Try
--
-- 1. Work out the score of document 1 for the query "cat".
-- 2. Which list does the query `!dog` read?

-- ## Answers
--
-- **1.** The query's vector lies along the axis of "cat", so the cosine is the document's weight
-- there over its length: 1.022 / sqrt(1.022^2 + 0.511^2) = 0.894.

SELECT tid, round(score::numeric, 3) AS score FROM linear_hash_rank('by_word', ARRAY['cat'], 1);

-- **2.** The list of all documents, since a match need not be in any word's list.

SET linear_hash.trace = on;
SELECT n FROM docs WHERE words @@ '!dog';
SET linear_hash.trace = off;
RESET enable_seqscan;
