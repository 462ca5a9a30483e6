# Joins whose plan rests on an estimate: auto beside off, and index nested loops beside the server's.
package Suite::Estimates;    ## no critic (RequireFilenameMatchesPackage)

use v5.32;
use warnings;
use experimental 'signatures';

use Bench;

my %SETUP = (
	(map { $_ => "SET linear_hash.join_method = $_;" } qw(auto off index_nestloop)),
	loop => 'SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_memoize = off;',
	hash => 'SET enable_nestloop = off; SET enable_mergejoin = off;',
);

sub choosing ($variant)
{
	return "LOAD 'linear_hash'; $SETUP{$variant}";
}

sub table_of ($name, $columns, $rows)
{
	return "CREATE TABLE $name AS SELECT $columns FROM generate_series(1, $rows) i; VACUUM (FREEZE, ANALYZE) $name;";
}

# From 1 to $limit: random to look at, and the same in every run.
sub random_up_to ($limit)
{
	return "1 + abs(hashint8extended(i, 1) % $limit)::int";
}

sub beside_off ($name, $title, $fixture, $sql, $target = 0.9)
{
	return benchmark $name => (
		title => $title,
		needs => [$fixture],
		variants => [qw(auto off)],
		setup => \&choosing,
		run => $sql,
		report => [ speedup('auto', 'off', at_least => $target) ]);
}

# Range joins through an index, where the planner expects a ninth of the table from each probe.
my $seconds = scaled(1_000_000);
my $start = q{timestamptz '2024-01-01' + i * interval};

fixture ranges => table_of('log', "$start '1 s' AS ts, i % 10 AS device, i % 1000 AS v", $seconds)
  . table_of('windows', "i AS id, i % 10 AS device, $start '30 min' AS lo, $start '30 min' + '1 min' AS hi", 500)
  . table_of('networks', 'int8range(i * 256, i * 256 + 256) AS span, i % 200 AS country', $seconds / 5)
  . table_of('visits', 'i * 7919::bigint * 25 AS address', 250)
  . 'CREATE INDEX ON log (ts); CREATE INDEX ON log (device, ts); CREATE INDEX ON networks USING gist (span);';

my $in_window = 'ts BETWEEN lo AND hi';
my @ranges = (
	[ few => '10 windows', "SELECT sum(v) FROM windows JOIN log ON $in_window WHERE id <= 10" ],
	[ all => '500 windows', "SELECT sum(v) FROM windows JOIN log ON $in_window" ],
	[ key => 'and a key', "SELECT sum(v) FROM windows w JOIN log l ON l.device = w.device AND $in_window" ],
	[ anti => 'NOT EXISTS', "SELECT count(*) FROM windows WHERE NOT EXISTS (SELECT FROM log WHERE $in_window AND v = 7)" ],
	[ gist => '250 probes of GiST', 'SELECT count(country) FROM visits LEFT JOIN networks ON span @> address' ],
);
beside_off("range-$_->[0]", "$_->[1], 20 times", 'ranges', "$_->[2];" x 20) for @ranges;

# Four columns that always agree make 5,000 rows look like one.
fixture places => table_of('places', 'i AS id, i % 40 AS a, i % 40 AS b, i % 40 AS c, i % 40 AS d', 200_000);
beside_off('one-row', '5,000 rows estimated at one', 'places', <<~'SQL', 100);
	WITH near AS MATERIALIZED (SELECT id FROM places WHERE a = 3 AND b = 3 AND c = 3 AND d = 3)
	SELECT count(*) FROM near x JOIN near y ON y.id = x.id + 40
	SQL

fixture rescans => table_of('edges', 'i AS a, i + 1 AS b, i::text AS code', 20_000)
  . table_of('rules', 'i * 10 AS lo, i * 10 + 5000 AS hi, i % 1000 = 0 AS active', 100_000)
  . table_of('readings', 'i / 200 AS device, i * 25 AS x', 40_000)
  . 'CREATE INDEX ON readings (device);';
for my $key ([ walk => 'a' ], [ cast => 'code::int' ])
{
	beside_off("rescan-$key->[0]", "200 rounds of recursion on `$key->[1]`", 'rescans', <<~"SQL");
		WITH RECURSIVE r (n) AS (SELECT a FROM edges WHERE a % 200 = 0 UNION SELECT b FROM r JOIN edges ON $key->[1] = n)
		SELECT count(*) FROM r
		SQL
}
beside_off('rescan-band', 'a band join in a correlated subquery', 'rescans', <<~'SQL');
	SELECT sum((SELECT count(*) FROM readings LEFT JOIN rules ON active AND x BETWEEN lo AND hi WHERE device = d))
	FROM generate_series(0, 199) d
	SQL

# The sweep.  The planner is misled by the row count in pg_class.
my $indexed = scaled(1_000_000);
my %ERRORS = (right => 1, low => 0.001, high => 1000);
my %CONDITIONS = (equality => 't.id = k', band => 't.id BETWEEN k AND k + 2');

