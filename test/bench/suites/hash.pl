# lhash and ehash beside the built-in hash and btree.
package Suite::Hash;    ## no critic (RequireFilenameMatchesPackage)

use v5.32;
use warnings;
use experimental 'signatures';

use Bench;

my @ours = qw(lhash ehash);
my @all = (@ours, qw(hash btree));
my ($rows, $probes, $inserts) = map { scaled($_) } 2_000_000, 500_000, 1_000_000;

# Row i's key: random to look at, and the same in every run.
my %key = (
	bigint => 'hashint8extended(i, 1)',
	text => 'md5(i::text)',
	uuid => 'md5(i::text)::uuid',
);

settings(map { ("enable_$_" => 'off') } qw(hashjoin mergejoin memoize bitmapscan));

sub table_of ($name, $key, $numbers)
{
	return "CREATE TABLE $name AS SELECT $key AS k, i::int AS v FROM $numbers; VACUUM (FREEZE, ANALYZE) $name;";
}

sub series ($first, $final)
{
	return "generate_series(${first}::bigint, $final) i";
}

for my $type (keys %key)
{
	my $scattered = "(SELECT 1 + abs(hashint8extended(i, 2) % $rows) AS i FROM @{[ series(1, $probes) ]}) s";

	fixture "rows_$type" => table_of("rows_$type", $key{$type}, series(1, $rows));
	fixture "hits_$type" => table_of("hits_$type", $key{$type}, $scattered);
	fixture "new_$type" => table_of("new_$type", $key{$type}, series(1, $inserts));
}
fixture misses_bigint => table_of('misses_bigint', $key{bigint}, series($rows + 1, $rows + $probes));
fixture new_duplicates => table_of('new_duplicates', 'i % 4', series(1, scaled(400_000)));
fixture new_long => table_of('new_long', 'left(repeat(md5(i::text), 4), 100)', series(1, $inserts));

# Both of ours against both built-ins; a target is given as hash => 1.4.
sub speedups (%targets)
{
	my @lines;
	for my $theirs (qw(hash btree))
	{
		push @lines, map { speedup($_, $theirs, at_least => $targets{$theirs}) } @ours;
	}
	return @lines;
}

# Each variant's own figure; the target is for ours.
sub values_of ($figure, %target)
{
	return (map { value($_, of => $figure, %target) } @ours), map { value($_, of => $figure) } qw(hash btree);
}

my $from_table = 'count(*), sum(t.v)';

# All indexes stand on one table, so that all read the same heap; only one is valid at a time.
sub probing ($source, $type, $wanted = $from_table, $share = 'true')
{
	return (
		needs => [ "rows_$type", "${source}_$type" ],
		variants => \@all,
		setup => "CREATE INDEX IF NOT EXISTS ${type}_{} ON rows_$type USING {} (k)",
		before => "UPDATE pg_index SET indisvalid = (indexrelid = '${type}_{}'::regclass)
			WHERE indrelid = 'rows_$type'::regclass",
		run => "SELECT $wanted FROM ${source}_$type p JOIN rows_$type t USING (k) WHERE $share",
		plan => "Index (Only )?Scan using ${type}_{} ",
	);
}

sub empty_target ($source, $unique = '')
{
	return "DROP TABLE IF EXISTS target; CREATE TABLE target (LIKE $source);
		CREATE $unique INDEX target_index ON target USING {} (k); CHECKPOINT;
		SELECT pg_current_wal_insert_lsn() AS wal_start \\gset\n";
}

# The rows that the index finds for a sample of the source's keys.
sub found_in_target ($source)
{
	return "SET enable_seqscan = off;
		SELECT count(*), sum(t.v) FROM (SELECT DISTINCT k FROM (SELECT k FROM $source WHERE v % 997 = 0) s) p
			JOIN target t USING (k);
		RESET enable_seqscan";
}

my $bytes_a_row = "pg_relation_size('target_index')::float8 / (SELECT count(*) FROM target)";

sub inserting ($source, $unique = '')
{
	return (
		needs => [$source],
		variants => \@all,
		before => empty_target($source, $unique),
		run => "INSERT INTO target TABLE $source",
		answer => found_in_target($source),
		figures => {
			'WAL bytes a row' => "SELECT (pg_current_wal_insert_lsn() - :'wal_start') / count(*) FROM target",
			'bytes a row' => "SELECT $bytes_a_row",
		},
	);
}

sub building ($type)
{
	return (
		needs => ["rows_$type"],
		variants => \@all,
		before => 'DROP INDEX IF EXISTS built; CHECKPOINT',
		run => "CREATE INDEX built ON rows_$type USING {} (k)",
		figures => { 'bytes a row' => "SELECT pg_relation_size('built')::float8 / $rows" },
		watch_memory => 1,
		teardown => 'DROP INDEX IF EXISTS built',
	);
}

