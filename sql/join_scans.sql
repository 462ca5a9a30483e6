-- A scan below one of our joins runs a page at a time, and tests simple conditions itself.
\set ECHO none
\getenv source PG_ABS_SRCDIR
\i :source/test/lib/joins.sql
\set ECHO all
DELETE FROM methods WHERE method <> 'partitioned_hash';
DELETE FROM memories WHERE work_mem <> '4MB' OR buffer_pages > 0;

-- Columns of every alignment lie behind nulls, a dropped column, and text that is short,
-- long, compressed or in the toast table.  Old rows lack the last columns.
CREATE TABLE t (id int, flag bool, i2 int2, gone int8, i8 int8, body text, i4 int, letter "char",
	day date, c char(6), n numeric, v varchar(20), moment timestamp, f float8, u uuid, n2 numeric);
INSERT INTO t SELECT i, nullif(i % 3, 0) = 1, nullif(i % 41, 5) - 20, i, nullif(i % 43, 6) - 20,
	CASE WHEN i % 7 = 0 THEN NULL WHEN i % 50 = 1 THEN repeat('long', 2000)
		WHEN i % 100 = 2 THEN (SELECT string_agg(md5(j::text), '') FROM generate_series(1, 200) j)
		ELSE repeat('b', i % 140) END,
	nullif(i % 47, 7) - 20, chr(97 + i % 3), date '1999-12-25' + nullif(i % 13, 8),
	nullif(repeat('c', i % 5), 'ccc'), (nullif(i % 53, 9) - 25) * 10.0 ^ (i % 11 - 6),
	repeat('v', i % 4) || repeat(' ', i % 3), timestamp '2000-01-01' + (i % 31 - 15) * interval '6 hours',
	(i % 9 - 4) / 2.0, md5((i % 5)::text)::uuid, (i % 19 - 9) / 4::numeric(3, 2)
FROM generate_series(1, 1200) i;
INSERT INTO t (id, i2, i4, i8, day, n, f) VALUES
	(2001, 32767, 2147483647, 9223372036854775807, 'infinity', 'NaN', 'NaN'),
	(2002, -32768, -2147483648, -9223372036854775808, '-infinity', 'Infinity', '-0'),
	(2003, 0, 0, 0, '5000000-01-01', '-Infinity', 'Infinity'),
	(2004, 1, 1, 1, NULL, 1e300, NULL), (2005, 1, 1, 1, NULL, -1e-300, NULL),
	(2006, 1, 1, 1, NULL, 1.00000000000000000001, NULL), (2007, 1, 1, 1, NULL, 1.000, NULL),
	(2008, 1, 1, 1, NULL, 0.000, NULL);
ALTER TABLE t DROP gone, ADD later int DEFAULT 3, ADD note text DEFAULT 'old', ADD never int;
INSERT INTO t (id, later, note, never) SELECT i, nullif(i % 5, 0), nullif('new' || i % 3, 'new0'), i % 2
FROM generate_series(2100, 2200) i;
DELETE FROM t WHERE id BETWEEN 300 AND 400 OR id % 17 = 0;
CREATE TABLE keys AS SELECT i AS id FROM generate_series(1, 2200) i WHERE i % 10 > 0;
ANALYZE t, keys;

CREATE TABLE conditions (condition text);
INSERT INTO conditions
SELECT format(form, col, op, constant)
FROM (VALUES
	('i2', '{0, -3, 40000, "(-32768)::int2"}'::text[]), ('i4', '{7::int2, 5000000000, 2147483647}'),
	('i8', '{-1, 9223372036854775807, "(-9223372036854775808)::int8"}'), ('later', '{3}'), ('never', '{1}'),
	('day', $${"date '2000-01-01'", "date 'infinity'", "timestamp '1999-12-30'", "timestamp '1999-12-30 12:00'",
		"timestamp '2000-01-02 00:00:01'", "timestamp 'infinity'", "timestamptz '2000-01-02'"}$$),
	('moment', $${"timestamp '2000-01-01 06:00'", "date '2000-01-01'"}$$),
	('n', $${0, 1, -0.005, 120000, 1.00000000000000000001, 1e300, "'NaN'::numeric"}$$), ('n2', '{0.25, -2}'),
	('c', $${"'cc'", "'cc   '", "''"}$$), ('v', $${"'v'", "'v '", "'v'::char(3)"}$$), ('note', $${"'old'"}$$),
	('body', $${"'bb'", "''", "repeat('long', 2000)"}$$), ('f', $${0, "'NaN'"}$$), ('letter', $${"'b'"}$$),
	('u', $${"md5('1')::uuid"}$$), ('i4', '{i2, i8}'), ('day', '{moment}'), ('n', '{n2}')) c (col, constants),
	unnest(constants) constant, unnest('{<,<=,=,<>,>=,>}'::text[]) op,
	unnest('{"%s %s %s", "%3$s %2$s %1$s"}'::text[]) form;
