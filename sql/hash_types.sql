-- Every type that the built-in hash index takes, with no operator class named.
CREATE SCHEMA hash_types;
SET search_path = hash_types, public;
\getenv root PG_ABS_SRCDIR
\i :root/test/lib/hash_methods.sql

-- The mirrored families are whole, and valid.
CREATE VIEW members AS
    SELECT amname, opfname, amopopr AS member, amoplefttype AS l, amoprighttype AS r, 0 AS number
      FROM pg_amop JOIN pg_opfamily f ON f.oid = amopfamily JOIN pg_am a ON a.oid = opfmethod
    UNION ALL
    SELECT amname, opfname, amproc, amproclefttype, amprocrighttype, amprocnum
      FROM pg_amproc JOIN pg_opfamily f ON f.oid = amprocfamily JOIN pg_am a ON a.oid = opfmethod
    UNION ALL
    SELECT amname, opcname, 0, opcintype, 0, opcdefault::integer
      FROM pg_opclass JOIN pg_am a ON a.oid = opcmethod;
SELECT count(*) > 150 AS compared, count(*) FILTER (WHERE methods <> 4) AS not_in_all
  FROM (SELECT count(*) AS methods FROM members WHERE amname LIKE '%hash'
         GROUP BY opfname, member, l, r, number) AS m;
SELECT bool_and(amvalidate(c.oid)) FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod WHERE amname LIKE '_hash';

CREATE TYPE mood AS ENUM ('m0', 'm1', 'm2');
CREATE TYPE pair AS (a integer, b text);
CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
CREATE TABLE samples (type text, value text);
INSERT INTO samples VALUES
    ('smallint', 'g'), ('integer', '-g'), ('bigint', 'g * 5000000000'), ('real', 'g / 7.0'),
    ('double precision', 'g / 7.0'), ('numeric', 'g / 7.0'), ('oid', 'g'), ('boolean', 'g % 2 = 0'),
    ('"char"', 'chr(65 + g % 26)'), ('name', 'g'), ('text', 'repeat(md5(g::text), g * 20)'),
    ('varchar(10)', 'g'), ('char(10)', 'g'), ('bytea', 'md5(g::text)'), ('uuid', 'md5(g::text)'),
    ('date', $$date '2000-01-01' + g$$), ('time', $$time '00:00' + g * interval '1 min'$$),
    ('timetz', $$timetz '00:00+02' + g * interval '1 min'$$), ('timestamp', 'to_timestamp(g)'),
    ('timestamptz', 'to_timestamp(g)'), ('interval', $$g * interval '1 hour'$$),
    ('inet', $$'10.0.0.' || g$$), ('cidr', $$'10.0.' || g || '.0/24'$$),
    ('macaddr', 'left(md5(g::text), 12)'), ('macaddr8', 'left(md5(g::text), 16)'),
    ('jsonb', $$jsonb_build_object('a', g)$$), ('pg_lsn', $$'0/' || g$$), ('tid', $$'(1,' || g || ')'$$),
    ('xid', 'g::text'), ('xid8', 'g::text'), ('cid', 'g::text'), ('oidvector', $$g || ' 1'$$),
    ('aclitem', $$(acldefault('r', 10))[1]$$),
    ('mood', $$'m' || g % 3$$), ('positive', 'g'), ('pair', $$ROW(g, 'x')$$),
    ('integer[]', 'ARRAY[g, NULL, 1]'), ('text[]', 'ARRAY[g::text]'),
    ('int4range', 'int4range(g, g + 5)'), ('int4multirange', 'int4multirange(int4range(g, g + 5))');