benchmark 'probe-hit' => (
	title => "$probes probes into $rows rows, all hit",
	probing('hits', 'bigint'),
	report => [ speedups(hash => 1.7, btree => 1.8) ],
);

benchmark 'probe-miss' => (
	title => 'the same, all miss',
	probing('misses', 'bigint'),
	report => [ speedups(hash => 1.8) ],
);

benchmark 'probe-covered' => (
	title => 'hits that are only counted, so btree skips the table',
	probing('hits', 'bigint', 'count(*)'),
	report => [ speedups() ],
);

benchmark 'insert' => (
	title => "INSERT of $inserts rows into an empty index",
	inserting('new_bigint'),
	report => [ speedups(hash => 1.6), values_of('WAL bytes a row'), ratio('lhash', 'hash', of => 'WAL bytes a row', at_most => 1) ],
);

benchmark 'build' => (
	title => "CREATE INDEX on $rows rows",
	building('bigint'),
	report => [ speedups(hash => 3.5, btree => 1.6), values_of('bytes a row'), values_of('peak MB') ],
);

# A variant is a method and its number of workers.
for my $type (qw(bigint text))
{
	my @methods = (@ours, 'bptree');

	benchmark "parallel-build-$type" => (
		title => "CREATE INDEX on $rows $type keys, with one worker and with none",
		needs => ["rows_$type"],
		variants => [ map { ("${_}_1", "${_}_0") } @methods ],
		before => sub ($variant) {
			'DROP INDEX IF EXISTS built; CHECKPOINT; SET max_parallel_maintenance_workers = ' . substr $variant, -1;
		},
		run => sub ($variant) { "CREATE INDEX built ON rows_$type USING @{[ $variant =~ s/_\d$//r ]} (k)" },
		answer => q{SELECT entries FROM linear_hash_stats('built')},
		teardown => 'DROP INDEX IF EXISTS built',
		report => [ map { speedup("${_}_1", "${_}_0", at_least => 1.5) } @methods ],
	);
}

# Lists are literals in prepared statements, so that neither parsing nor a linear recheck of the list is timed.
my $lists = int($probes / 5000) || 1;
fixture lists_bigint => "CREATE TABLE lists_bigint AS SELECT list, string_agg($key{bigint}::text, ', ') AS keys
	FROM (SELECT i / 1000 AS list, 1 + abs(hashint8extended(i, 2) % $rows) AS i FROM @{[ series(0, 1000 * $lists - 1) ]}) s
	GROUP BY list";

# The planner may choose an index scan or a bitmap scan; the built-in hash index has only the second for a list.
sub listing ()
{
	my %probing = probing('lists', 'bigint');

	return (
		%probing{qw(needs variants setup)},
		before => <<~"SQL",
			$probing{before}; SET enable_bitmapscan = on; SET enable_seqscan = off; DEALLOCATE ALL;
			DO \$\$ DECLARE one record; plan text; BEGIN FOR one IN TABLE lists_bigint LOOP
				EXECUTE format('PREPARE list%s AS SELECT sum(v) FROM rows_bigint WHERE k IN (%s)', one.list, one.keys);
				EXECUTE format('EXPLAIN (FORMAT json) EXECUTE list%s', one.list) INTO plan;
				ASSERT plan ~ '"Index Name": "bigint_{}"';
			END LOOP; END \$\$
			SQL
		run => join('', map { 'EXECUTE list' . $_ % $lists . ';' } 1 .. 5 * $lists),
		report => [ speedups(hash => 2) ],
	);
}

benchmark 'in-list' => (title => 5 * $lists . ' IN lists of 1,000 keys', listing());

my $step = int($rows / 40) || 1;
benchmark 'size-growing' => (
	title => 'size at 21 points while inserting from ' . (20 * $step) . ' to ' . (40 * $step) . ' rows',
	needs => ['rows_bigint'],
	variants => \@all,
	runs => 1,
	before => empty_target('rows_bigint') . 'CREATE TEMP TABLE sizes (bytes float8)',
	run => <<~"SQL",
		DO \$\$ BEGIN FOR n IN 1 .. 40 LOOP
			INSERT INTO target SELECT $key{bigint}, i FROM @{[ series("((n - 1) * $step + 1)", "n * $step") ]};
			INSERT INTO sizes SELECT pg_relation_size('target_index')::float8 / (n * $step) WHERE n >= 20;
		END LOOP; END \$\$
		SQL
	answer => found_in_target('rows_bigint'),
	figures => {
		'mean bytes a row' => 'SELECT avg(bytes) FROM sizes',
		'most bytes a row' => 'SELECT max(bytes) FROM sizes',
	},
	report => [ values_of('mean bytes a row', at_most => 17), values_of('most bytes a row', at_most => 22) ],
);