INSERT INTO conditions SELECT format(form, col, list)
FROM (VALUES ('i2', '3, -4, 9, 3, 11'), ('i8', '1, NULL'), ('i4', (SELECT string_agg(i::text, ',') FROM generate_series(-9, 90, 3) i)),
	('n', $$1, -0.005, 0$$), ('n', $$1, 'NaN'$$), ('day', $$'1999-12-26', '2000-01-02'$$), ('c', $$'c', 'cccc '$$),
	('v', $$'v', 'vv '$$), ('body', $$'b', repeat('long', 2000)$$), ('f', '0, 1.5')) c (col, list),
	unnest('{"%s IN (%s)", "%s NOT IN (%s)", "%s < ANY (ARRAY[%s]::%%s[])", "%s = ALL (ARRAY[%s]::%%s[])",
		"%s <> ANY (ARRAY[%s]::%%s[])"}'::text[]) form;
UPDATE conditions SET condition = format(condition, format_type(atttypid, atttypmod))
FROM pg_attribute WHERE attrelid = 't'::regclass AND condition LIKE attname || ' %\%s[])';
INSERT INTO conditions VALUES ('body IS NULL'), ('never IS NULL'), ('later IS NOT NULL'), ('flag'),
	($$i4 = ANY ('{}')$$), ($$i4 <> ALL ('{}')$$), ('i2 < 0 OR n > 1 OR body IS NULL'),
	($$(i2 < 0 AND c = 'c') OR (i8 > 3 AND (v = 'v' OR i4 <> 2))$$), ($$i2 > 0 AND body LIKE 'bb%' AND i4 < 9$$),
	('i4 <> 0 AND 100 / i4 > 10'), ('NOT (i2 < 0 OR n > 1)'), ('t IS NOT NULL');

CREATE VIEW verdicts AS SELECT condition, verdict(format(
	'SELECT id, note, i8, n, c, later, length(body), u FROM t JOIN keys USING (id) WHERE %s', condition))
FROM conditions;
CREATE TABLE found AS TABLE verdicts;
SELECT count(*) AS conditions, count(*) FILTER (WHERE verdict <> '0 rows') AS with_rows FROM found;
SELECT * FROM found WHERE verdict !~ '^\d+ rows$';

-- A scan that returns a system column or a whole row goes through its slot.
SELECT verdict('SELECT t.ctid, t.tableoid, t FROM t JOIN keys USING (id) WHERE i4 > 0');

-- The parameters of a generic plan are constants for one run, and may be null.
SET linear_hash.join_method = partitioned_hash;
SET plan_cache_mode = force_generic_plan;
PREPARE counted (int, text[]) AS
	SELECT count(*) AS ours, (SELECT count(*) FROM t WHERE i4 < $1 AND v = ANY ($2) AND id % 10 > 0) AS expected
	FROM t JOIN keys USING (id) WHERE i4 < $1 AND v = ANY ($2);
EXECUTE counted (0, '{v,vv}');
EXECUTE counted (9, '{vvv}');
EXECUTE counted (NULL, '{v}');

-- A volatile condition still sees each row that the conditions before it let by.
CREATE SEQUENCE calls;
SELECT count(*) FROM t JOIN keys USING (id) WHERE i4 > 0 AND nextval('calls') + i4 > 0;
SELECT currval('calls') = count(*) AS called_for_each FROM t WHERE i4 > 0;

-- The scan's own counts stay right.
SELECT scan->'Actual Rows' = to_jsonb((SELECT count(*) FROM t WHERE i4 > 0 AND body LIKE 'b%')) AS returned,
	(scan->'Actual Rows')::numeric + (scan->'Rows Removed by Filter')::numeric = (SELECT count(*) FROM t) AS removed
FROM jsonb_path_query_first(
	analyzed($$SELECT t.id FROM t FULL JOIN keys USING (id) WHERE t.i4 > 0 AND body LIKE 'b%'$$),
	'strict $.** ? (@."Relation Name" == "t")') scan;
BEGIN;
SELECT pg_stat_get_xact_tuples_returned('t'::regclass) AS before \gset
SELECT count(*) FROM t JOIN keys USING (id) WHERE i4 > 0;
SELECT pg_stat_get_xact_tuples_returned('t'::regclass) - :before AS read;
SELECT count(*) AS in_table FROM t;
COMMIT;

SET client_min_messages = warning;
DROP SCHEMA joins CASCADE;
