\echo '== An English word list, indexed with lhash and with the built-in hash and btree'
\echo

CREATE TABLE words (line serial, word text NOT NULL);
\copy words (word) FROM '/usr/share/dict/american-english'
VACUUM ANALYZE words;
CREATE TEMP TABLE shuffled AS SELECT word FROM words ORDER BY md5(word);
ANALYZE shuffled;

-- The fastest of five runs.
CREATE FUNCTION pg_temp.milliseconds(statement text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
	started timestamptz;
	best interval;
BEGIN
	FOR run IN 1 .. 5 LOOP
		started := clock_timestamp();
		EXECUTE statement;
		best := least(best, clock_timestamp() - started);
	END LOOP;
	RETURN round(1000 * extract(epoch FROM best), 1);
END $$;

CREATE FUNCTION pg_temp.try(method text, OUT size text, OUT build_ms numeric, OUT lookups_ms numeric)
SET enable_hashjoin = off SET enable_mergejoin = off SET enable_memoize = off
SET client_min_messages = warning
LANGUAGE plpgsql AS $$
BEGIN
	build_ms := pg_temp.milliseconds(format(
		'DROP INDEX IF EXISTS trial; CREATE INDEX trial ON words USING %I (word)', method));
	size := pg_size_pretty(pg_relation_size('trial'::text));
	lookups_ms := pg_temp.milliseconds('SELECT sum(line) FROM shuffled JOIN words USING (word)');
	DROP INDEX trial;
END $$;

SELECT count(*) AS words FROM words \gset
SELECT method, size, build_ms AS "CREATE INDEX, ms", lookups_ms AS "looking up every word, ms"
FROM unnest('{lhash,hash,btree}'::text[]) method, pg_temp.try(method);

\echo '== One lookup among' :words 'words'
\echo
\set ECHO queries
CREATE INDEX words_word ON words USING lhash (word);
SELECT * FROM words WHERE word = 'bucket';
EXPLAIN (ANALYZE, BUFFERS, COSTS OFF) SELECT * FROM words WHERE word = 'bucket';
SELECT entries, buckets, level, next, overflow_pages FROM linear_hash_stats('words_word');
