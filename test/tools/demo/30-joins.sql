\set ECHO none
\echo '== A range join: which of 3,000 bookings overlap one of 3,000 outages?'
\echo

CREATE TABLE bookings AS
SELECT i AS id, starts, starts + interval '1 hour' AS ends
FROM generate_series(1, 3000) i,
	LATERAL (SELECT timestamp '2024-01-01' + abs(hashint4(i) % 525600) * interval '1 minute') t (starts);
CREATE TABLE outages AS
SELECT i AS id, starts, starts + interval '5 minutes' AS ends
FROM generate_series(1, 3000) i,
	LATERAL (SELECT timestamp '2024-01-01' + abs(hashint4(-i) % 525600) * interval '1 minute') t (starts);
ANALYZE bookings, outages;

\set ECHO queries
LOAD 'linear_hash';
SET linear_hash.join_method = auto;
EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF)
SELECT count(*) FROM bookings b JOIN outages o ON b.starts < o.ends AND o.starts < b.ends;
SELECT method, milliseconds, rows
FROM linear_hash_compare('SELECT * FROM bookings b JOIN outages o ON b.starts < o.ends AND o.starts < b.ends')
WHERE rows IS NOT NULL;
\set ECHO none

\echo '== A FULL JOIN with no equality, which PostgreSQL alone refuses'
\echo
\set ECHO queries
SELECT count(*) FILTER (WHERE b.id IS NOT NULL AND o.id IS NOT NULL) AS clashes,
       count(*) FILTER (WHERE o.id IS NULL) AS undisturbed_bookings,
       count(*) FILTER (WHERE b.id IS NULL) AS harmless_outages
FROM bookings b FULL JOIN outages o ON b.starts < o.ends AND o.starts < b.ends;
\set ECHO none
RESET linear_hash.join_method;
