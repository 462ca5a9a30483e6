# The command linear_hash_workload, run as an ordinary role.
use v5.32;
use warnings;
use experimental 'signatures';

use Encode qw(encode);
use File::Temp qw(tempdir);
use IPC::Run qw(run start);
use PostgreSQL::Test::Utils qw(append_to_file slurp_file);
use Server;
use Test::More;

use lib 'src/workload';
use Workload::Measure;

my $server = Server->primary('main');
my $scratch = tempdir(CLEANUP => 1);
my $chart = "$scratch/chart.svg";
my $JOIN = 'SELECT count(*) FROM facts a JOIN facts b USING (k)';

# is_auto() lets a query misbehave under one method alone, as a faulty join would.
$server->query(<<~'SQL');
	CREATE ROLE reader LOGIN;
	CREATE TABLE facts AS SELECT k, k % 4 AS g FROM generate_series(1, 20000) k;
	CREATE TABLE small AS SELECT k, k / 4 AS g FROM generate_series(0, 11) k;
	CREATE SEQUENCE counter;
	GRANT ALL ON facts, small, counter TO reader;
	ANALYZE;
	CREATE FUNCTION is_auto() RETURNS boolean LANGUAGE sql RETURN current_setting('linear_hash.join_method') = 'auto';
	CREATE VIEW flipped AS SELECT * FROM small ORDER BY CASE WHEN is_auto() THEN -k ELSE k END OFFSET 0;
	GRANT SELECT ON flipped TO reader;
	CREATE DATABASE bare
	SQL

sub folder_of (%files)
{
	my $folder = tempdir(DIR => $scratch);

	append_to_file("$folder/$_.sql", $files{$_}) for keys %files;
	return $folder;
}

sub command (@arguments)
{
	return [ 'linear_hash_workload', '-d', $server->connstr('postgres'), qw(-U reader --runs 1 --chart), $chart, @arguments ];
}

