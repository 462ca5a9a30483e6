-- Pictures of small indexes.  Temporary tables keep other sessions from holding VACUUM back.
\pset format unaligned
\pset tuples_only on
CREATE TEMP TABLE t (k integer);

-- lhash: the next pointer, an overflow page, and a bit more for the buckets that are split.
CREATE INDEX i ON t USING lhash (k)
    WITH (hash_function = identity, buckets = 4, bucket_capacity = 4, split_policy = overflow);
SELECT linear_hash_draw('i');
INSERT INTO t SELECT unnest('{32,44,36,9,25,5,14,18,10,30,31,35,7,11,43}'::int[]);
SELECT linear_hash_draw('i');
DROP INDEX i;
TRUNCATE t;

-- Without a power of two, bits say nothing.
CREATE INDEX i ON t USING lhash (k)
    WITH (hash_function = identity, buckets = 3, bucket_capacity = 2, fillfactor = 100);
INSERT INTO t SELECT generate_series(0, 6);
SELECT linear_hash_draw('i');
DROP INDEX i;
TRUNCATE t;

-- ehash: an arrow from every slot, stored or not.
CREATE INDEX i ON t USING ehash (k) WITH (hash_function = identity, bucket_capacity = 4);
SELECT linear_hash_draw('i');
INSERT INTO t SELECT unnest('{4,12,32,16,1,5,21,10,15,7,19,13,20}'::int[]);
SELECT linear_hash_draw('i');
SELECT string_agg(edge[1] || '>' || edge[2], ' ')
  FROM regexp_matches(linear_hash_draw('i', 'dot'), 'directory:s(\d+):e -> b(\d+)_0', 'g') AS edge;
SELECT regexp_count(linear_hash_draw('i', 'svg'), '<path d="M\d+ \d+C') AS arrows;
INSERT INTO t SELECT 10 FROM generate_series(1, 5);
SELECT linear_hash_draw('i');
DROP INDEX i;
TRUNCATE t;

-- shash: chains, posting lists, a negative key, a null and a deleted row.
CREATE INDEX i ON t USING shash (k) WITH (hash_function = identity, buckets = 3, bucket_capacity = 2);
INSERT INTO t SELECT unnest('{0,3,6,9,12,-3,5,5,5,2,2,2,2,2,2,2,2,2,NULL}'::int[]);
DELETE FROM t WHERE k + 0 = 6;
SELECT linear_hash_draw('i');
DROP INDEX i;
TRUNCATE t;

-- Without its row, an entry has only a hash value to show.
CREATE INDEX i ON t USING lhash (k);
INSERT INTO t VALUES (1), (2);
DELETE FROM t WHERE k + 0 = 2;
SELECT linear_hash_draw('i'), to_hex(hashint4(2));
DROP INDEX i;
TRUNCATE t;

-- bptree: level by level while that fits a terminal, and then as an outline.
CREATE INDEX i ON t USING bptree (k) WITH (max_keys = 4);
SELECT linear_hash_draw('i');
INSERT INTO t SELECT unnest('{2,3,13,14,17,19,24,27,30,33,34,5,7,16,20,22,29,38}'::int[]);
DELETE FROM t WHERE k + 0 IN (13, 17, 30);
VACUUM (INDEX_CLEANUP ON) t;
INSERT INTO t VALUES (39), (8);
DELETE FROM t WHERE k + 0 = 19;
SELECT linear_hash_draw('i');
SELECT edge[1] FROM regexp_matches(linear_hash_draw('i', 'dot'), '(n\S+ -> n[^;}\n]+)', 'g') AS edge;
INSERT INTO t SELECT generate_series(1001, 1008);
SELECT linear_hash_draw('i');
DROP INDEX i;
TRUNCATE t;

-- Random indexes: every format has just the keys that the listing functions give.
CREATE FUNCTION pg_temp.numbers(picture text, pattern text) RETURNS bigint[] LANGUAGE sql
    RETURN ARRAY(SELECT found[1]::bigint FROM regexp_matches(picture, pattern, 'g') AS found);
CREATE FUNCTION pg_temp.agrees(method text, seed integer) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    listed bigint[];
    drawn bigint[];
    agrees boolean := true;
    kind text;
BEGIN
    TRUNCATE t;
    EXECUTE format('CREATE INDEX i ON t USING %s (k) WITH (%s)', method,
                   CASE method WHEN 'bptree' THEN 'max_keys = 3'
                               ELSE 'hash_function = identity, buckets = 4, bucket_capacity = 4' END);
    INSERT INTO t SELECT k FROM generate_series(1000, 1099) AS k ORDER BY md5(k || ' ' || seed) LIMIT seed;
    IF method = 'bptree' THEN
        listed := ARRAY(SELECT unnest(keys)::bigint FROM bptree_nodes('i'));
    ELSE
        listed := ARRAY(SELECT unnest(hashes) FROM linear_hash_buckets('i'));
    END IF;
    FOREACH kind IN ARRAY '{text,dot,svg}'::text[] LOOP
        drawn := pg_temp.numbers(linear_hash_draw('i', kind),
                                 CASE kind WHEN 'text' THEN '(?:[[|] ?)(1\d\d\d)(?= ?[]|])'
                                             WHEN 'dot' THEN 'bgcolor="[^"]+">(1\d\d\d)<'
                                             ELSE 'middle">(1\d\d\d)<' END);
        agrees := agrees AND ARRAY(SELECT unnest(drawn) ORDER BY 1) = ARRAY(SELECT unnest(listed) ORDER BY 1);
    END LOOP;
    DROP INDEX i;
    RETURN agrees AND cardinality(listed) >= seed;
END $$;
SELECT method, count(*) FILTER (WHERE pg_temp.agrees(method, seed)) AS of_40
  FROM unnest('{lhash,ehash,shash,bptree}'::text[]) AS method, generate_series(1, 40) AS seed
 GROUP BY method ORDER BY method;

-- Bad arguments.
CREATE INDEX i ON t USING lhash (k);
CREATE INDEX built_in ON t (k);
SELECT linear_hash_draw('i', 'png');
SELECT linear_hash_draw('i', 'SVG') = linear_hash_draw('i', 'svg'), linear_hash_draw('i', NULL) IS NULL;
SELECT linear_hash_draw('t');
SELECT linear_hash_draw('built_in');
SELECT linear_hash_draw(0);
