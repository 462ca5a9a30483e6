# sparse beside btree and BRIN, on a log in timestamp order.
package Suite::Sparse;    ## no critic (RequireFilenameMatchesPackage)

use v5.32;
use warnings;
use experimental 'signatures';

use Bench;

my ($rows, $probes, $appends) = map { scaled($_) } 10_000_000, 1000, 1_000_000;
my %using = (sparse => 'sparse (at)', btree => 'btree (at)', brin => 'brin (at)', brin_1 => 'brin (at) WITH (pages_per_range = 1)');

settings(map { ("enable_$_" => 'off') } qw(hashjoin mergejoin memoize material seqscan));

sub time_of ($row)
{
	return "timestamptz '2024-01-01' + ($row) * interval '10 ms'";
}

sub log_rows ($count)
{
	return "SELECT @{[ time_of('i') ]} AS at, i % 1000 AS source, md5(i::text) AS message FROM generate_series(1, $count) i";
}

fixture log => 'CREATE TABLE log AS ' . log_rows($rows) . '; VACUUM (FREEZE, ANALYZE) log';
fixture log_probes => "CREATE TABLE log_probes AS SELECT @{[ time_of(qq{1 + abs(hashint4(i) % $rows)}) ]} AS at
	FROM generate_series(1, $probes) i; ANALYZE log_probes";
fixture log_news => 'CREATE TABLE log_news AS ' . log_rows($appends) . '; VACUUM (FREEZE) log_news';

# All the indexes stand on one table, and only one is valid at a time.
benchmark lookup => (
	title => "$probes lookups of one key in $rows rows",
	needs => [qw(log log_probes)],
	variants => [qw(sparse btree brin brin_1)],
	setup => sub ($variant) { "CREATE INDEX log_$variant ON log USING $using{$variant}" },
	before => q{UPDATE pg_index SET indisvalid = (indexrelid = 'log_{}'::regclass) WHERE indrelid = 'log'::regclass},
	run => 'SELECT count(*), sum(source) FROM log_probes JOIN log USING (at)',
	plan => '(using|on) log_{} ',
	figures => { bytes => q{SELECT pg_relation_size('log_{}')} },
	teardown => 'DROP INDEX log_{}',
	report => [
		speedup('sparse', 'brin', at_least => 20), speedup('sparse', 'brin_1', at_least => 5), speedup('sparse', 'btree', at_least => 0.2),
		ratio('sparse', 'btree', of => 'bytes', at_most => 0.015), map { value($_, of => 'bytes') } qw(sparse btree brin brin_1)
	],
);

benchmark append => (
	title => "INSERT of $appends rows in order",
	needs => ['log_news'],
	variants => [qw(sparse btree none)],
	before => sub ($variant) {
		'DROP TABLE IF EXISTS appended; CREATE TABLE appended (LIKE log_news);'
		  . ($using{$variant} ? "CREATE INDEX ON appended USING $using{$variant}" : '');
	},
	run => 'INSERT INTO appended TABLE log_news',
	answer => 'SELECT count(*) FROM appended',
	report => [ speedup('sparse', 'btree', at_least => 1.5), speedup('none', 'btree') ],
);

1;
