-- Compare what an index answers with what a sequential scan finds.
-- Beside writers, call these under REPEATABLE READ.

-- The query's one value, computed by the given kind of scan, which the plan must show.
CREATE FUNCTION answer_by(scan text, index regclass, query text, argument text DEFAULT NULL) RETURNS text[]
SET enable_seqscan = off SET enable_indexscan = off SET enable_bitmapscan = off
SET enable_indexonlyscan = off SET enable_memoize = off SET enable_sort = off
LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
	answer text[];
BEGIN
	PERFORM set_config('enable_' || setting, 'on', true) FROM unnest(CASE scan
		WHEN 'Seq Scan' THEN '{seqscan,sort}'
		WHEN 'Index Scan' THEN '{indexscan}'
		WHEN 'Index Only Scan' THEN '{indexscan,indexonlyscan}'
		WHEN 'Bitmap Index Scan' THEN '{bitmapscan}'::text[] END) setting;
	EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO plan USING argument;
	IF scan <> 'Seq Scan' AND NOT jsonb_path_exists(plan, '$.** ? (@."Node Type" == $scan && @."Index Name" == $index)',
		jsonb_build_object('scan', scan, 'index', (SELECT relname FROM pg_class WHERE oid = index)))
	THEN
		RAISE 'no % of % in the plan for %: %', scan, index, query, left(plan::text, 2000);
	END IF;
	EXECUTE query INTO answer USING argument;
	RETURN answer;
END $$;

CREATE FUNCTION expect_rows(what text, actual text[], expected text[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
	missing text[] := ARRAY(SELECT unnest(expected) EXCEPT ALL SELECT unnest(actual) LIMIT 5);
	extra text[] := ARRAY(SELECT unnest(actual) EXCEPT ALL SELECT unnest(expected) LIMIT 5);
BEGIN
	IF missing <> '{}' OR extra <> '{}' THEN
		RAISE 'wrong answer from %: % rows for %; missing %, extra %',
			what, cardinality(actual), cardinality(expected), missing, extra;
	END IF;
END $$;

-- Each key column's name put in the pattern, and the results joined.
CREATE FUNCTION for_key_columns(index regclass, pattern text, separator text) RETURNS text LANGUAGE sql AS $$
	SELECT string_agg(format(pattern, pg_get_indexdef(index, n, true)), separator ORDER BY n)
	FROM pg_index, generate_series(1, indnkeyatts) n WHERE indexrelid = index
$$;

-- Looks up every key that the table holds.
CREATE FUNCTION check_lookups(index regclass, heap regclass) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
	keys text := for_key_columns(index, '%s', ', ');
	probes text[] := answer_by('Seq Scan', index,
		format('SELECT ARRAY(SELECT DISTINCT ON (%s) t::text FROM %s t)', keys, heap));
	expected text[] := answer_by('Seq Scan', index,
		format('SELECT ARRAY(SELECT ctid::text FROM %s WHERE (%s) IS NOT NULL)', heap, keys));
	lookups text := format(
		'SELECT ARRAY(SELECT hit FROM unnest($1::%1$s[]) p, LATERAL (SELECT ctid::text AS hit FROM %1$s t WHERE %2$s OFFSET 0) s)',
		heap, for_key_columns(index, 't.%1$s = p.%1$s', ' AND '));
	scan text;
BEGIN
	FOREACH scan IN ARRAY '{Index Scan,Bitmap Index Scan}'::text[] LOOP
		CONTINUE WHEN scan = 'Index Scan' AND NOT pg_index_has_property(index, 'index_scan');
		PERFORM expect_rows(scan || ' of ' || index, answer_by(scan, index, lookups, probes::text), expected);
	END LOOP;
END $$;

-- The same for an inverted index: reads the list of every term, and the list of all documents.
CREATE FUNCTION check_lists(index regclass, heap regclass) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
	document text := for_key_columns(index, '%s', '');
	is_text boolean := (SELECT atttypid = 'text'::regtype FROM pg_attribute WHERE attrelid = index);
	pairs text := format(CASE WHEN is_text THEN '%s t, unnest(tsvector_to_array(%s)) term' ELSE '%s t, unnest(%s) term' END, heap, document);
	condition text := format(CASE WHEN is_text THEN '%s @@ quote_literal(term)::tsquery' ELSE '%s @> ARRAY[term::bigint]' END, document);
	terms text[] := answer_by('Seq Scan', index, format('SELECT ARRAY(SELECT DISTINCT term::text FROM %s)', pairs));
	everything text := format('SELECT ARRAY(SELECT ctid::text FROM %s WHERE %s IS NOT NULL)', heap, document);
BEGIN
	PERFORM expect_rows('the lists of ' || index,
		answer_by('Bitmap Index Scan', index, format(
			'SELECT ARRAY(SELECT term || hit FROM unnest($1::text[]) term, LATERAL (SELECT ctid::text AS hit FROM %s WHERE %s OFFSET 0) s)',
			heap, condition), terms::text),
		answer_by('Seq Scan', index, format('SELECT ARRAY(SELECT term || t.ctid::text FROM %s)', pairs)));
	PERFORM expect_rows('all documents in ' || index,
		answer_by('Bitmap Index Scan', index, everything), answer_by('Seq Scan', index, everything));
END $$;

-- Reads the whole index forwards from itself alone, and backwards through the table.
-- A key's rank shows its place, whatever the order among equals.
CREATE FUNCTION check_order(index regclass, heap regclass) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
	way record;
	query text;
BEGIN
	FOR way IN SELECT * FROM (VALUES ('Index Only Scan', '%s'), ('Index Scan', '%s DESC')) v (scan, ordering) LOOP
		query := format('SELECT ARRAY(SELECT ROW(rank() OVER (ORDER BY %s), %s)::text FROM %s)',
			for_key_columns(index, way.ordering, ', '), for_key_columns(index, '%s', ', '), heap);
		PERFORM expect_rows('ordered ' || way.scan || ' of ' || index,
			answer_by(way.scan, index, query), answer_by('Seq Scan', index, query));
	END LOOP;
END $$;

CREATE FUNCTION our_indexes(heap regclass) RETURNS SETOF regclass LANGUAGE plpgsql AS $$
BEGIN
	RETURN QUERY SELECT indexrelid::regclass
	FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am am ON am.oid = relam
	WHERE indrelid = heap AND amname IN ('lhash', 'ehash', 'shash', 'bptree', 'sparse', 'inverted') ORDER BY relname;
	IF NOT FOUND THEN
		RAISE '% has no index of ours', heap;
	END IF;
END $$;

-- For indexes on plain columns, no two of which begin with the same one.
CREATE FUNCTION check_answers(heap regclass) RETURNS void LANGUAGE sql AS $$
	SELECT CASE amname WHEN 'inverted' THEN check_lists(index, heap) ELSE check_lookups(index, heap) END
	FROM our_indexes(heap) index JOIN pg_class c ON c.oid = index JOIN pg_am am ON am.oid = relam;
	SELECT check_order(index, heap) FROM our_indexes(heap) index WHERE pg_index_column_has_property(index, 1, 'orderable');
$$;

CREATE FUNCTION check_structure(heap regclass) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	PERFORM linear_hash_verify(index, heapallindexed => true) FROM our_indexes(heap) index;
END $$;
