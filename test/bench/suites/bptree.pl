# bptree beside the built-in btree.
package Suite::Bptree;    ## no critic (RequireFilenameMatchesPackage)

use v5.32;
use warnings;
use experimental 'signatures';

use Bench;

my @both = qw(bptree btree);
my ($rows, $probes, $inserts) = map { scaled($_) } 2_000_000, 500_000, 1_000_000;

# Row i's key: random to look at, and the same in every run.
my %key = (bigint => 'hashint8extended(i, 1)', text => 'md5(i::text)');

settings(map { ("enable_$_" => 'off') } qw(hashjoin mergejoin memoize material bitmapscan));

sub table_of ($name, $key, $count)
{
	return "CREATE TABLE $name AS SELECT $key AS k, i::int AS v FROM generate_series(1::bigint, $count) i;
		VACUUM (FREEZE, ANALYZE) $name;";
}

for my $type (keys %key)
{
	fixture "rows_$type" => table_of("rows_$type", $key{$type}, $rows);
	fixture "new_$type" => table_of("new_$type", $key{$type}, $inserts);
	fixture "hits_$type" =>
	  table_of("hits_$type", $key{$type} =~ s/\bi\b/(1 + abs(hashint8extended(i, 2) % $rows))/xr, $probes);
}
fixture new_ascending => table_of('new_ascending', 'i', $inserts);
fixture new_duplicates => table_of('new_duplicates', 'i % 4', $inserts);

# No page of this one is all-visible.
fixture rows_unvacuumed => "CREATE TABLE rows_unvacuumed WITH (autovacuum_enabled = off) AS
	SELECT $key{bigint} AS k FROM generate_series(1::bigint, $rows) i; ANALYZE rows_unvacuumed";

sub versus (@target)
{
	return speedup(@both, @target);
}

sub both_values ($figure)
{
	return map { value($_, of => $figure) } @both;
}

# Both indexes stand on one table, so that both read the same heap; only one is valid at a time.
sub reading ($type, $plan, $query, @needs)
{
	return (
		needs => [ "rows_$type", @needs ],
		variants => \@both,
		setup => "CREATE INDEX IF NOT EXISTS ${type}_{} ON rows_$type USING {} (k)",
		before => "UPDATE pg_index SET indisvalid = (indexrelid = '${type}_{}'::regclass)
			WHERE indrelid = 'rows_$type'::regclass",
		run => $query,
		plan => "$plan (using|on) ${type}_{} ",
	);
}

sub looking_up ($type)
{
	return reading($type, 'Index Scan', "SELECT count(*), sum(t.v) FROM hits_$type p JOIN rows_$type t USING (k)",
		"hits_$type");
}

# So many ranges of about $length rows each, starting at keys that exist.
sub ranges ($count, $length, $wanted, $type = 'bigint')
{
	my $width = sprintf '%.0f', 2**64 / $rows * $length;
	return "SELECT $wanted FROM (SELECT k FROM hits_bigint WHERE k < 9223372036854775807 - $width LIMIT $count) p
		JOIN rows_$type t ON t.k BETWEEN p.k AND p.k + $width";
}

sub inserting ($source, $unique = '')
{
	return (
		needs => [$source],
		variants => \@both,
		before => "SET client_min_messages = error; DROP TABLE IF EXISTS target; CREATE TABLE target (LIKE $source);
			CREATE $unique INDEX target_index ON target USING {} (k); CHECKPOINT;
			SELECT pg_current_wal_insert_lsn() AS wal_start \\gset\n",
		run => "INSERT INTO target TABLE $source",
		answer => 'SET enable_sort = off; SELECT count(*), max(k) FROM (SELECT k FROM target ORDER BY k OFFSET 0) s;
			RESET enable_sort',
		figures => {
			'WAL bytes a row' => "SELECT (pg_current_wal_insert_lsn() - :'wal_start') / $inserts",
			'bytes a row' => "SELECT pg_relation_size('target_index')::float8 / $inserts",
		},
	);
}

sub building ($type)
{
	return (
		needs => ["rows_$type"],
		variants => \@both,
		before => 'DROP INDEX IF EXISTS built; CHECKPOINT',
		run => "CREATE INDEX built ON rows_$type USING {} (k)",
		figures => { 'bytes a row' => "SELECT pg_relation_size('built')::float8 / $rows" },
		watch_memory => 1,
		teardown => 'DROP INDEX IF EXISTS built',
	);
}

benchmark 'lookup' => (
	title => "$probes point lookups in $rows rows",
	looking_up('bigint'),
	report => [ versus(at_least => 1.0) ],
);