# Returns the exit status, the output, the progress, and the cells of the table by query.
sub workload (@arguments)
{
	run command(@arguments), \undef, \my $output, \my $progress;
	my %result = (status => $? >> 8, output => $output, progress => $progress);

	for my $line (grep { /^\| / } split /\n/, $output)
	{
		my (undef, $name, @cells) = map { s/^ +| +$//gr } split /(?<!\\)\|/, $line;

		$result{rows}{$name}->@{qw(off auto ratio range joins answer)} = @cells if $name !~ /^(?:Query|-+)$/;
	}
	return \%result;
}

# Each case is a name, the text of a file, and the verdict on its answers.
sub check_verdicts ($status, @cases)
{
	my $result = workload(folder_of(map { @$_[ 0, 1 ] } @cases));

	is($result->{rows}{ $_->[0] }{answer}, $_->[2], "$_->[0]: $_->[2]") or diag $result->{progress} for @cases;
	is($result->{status}, $status, "exit status $status");
	return $result;
}

sub test_files ()
{
	# This divides by zero unless the text arrives whole.
	my $query = "-- it's; a comment\nSELECT 1 / (length(';\xC3\xA9--' || \$a\$';\\\$a\$ || E'\\';') = 9)::int /* a /* b; */ ' */ AS \"x;\"\n";
	my $result = check_verdicts(
		1,
		[ plain => $query, 'same' ],
		[ semicolons => "$query;;\n-- the end", 'same' ],
		[ crlf => "$query;\n" =~ s/\n/\r\n/gr, 'same' ],
		[ cr => $query =~ s/\n/\r/gr, 'same' ],
		[ bom => "\xEF\xBB\xBF$query", 'same' ],
		[ utf16 => "\xFF\xFE" . encode('UTF-16LE', $query =~ s/\xC3\xA9/\xE9/r), 'same' ],
		[ latin1_comment => "-- caf\xE9\n$query", 'same' ],
		[ no_break_space => $query =~ s/SELECT /SELECT\xC2\xA0/r, 'same' ],
		[ sets => q{SET work_mem = '77kB'; SELECT 1 / (current_setting('work_mem') = '77kB')::int}, 'same' ],
		[ sets_not_later_files => q{SELECT 1 / (current_setting('work_mem') <> '77kB')::int}, 'same' ],
		[ no_rows => 'SELECT 1 WHERE false', 'same' ],
		[ empty => "-- nothing\n", 'FAILED' ],
		[ misspelt => 'SELECT * FROM fcats', 'FAILED' ],
		[ unclosed => "SELECT 1,\n'a", 'FAILED' ],
		[ parenthesis => 'SELECT (1', 'FAILED' ],
		[ backslash => "SELECT 1 \\g $scratch/written", 'FAILED' ],
		[ fails_under_auto => 'SELECT 1 / (NOT is_auto())::int', 'FAILED' ],
		[ disconnects => 'SELECT pg_terminate_backend(pg_backend_pid())', 'FAILED' ],
		[ deletes => 'DELETE FROM small', 'FAILED' ],
		[ deletes_in_with => 'WITH d AS (DELETE FROM small RETURNING k) TABLE d', 'FAILED' ],
		[ commits => 'SELECT 1; COMMIT; DELETE FROM small', 'FAILED' ],
		[ unlocks => 'SET TRANSACTION READ WRITE; WITH d AS (DELETE FROM small RETURNING k) TABLE d', 'FAILED' ],
		[ counts => q{SELECT nextval('counter')}, 'FAILED' ]);

	like($result->{output}, $_, "the report says $_")
	  for qr/FAILED misspelt: under off: relation "fcats" does not exist/, qr/FAILED unclosed: the ' on line 2 is never closed/,
	  qr/FAILED fails_under_auto: under auto: division by zero/, qr/FAILED deletes_in_with: .*read-only/, qr/ over 11 queries/;
	is($server->query(q{SELECT count(*), nextval('counter') FROM small}), '12|1', 'nothing was written to the database');
	return ok(!-e "$scratch/written", 'or to a file');
}

sub test_answers ()
{
	my $either = sub ($off, $auto) { "SELECT CASE WHEN is_auto() THEN $auto ELSE $off END" };

	check_verdicts(
		0,
		[ unordered => 'TABLE flipped', 'same' ],
		[ now => 'SELECT now()', 'same' ],
		[ float => $either->('0.3::float8', '0.1::float8 + 0.2'), 'same' ],
		[ floats_unordered => q{SELECT 1 + (k + is_auto()::int * 7) % 5 * 1e-13::float8, k::real, 'NaN'::float8 FROM flipped}, 'same' ],
		[ scale => $either->('1.50', '1.5'), 'same' ],
		[ order_ties => 'SELECT k FROM flipped ORDER BY g DESC', 'ties' ],
		[ limit_ties => 'SELECT k FROM flipped ORDER BY g LIMIT 6', 'ties' ],
		[ offset_ties => 'SELECT k FROM flipped ORDER BY g OFFSET 5 ROWS FETCH FIRST 5 ROWS ONLY', 'ties' ],
		[ rounded_order => 'SELECT k, 1 + (k + is_auto()::int) % 2 * 1e-15::float8 FROM small ORDER BY 2, 1', 'ties' ],
		[ limit_alone => 'SELECT k FROM flipped LIMIT 2', 'ties' ],
		[ unsortable => 'SELECT to_json(k) FROM flipped LIMIT 2', 'unchecked' ],
		[ random => 'SELECT random()', 'varies' ],
		[ by_plan => q{SELECT is_auto(), current_setting('enable_hashjoin')}, 'varies' ]);
	my $result = check_verdicts(
		1,
		[ lost_row => 'SELECT k FROM small WHERE k > 0 OR NOT is_auto()', 'DIFFERENT' ],
		[ other_duplicate => 'VALUES (1), (2), (1 + is_auto()::int)', 'DIFFERENT' ],
		[ null_or_empty => $either->('NULL', q{''}), 'DIFFERENT' ],
		[ bigint => $either->('9000000000000000001', '9000000000000000002'), 'DIFFERENT' ],
		[ numeric => $either->('100', '1.0'), 'DIFFERENT' ],
		[ text => $either->(q{'1.50'}, q{'1.5'}), 'DIFFERENT' ],
		[ float => $either->('1::float8', '1.000001'), 'DIFFERENT' ],
		[ wrong_order => 'SELECT k FROM small ORDER BY CASE WHEN is_auto() THEN -g ELSE g END', 'DIFFERENT' ],
		[ wrong_order_of_floats => 'SELECT k, 1::float8 FROM small ORDER BY CASE WHEN is_auto() THEN -k ELSE k END', 'DIFFERENT' ],
		[ beyond_the_tie => 'SELECT k + 4 * (is_auto() AND g = 1)::int FROM flipped ORDER BY g LIMIT 6', 'DIFFERENT' ],
		[ not_in_the_table => 'SELECT k + 100 * is_auto()::int FROM small LIMIT 2', 'DIFFERENT' ]);
	return like($result->{output}, qr/^- DIFFERENT ANSWERS: beyond_the_tie, bigint, /m, 'the summary names them');
}

# A query that sleeps for an hour meets the limit on any machine.
sub test_time_limit ()
{
	my $result = workload('--timeout', 1,
		folder_of(slow_off => 'SELECT pg_sleep(3600 * (NOT is_auto())::int)', slow_auto => 'SELECT pg_sleep(3600 * is_auto()::int)'));

	like(join('|', $result->{rows}{slow_off}->@{qw(off ratio)}), qr/^> 1000\|> \d/, 'off meets the limit');
	like(join('|', $result->{rows}{slow_auto}->@{qw(auto ratio)}), qr/^> 1000\|< \d/, 'auto meets the limit');
	like($result->{output}, qr/mean of off \/ auto: < \S+ over 1 query\n.*Left out of the mean[^\n]*: slow_off\n- Counted[^\n]*: slow_auto\n/s,
		'only the second counts in the mean');
	return is($result->{status}, 0, 'neither is a failure');
}

sub test_report ()
{
	my $sleep = 'SELECT pg_sleep(CASE WHEN is_auto() THEN %s ELSE %s END)';
	my $folder = folder_of(q10 => $JOIN, q2 => sprintf("$sleep; $sleep", 0.04, 0.01, 0.01, 0.08),
		'<b>&|' => q{SELECT 1 / (current_setting('work_mem') = '5MB')::int, 'marked'});
	my $result = workload(qw(--runs 3 --set work_mem=5MB --set enable_hashjoin=off --set log_statement=all -U), $server->query('SELECT user'), $folder);
	my %ratios = map { $_ => $result->{rows}{$_}{ratio} } keys $result->{rows}->%*;
	my ($mean, $worst) = $result->{output} =~ /auto: (\S+) over 4 queries\n- Worst: (\S+)/;
	my $product = 1;

	$product *= $_ for values %ratios;
	like($result->{progress}, qr{\A\[1/4\] <b>.*\n\[2/4\] q2 #1 \.{8} off .*\n\[3/4\] q2 #2 .*\n\[4/4\] q10 }, 'progress, in natural order');
	like($result->{output}, qr/\APostgreSQL .*work_mem = 5MB.*enable_hashjoin = off/, 'the settings are reported');
	is_deeply([ map { $result->{rows}{$_}{joins} } 'q2 #1', 'q10' ], [ 0, 1 ], 'our joins are counted');
	cmp_ok(abs($ratios{'q2 #2'} * $result->{rows}{'q2 #2'}{auto} / $result->{rows}{'q2 #2'}{off} - 1), '<', 0.06, 'a ratio is off over auto');
	cmp_ok(abs($mean / $product**(1 / 4) - 1), '<', 0.06, 'the mean is geometric');
	is($worst, (sort { $a <=> $b } values %ratios)[0], 'the worst is the least');
	is(join(' ', slurp_file($server->logfile) =~ /join_method', E'(\w+)'[^\n]*\n[^\n]*statement: SELECT 1 \/[^\n]*'marked'/g),
		'off auto off auto auto off off auto', 'the methods take turns');

	my $svg = slurp_file($chart);
	is(scalar(() = $svg =~ /<rect x=/g), 4, 'the chart has a bar for each query');
	like($svg, qr/>&#60;b&#62;&#38;\|</, 'and a name stays text in it');
	return;
}

sub test_refusals ()
{
	my $folder = folder_of(one => $JOIN);

	for my $case (
		[ qr/name a folder/ ],
		[ qr/no \.sql file/, folder_of() ],
		[ qr/cannot read .*missing/, "$scratch/missing" ],
		[ qr/--runs must/, '--runs', 0, $folder ],
		[ qr/--timeout must/, '--timeout', 0, $folder ],
		[ qr/invalid value for parameter "work_mem"/, '--set', q{work_mem=it's}, $folder ],
		[ qr/sets itself/, '--set', 'linear_hash.join_method=auto', $folder ],
		[ qr/cannot write/, '--chart', "$scratch/missing/chart.svg", $folder ],
		[ qr/database "missing" does not exist/, '-d', $server->connstr('missing'), $folder ],
		[ qr/CREATE EXTENSION linear_hash/, '-d', $server->connstr('bare'), $folder ])
	{
		my ($message, @arguments) = @$case;
		my $result = workload(@arguments);

		like("$result->{status} $result->{progress}", qr/\A2 linear_hash_workload: .*$message/, "refused: $message");
	}
	return;
}

sub test_interrupt ()
{
	my $sleepers = q{(SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep')};
	my $process = start command(folder_of(a => $JOIN, b => 'SELECT pg_sleep(3600)', c => $JOIN)), \undef, \my $output, \my $progress;

	$server->wait_until("$sleepers = 1");
	$process->signal('INT');
	$process->finish;
	like("$output$progress", qr/ over 1 query.*interrupted after 1 of 3/s, 'Ctrl-C reports the queries that were done');
	return is($server->query("SELECT $sleepers"), 0, 'and cancels the one that was running');
}

is_deeply([ map { Workload::Measure::median(@$_) } [7], [ 10, 1, 9 ], [ 100, 2, 1, 4 ] ], [ 7, 9, 3 ], 'medians');
test_files();
test_answers();
test_time_limit();
test_report();
test_refusals();
test_interrupt();
$server->finish;
done_testing;