-- Half the rows come in by the build and half by inserts; each must be found under its own key.
SELECT outcome, count(*) AS types
  FROM samples, each_hash(
      format('CREATE TABLE t AS SELECT (%s)::%s AS k FROM generate_series(1, 40) g', value, type),
      'CREATE INDEX i ON t USING @ (k) WITH (bucket_capacity = 4)',
      format('INSERT INTO t SELECT (%s)::%s FROM generate_series(31, 70) g', value, type),
      $$SELECT linear_hash_verify('i', true)$$,
      format($$SELECT bool_and(found_by_index(format('k = (SELECT %%L::%s)', k)) > 0)
                 FROM (SELECT k FROM t WHERE (ctid::text::point)[1]::integer %% 9 = 0) AS s$$, type)) AS outcome
 GROUP BY outcome;

-- Values that are equal without being identical, and comparisons across types.
SELECT type, probe, each_hash(
           format('CREATE TABLE t AS SELECT unnest(%L::%s[]) AS k', stored, type),
           'CREATE INDEX i ON t USING @ (k)',
           format('SELECT found_by_index(%L)', 'k = ' || probe))
  FROM (VALUES ('numeric', '{1,1.0,1.00,2}', '1.000'),
               ('float8', '{0,-0,1}', '0'),
               ('float8', '{NaN,-NaN,1}', $$'NaN'$$),
               ('float4', '{1.5,2}', '1.5::float8'),
               ('interval', '{1 day,24 hours,1 hour}', $$'1440 minutes'$$),
               ('bpchar', '{"a","a  ",b}', $$'a '$$),
               ('int2', '{-7,7}', '-7::int8'),
               ('int8', '{-7,7,4294967303}', '7::int2'),
               ('int4', '{7}', '4294967303'),
               ('text', '{abc,abd}', $$'abc'::name COLLATE "default"$$),
               ('name', '{abc,abd}', $$'abc'::text$$)) AS c (type, stored, probe);

SELECT function, each_hash(
           'CREATE TABLE t AS SELECT g::bigint + (g % 2) * 4294967296 AS k FROM generate_series(-50, 50) g',
           format('CREATE INDEX i ON t USING @ (k) WITH (hash_function = %s, bucket_capacity = 3)', function),
           $$SELECT ARRAY[found_by_index('k = -8::int2'), found_by_index('k = 8::int4'),
                          found_by_index('k = 7'), found_by_index('k = 4294967303')]$$)
  FROM unnest('{identity,multiplicative}'::text[]) AS function;

-- A type from another extension never gets text's equality.
CREATE EXTENSION citext SCHEMA hash_types;
CREATE TABLE t AS SELECT unnest('{abc,ABC,abd}'::citext[]) AS k;
SELECT replace(each_hash('CREATE INDEX i ON t USING @ (k)'), 'hash_types.', '');
SELECT replace(each_hash('CREATE INDEX i ON t USING @ ((lower(k)::citext))'), 'hash_types.', '');
SELECT each_hash('CREATE INDEX i ON t USING @ (k text_pattern_ops)');
-- One with no cast has no class at all, and gets the same advice.
CREATE EXTENSION hstore SCHEMA hash_types;
CREATE INDEX ON t USING ehash (hstore('a', k));
CREATE TYPE filehash AS ENUM ();
CREATE INDEX ON t USING gist ((NULL::filehash));
SELECT linear_hash_sync_opclasses() >= 6, linear_hash_sync_opclasses();
SELECT each_hash('CREATE INDEX i ON t USING @ (k)', $$SELECT found_by_index('k = ''Abc''')$$);
SELECT each_hash($$CREATE INDEX i ON t USING @ (hstore('a', k))$$, $$SELECT found_by_index('hstore(''a'', k) = ''a=>abc''')$$);
SELECT like_btree('CREATE UNIQUE INDEX i ON t USING @ (k) WHERE k::text <> ''ABC''', $$INSERT INTO t VALUES ('ABD')$$);

-- A class of one's own, and one that numbers its operator as the built-in hash method does.
CREATE OPERATOR CLASS wrong_ops FOR TYPE integer USING lhash AS OPERATOR 1 =, FUNCTION 1 hashint4(integer);
SELECT amvalidate(oid) FROM pg_opclass WHERE opcname = 'wrong_ops';

SET client_min_messages = warning;
DROP SCHEMA hash_types CASCADE;