fixture indexed => table_of('indexed', 'i AS id, i % 1000 AS v', $indexed) . 'CREATE UNIQUE INDEX ON indexed (id);';
for my $condition (qw(equality band))
{
	for my $estimate (qw(right low high))
	{
		for my $rows (map { 10**$_ } 0 .. 6)
		{
			my $outer = "outer_${estimate}_$rows";
			my $scans = $condition eq 'equality' && $estimate eq 'high' && $rows > 1;
			my $times = $rows <= 1000 && !$scans ? 50 : 1;
			my @built_in = $condition eq 'equality' ? qw(loop hash) : ();

			# A forced hash join of a few rows is known to lose, and takes long to show it.
			@built_in = grep { $_ ne 'hash' || $rows > 1000 } @built_in;
			fixture $outer => table_of($outer, random_up_to($indexed) . ' AS k', $rows)
			  . "UPDATE pg_class SET reltuples = reltuples * $ERRORS{$estimate} WHERE oid = '$outer'::regclass;";
			benchmark "sweep-$condition-$estimate-$rows" => (
				title => $times > 1 ? "$times times" : 'once',
				needs => [ 'indexed', $outer ],
				variants => [ qw(auto off), @built_in ],
				setup => \&choosing,
				run => "SELECT sum(v) FROM $outer JOIN indexed t ON $CONDITIONS{$condition};" x $times,
				report =>
				  [ speedup('auto', 'off', at_least => 0.9), map { speedup('auto', $_, at_least => 0.5) } @built_in ]);
		}
	}
}

# Many probes of a large index, by our node and by the server's nested loop.
my ($stored, $probes) = map { scaled($_) } 20_000_000, 500_000;

for my $method (qw(btree lhash))
{
	fixture "stored_$method" => table_of("stored_$method", 'i AS id, i % 1000 AS v', $stored)
	  . table_of("probes_$method", random_up_to($stored) . ' AS k', $probes)
	  . "SET maintenance_work_mem = '1GB'; CREATE INDEX ON stored_$method USING $method (id);";
	for my $cache ([ cached => '2GB', $method eq 'lhash' ? 2 : 1.5 ], [ uncached => '64MB', 1.3 ])
	{
		my ($name, $buffers, $target) = @$cache;

		benchmark "probes-$method-$name" => (
			title => "$method, shared_buffers = $buffers",
			needs => ["stored_$method"],
			server => { shared_buffers => $buffers },
			variants => [qw(index_nestloop loop)],
			setup => \&choosing,
			run => "SELECT sum(v) FROM probes_$method LEFT JOIN stored_$method ON id = k",
			plan => sub ($variant) { $variant eq 'loop' ? 'Nested Loop' : 'IndexNestedLoopJoin' },
			report => [ speedup('index_nestloop', 'loop', at_least => $target) ]);
	}
}

# A few rows by primary key, and the time to plan many tables.
fixture chain => join '',
  map { table_of("link$_", 'i AS id, ' . random_up_to(10_000) . " AS next, i % $_ AS v", 10_000 + 1000 * $_)
	  . "ALTER TABLE link$_ ADD PRIMARY KEY (id);" } 1 .. 20;

sub chain ($tables)
{
	return join ' ', 'link1', map { "JOIN link$_ ON link$_.id = link@{[ $_ - 1 ]}.next" } 2 .. $tables;
}

sub star ($tables)
{
	return join ' ', 'link1', map { "JOIN link$_ ON link$_.id = link1.next + $_" } 2 .. $tables;
}

for my $tables (2, 5)
{
	my $query = "SELECT link$tables.v FROM @{[ chain($tables) ]} WHERE link1.id = ";

	beside_off("lookup-$tables", "$tables tables, 2,000 times", 'chain', join('', map { "$query $_;" } 1 .. 2000), 0.95);
	benchmark "lookup-$tables-prepared" => (
		title => "$tables tables, 2,000 times",
		needs => ['chain'],
		variants => [qw(auto off)],
		setup => sub ($variant) { choosing($variant) . "PREPARE lookup (int) AS $query \$1;" },
		run => join('', map { "EXECUTE lookup ($_);" } 1 .. 2000),
		warm_up => 1,
		report => [ speedup('auto', 'off', at_least => 0.95) ]);
}

for my $tables (8, 11, 20)
{
	for my $shape ([ chain => \&chain ], [ star => \&star ])
	{
		benchmark "planning-$shape->[0]-$tables" => (
			title => "a $shape->[0] of $tables tables, 10 times",
			needs => ['chain'],
			variants => [qw(auto off)],
			setup => sub ($variant) { choosing($variant) . 'SET join_collapse_limit = 20; SET max_parallel_workers_per_gather = 2;' },
			run => "EXPLAIN SELECT count(*) FROM @{[ $shape->[1]->($tables) ]};" x 10,
			warm_up => 1,
			answer => 'SELECT 1',
			report => [ ratio('auto', 'off', at_most => 1.5) ]);
	}
}

1;
