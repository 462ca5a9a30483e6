# A standby that compares every replayed page with the original, answers during replay, and takes over.
use v5.32;
use warnings;
use experimental 'signatures';

use Changes;
use Load;
use PostgreSQL::Test::Utils qw(run_command);
use Server;
use Subject;
use Test::More;

my $primary = Server->primary('primary', wal_consistency_checking => 'generic');
my @subjects = map { $_->variant('replayed', unique_id => 1) } Subject->all, Subject->bitmap_only, Subject->textbook;

# Replay waits for readers and never cancels them.  Without feedback, only the WAL protects them.
my $standby = $primary->standby('standby', max_standby_streaming_delay => -1, hot_standby_feedback => 'off');

sub contents ($server, $subject)
{
	return $server->query("SELECT count(*), sum(hashtext(t::text)) FROM @{[ $subject->name ]} t");
}

for my $subject (@subjects)
{
	my ($table, $load) = ($subject->name, Load->new);

	$primary->query($subject->create_table . $subject->insert(1, $subject->rows_for_pages(8)) . $subject->create_indexes);
	$primary->wait_for_replay($standby);
	$load->add_writer($primary, $subject, 0);
	$load->add($primary, sub { $subject->vacuum . 'SELECT pg_sleep(0.02)' }, quota => 3);

	# A reader may wait for a lock of replay's while replay waits for it.  With no limit on the delay,
	# the server ends only some of those waits.
	$load->add($standby, sub { q{SET lock_timeout = '1s';} . $subject->check_answers },
		quota => 3, excused => qr/conflict with recovery|deadlock|lock timeout/);
	is($load->run(Subject::repeats(Changes::wave_length()))->finish, '', "$table: right answers during replay");

	$primary->query($subject->vacuum);
	$primary->wait_for_replay($standby);
	$standby->succeeds($subject->check, "$table: sound after replay");
}

# Scans and inserts remove entries for rows that are dead on the primary.  A standby's older snapshot
# still sees those rows, so replay must wait for it.  The table is too small to be pruned itself.
for my $subject (map { $_->variant('pruned', unique_id => 1) } Subject->tiny)
{
	my ($table, $reader) = ($subject->name, $standby->session);

	$primary->query($subject->create . $subject->insert(1, 20, 'i / 2'));
	$primary->wait_for_replay($standby);
	$reader->query("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT check_answers('$table')");
	$primary->query("DELETE FROM $table; SET enable_seqscan = off; SET enable_bitmapscan = off;"
		  . join('', map { "SELECT * FROM $table WHERE k = $_;" } 0 .. 10)
		  . "RESET ALL; INSERT INTO $table (id, k) SELECT i, i / 2 FROM generate_series(1, 20) i");

	my $end = $primary->query('SELECT pg_current_wal_flush_lsn()');
	$standby->wait_until("pg_last_wal_replay_lsn() >= '$end'
		OR EXISTS (SELECT FROM pg_stat_activity WHERE wait_event = 'RecoveryConflictSnapshot')");
	is(($reader->attempt("SELECT check_answers('$table'); COMMIT"))[1], '', "$table: an old snapshot keeps its rows");
}

# The standby holds a truncation's lock until VACUUM commits, so no work on an index may follow it.
for my $subject (map { $_->variant('cut', unique_id => 1) } Subject->tiny)
{
	my $table = $subject->name;

	$primary->query($subject->create . $subject->insert(1, 300) . "DELETE FROM $table WHERE id > 5");
	$primary->wait_for_replay($standby);

	my $start = $primary->query('SELECT pg_current_wal_insert_lsn()');
	$primary->query($subject->vacuum);
	$primary->wait_for_replay($standby);

	my $end = $primary->query('SELECT pg_current_wal_flush_lsn()');
	my ($records) = run_command([ 'pg_waldump', '--path', $primary->data_dir, '--start', $start, '--end', $end ]);
	my $steps = join ' ', $records =~ /(Generic|LOCK|TRUNCATE)\b/g;

	like($steps, qr/^(?:Generic )+LOCK TRUNCATE LOCK TRUNCATE$/, "$table: both indexes are cut last");
	is( $primary->query(
			"SELECT count(*) FROM our_indexes('$table') i JOIN pg_class ON oid = i WHERE relpages = pg_relation_size(i) / 8192"),
		2,
		"$table: the planner knows their new sizes");
}
$primary->wait_for_replay($standby);

my %last_contents = map { $_->name => contents($primary, $_) } @subjects;
$primary->finish;
$standby->promote;

for my $subject (@subjects)
{
	my ($table, $changes) = ($subject->name, Changes->new($subject));

	is(contents($standby, $subject), $last_contents{$table}, "$table: the promoted server has every row");
	$standby->succeeds($subject->check, "$table: sound after promotion");
	$standby->query($changes->next_sql) for 1 .. 10;
	$standby->succeeds($changes->delete_share . $subject->vacuum . $subject->check, "$table: takes writes");
	next if $subject->is_bitmap_only;
	like(($standby->attempt("INSERT INTO $table (id) SELECT max(id) FROM $table"))[1],
		qr/duplicate key value/, "$table: still unique");
}

$standby->finish;
done_testing;