benchmark 'range' => (
	title => scaled(10_000) . ' ranges of 100 rows, read from the table',
	reading('bigint', 'Index Scan', ranges(scaled(10_000), 100, 'count(*), sum(t.v)'), 'hits_bigint'),
	report => [ versus(at_least => 0.9) ],
);

benchmark 'range-only' => (
	title => scaled(500) . ' ranges of 10000 rows, index-only',
	reading('bigint', 'Index Only Scan', ranges(scaled(500), 10_000, 'count(*)'), 'hits_bigint'),
	report => [ versus(at_least => 0.9) ],
);

benchmark 'range-unvacuumed' => (
	title => scaled(100) . ' such ranges, on a table never vacuumed',
	reading('unvacuumed', 'Index Only Scan', ranges(scaled(100), 10_000, 'count(*)', 'unvacuumed'), 'hits_bigint'),
	report => [ versus(at_least => 0.9) ],
);

benchmark 'range-backward' => (
	title => 'the whole index backward, index-only',
	reading(
		'bigint',
		'Index Only Scan Backward',
		'SELECT count(*) FROM (SELECT k FROM rows_bigint ORDER BY k DESC OFFSET 0) s'),
	report => [ versus(at_least => 0.9) ],
);

benchmark 'build' => (
	title => "CREATE INDEX on $rows rows",
	building('bigint'),
	report => [ versus(at_least => 0.8), ratio(@both, of => 'bytes a row', at_most => 1.1), both_values('peak MB') ],
);

benchmark 'insert' => (
	title => "INSERT of $inserts rows into an empty index",
	inserting('new_bigint'),
	report => [ versus(at_least => 0.7), ratio(@both, of => 'bytes a row', at_most => 1.1), both_values('WAL bytes a row') ],
);

benchmark 'shrink' => (
	title => "VACUUM after deleting a random 90% of $inserts rows",
	inserting('new_bigint'),
	setup => <<~'SQL',
		CREATE FUNCTION pg_temp.pages_in_full_scan() RETURNS bigint LANGUAGE plpgsql SET enable_sort = off AS $$
		DECLARE
			earlier bigint := pg_stat_get_xact_blocks_fetched('target_index'::regclass);
		BEGIN
			PERFORM count(*) FROM (SELECT v FROM target ORDER BY k OFFSET 0) s;
			RETURN pg_stat_get_xact_blocks_fetched('target_index'::regclass) - earlier;
		END $$
		SQL
	before => 'DROP TABLE IF EXISTS target; CREATE TABLE target WITH (autovacuum_enabled = off) AS TABLE new_bigint;
		CREATE INDEX target_index ON target USING {} (k); DELETE FROM target WHERE v % 10 <> 0; CHECKPOINT',
	run => 'VACUUM target',
	figures => { 'pages in a full scan' => 'SELECT pg_temp.pages_in_full_scan()' },
	report => [ ratio(@both, of => 'pages in a full scan', at_most => 0.333), versus() ],
);

my %inserts = (
	unique => [ 'under UNIQUE', 'new_bigint', 'UNIQUE' ],
	ascending => [ 'of ascending keys', 'new_ascending' ],
	duplicates => [ 'of 4 distinct keys', 'new_duplicates' ],
	text => [ 'of 32-byte text keys', 'new_text' ],
);
for my $name (sort keys %inserts)
{
	my ($title, @source) = $inserts{$name}->@*;
	benchmark "insert-$name" => (
		title => "INSERT $title",
		inserting(@source),
		report => [ versus(), ratio(@both, of => 'bytes a row') ],
	);
}

benchmark 'insert-two-clients' => (
	title => 'the INSERT shared between two clients',
	inserting('new_bigint'),
	clients => 2,
	run => 'INSERT INTO target SELECT * FROM new_bigint WHERE v % 2 = :client',
	report => [ versus() ],
);

benchmark 'text-lookup' => (title => 'point lookups of text keys', looking_up('text'), report => [ versus() ]);
benchmark 'text-build' => (title => 'CREATE INDEX on text keys', building('text'), report => [ versus() ]);

# Two bytes of buffers a row are a tenth of either index.
my $few_buffers = (scaled(4096) + 256) . 'kB';

benchmark 'uncached-lookup' => (
	title => "point lookups, with $few_buffers of shared_buffers",
	looking_up('bigint'),
	server => { shared_buffers => $few_buffers },
	report => [ versus() ],
);

benchmark 'uncached-insert' => (
	title => "INSERT, with $few_buffers of shared_buffers",
	inserting('new_bigint'),
	server => { shared_buffers => $few_buffers },
	report => [ versus() ],
);

1;