benchmark 'size-shrinking' => (
	title => "deleting 95% of $inserts rows, then two VACUUMs",
	inserting('new_bigint'),
	before => empty_target('new_bigint') . "INSERT INTO target TABLE new_bigint;
		DELETE FROM target WHERE v % 20 <> 0;
		SELECT pg_relation_size('target_index') AS full_size \\gset",
	run => 'VACUUM target; VACUUM target',
	figures => { 'percent of the file left' => "SELECT 100.0 * pg_relation_size('target_index') / :full_size" },
	report => [ values_of('percent of the file left', at_most => 20), speedups(hash => 1) ],
);

benchmark 'insert-duplicates' => (
	title => 'INSERT of ' . scaled(400_000) . ' rows with 4 distinct keys',
	inserting('new_duplicates'),
	report => [ (map { ratio($_, 'btree', at_most => 1.25) } @ours), ratio('hash', 'btree') ],
);

benchmark 'insert-unique' => (
	title => "INSERT of $inserts distinct 100-byte keys under UNIQUE",
	inserting('new_long', 'UNIQUE'),
	variants => [ @ours, 'btree' ],
	report => [
		(map { speedup($_, 'btree', at_least => 1.5) } @ours),
		map { ratio($_, 'btree', of => 'bytes a row', at_most => 0.2) } @ours
	],
);

# The clock is read as each row is handed to the INSERT, so a gap is the insert before it.
benchmark 'insert-latency' => (
	title => "the slowest of $inserts single inserts",
	inserting('new_bigint'),
	before => empty_target('new_bigint') . 'ALTER TABLE target ADD at timestamptz DEFAULT clock_timestamp()',
	setup => <<~'SQL',
		CREATE FUNCTION pg_temp.gap(fraction float8) RETURNS numeric LANGUAGE plpgsql AS $$ BEGIN
			RETURN 1000 * extract(epoch FROM percentile_disc(fraction) WITHIN GROUP (ORDER BY gap))
			FROM (SELECT at - lag(at) OVER () AS gap FROM target) gaps;
		END $$
		SQL
	figures => { 'worst ms' => 'SELECT pg_temp.gap(1)', '99.99th percentile ms' => 'SELECT pg_temp.gap(0.9999)' },
	report => [ values_of('worst ms'), values_of('99.99th percentile ms') ],
);

benchmark 'two-clients-probe' => (
	title => 'the probes shared between two clients',
	probing('hits', 'bigint', $from_table, 'p.v % 2 = :client'),
	clients => 2,
	report => [ speedups() ],
);

benchmark 'two-clients-insert' => (
	title => 'the INSERT shared between two clients',
	inserting('new_bigint'),
	clients => 2,
	run => 'INSERT INTO target SELECT * FROM new_bigint WHERE v % 2 = :client',
	report => [ speedups() ],
);

for my $type (qw(text uuid))
{
	benchmark "$type-probe" => (title => "$type keys, all hit", probing('hits', $type), report => [ speedups() ]);
	benchmark "$type-insert" => (title => "$type keys, INSERT", inserting("new_$type"), report => [ speedups() ]);
	benchmark "$type-build" => (
		title => "$type keys, CREATE INDEX",
		building($type),
		report => [ speedups(), values_of('bytes a row') ],
	);
}

benchmark 'outgrown' => (
	title => 'probes after a table of ' . scaled(5_000) . ' rows has grown 40-fold',
	needs => ['new_bigint'],
	variants => [ @ours, 'shash' ],
	setup => "CREATE TABLE grown_{} AS SELECT * FROM new_bigint WHERE v <= @{[ scaled(5_000) ]};
		CREATE INDEX grown_index_{} ON grown_{} USING {} (k);
		INSERT INTO grown_{} SELECT * FROM new_bigint WHERE v > @{[ scaled(5_000) ]} AND v <= @{[ scaled(200_000) ]};
		VACUUM ANALYZE grown_{}",
	run => "SELECT count(*), sum(t.v) FROM (SELECT k FROM new_bigint LIMIT @{[ scaled(100_000) ]}) p
		JOIN grown_{} t USING (k)",
	plan => 'Index Scan using grown_index_{} ',
	teardown => 'DROP TABLE grown_{}',
	report => [ map { speedup($_, 'shash') } @ours ],
);

# Two bytes of buffers a row are a fraction of even the smallest index.
my $few_buffers = (scaled(4096) + 256) . 'kB';

benchmark 'uncached-probe' => (
	title => "all hit, with $few_buffers of shared_buffers",
	probing('hits', 'bigint'),
	server => { shared_buffers => $few_buffers },
	report => [ speedups() ],
);

benchmark 'uncached-in-list' => (
	title => "lists of 1,000 keys, with $few_buffers of shared_buffers",
	listing(),
	server => { shared_buffers => $few_buffers },
);

benchmark 'uncached-insert' => (
	title => "INSERT, with $few_buffers of shared_buffers",
	inserting('new_bigint'),
	server => { shared_buffers => $few_buffers },
	report => [ speedups() ],
);

1;
