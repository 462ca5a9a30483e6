# Scans left open across merges and splits, on a primary and its standby, and caches left stale by truncation.
use v5.32;
use warnings;
use experimental 'signatures';

use Server;
use Subject;
use Test::More;

my $primary = Server->primary('primary', wal_consistency_checking => 'generic');
my $standby = $primary->standby('standby');
my $SCAN_BY_INDEX = 'SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off';
my $ROUNDS = 6;

sub queries ($subject, $keys)
{
	my $table = $subject->name;

	# Given one of its two columns, a hash index reads all its buckets.
	return (everything => "SELECT id FROM $table WHERE k = 0") if $subject->{columns};
	return (
		duplicates => "SELECT id FROM $table WHERE k = 0",
		lookups => "SELECT id FROM generate_series(0, $keys) i, LATERAL (SELECT id FROM $table WHERE k = i OFFSET 0) s",
		$subject->is_ordered
		? ( forward => "SELECT k, id FROM $table ORDER BY k",
			backward => "SELECT k, id FROM $table ORDER BY k DESC",
			index_only => "SELECT k FROM $table WHERE k >= 0 ORDER BY k")
		: ());
}

sub sorted (@rows)
{
	return join ' ', sort @rows;
}

# Declares the cursors in one snapshot, with what a sequential scan finds for each.
sub open_cursors ($server, $subject, %queries)
{
	my $session = $server->session;
	my @cursors;

	$session->query('BEGIN ISOLATION LEVEL REPEATABLE READ');
	for my $name (sort keys %queries)
	{
		my $title = join ' ', $subject->name, $name, 'on the', $server->name;
		my $by_table = $name eq 'lookups' ? 'SELECT id FROM ' . $subject->name : $queries{$name};
		my @expected = split /\n/,
		  $session->query("RESET ALL; SET enable_indexscan = off; SET enable_bitmapscan = off; $by_table");

		like($session->query("RESET ALL; $SCAN_BY_INDEX; EXPLAIN DECLARE $name CURSOR FOR $queries{$name}"),
			qr/Index (?:Only )?Scan (?:Backward )?using @{[ $subject->index_name ]}/, "$title: plan");
		$session->query("DECLARE $name CURSOR FOR $queries{$name}");
		push @cursors, { session => $session, name => $name, title => $title, expected => \@expected, rows => [] };
	}
	return @cursors;
}

sub fetch ($cursor, $count)
{
	push $cursor->{rows}->@*, split /\n/, $cursor->{session}->query("FETCH $count FROM $cursor->{name}");
	return;
}

# A fifth of the rows have key 0.  The dead are pruned but still indexed, so replay waits for no cursor's pin.
sub fill_and_delete ($subject, $rows, $doomed)
{
	my $table = $subject->name;

	return $primary->query("DROP TABLE IF EXISTS $table;" . $subject->create
		  . $subject->insert(1, $rows, "CASE WHEN i % 5 = 0 THEN 0 ELSE i * 7919 % $rows END")
		  . "DELETE FROM $table WHERE $doomed; VACUUM (INDEX_CLEANUP off, TRUNCATE off) $table");
}

# The cursors stand at the given share of their rows when VACUUM merges; splits follow between fetches.
sub scan_across_changes ($subject, $share)
{
	my ($table, $rows) = ($subject->name, $subject->rows_for_pages($subject->is_tiny ? 150 : 30));

	fill_and_delete($subject, $rows, 'hashint8(id) % 8 <> 0');
	$primary->wait_for_replay($standby);
	my @cursors = map { open_cursors($_, $subject, queries($subject, $rows)) } $primary, $standby;
	my $pages_at_first = $primary->query($subject->pages_in_use);

	fetch($_, 1 + int($share * $_->{expected}->@*)) for @cursors;
	$primary->query($subject->vacuum);
	my $pages_when_least = $primary->query($subject->pages_in_use);
	for my $round (1 .. $ROUNDS)
	{
		$primary->wait_for_replay($standby);
		fetch($_, 1 + int((1 - $share) * $_->{expected}->@* / ($ROUNDS + 2))) for @cursors;

		# The scanning session's own inserts move entries too.
		my $writer = $round % 2 ? $primary : $cursors[0]{session};
		$writer->query($subject->insert(1, int($rows / $ROUNDS), "CASE WHEN i % 5 = 0 THEN 0 ELSE (i * $ROUNDS + $round) % $rows END"));
	}
	cmp_ok($pages_when_least, '<', $pages_at_first, "$table: pages were merged under the cursors");
	cmp_ok($primary->query($subject->pages_in_use), '>', $pages_when_least, "$table: and added");

	for my $cursor (@cursors)
	{
		fetch($cursor, 'ALL');
		is(sorted($cursor->{rows}->@*), sorted($cursor->{expected}->@*), "$cursor->{title}: each row once");
	}
	for my $cursor (grep { $_->{name} =~ /forward|backward|index_only/ } @cursors)
	{
		is_deeply([ map { s/\|.*//r } $cursor->{rows}->@* ], [ map { s/\|.*//r } $cursor->{expected}->@* ],
			"$cursor->{title}: in order");
	}
	$_->{session}->query('COMMIT') for @cursors[ 0, -1 ];
	return;
}

# An open scan keeps the file from being cut, so what outlives truncation is a session's idea of the index.
sub look_up_across_truncation ($subject)
{
	my ($table, $rows) = ($subject->name, $subject->rows_for_pages(40));
	my $size = "SELECT pg_relation_size('@{[ $subject->index_name ]}')";
	my @readers = map { $_->session } $primary, $standby;

	fill_and_delete($subject, $rows, "id > $rows / 50");
	$primary->wait_for_replay($standby);
	$_->query($subject->check_answers) for @readers;
	my $size_before = $primary->query($size);
	$primary->query($subject->vacuum x 2);
	cmp_ok($primary->query($size), '<', $size_before, "$table: the file was cut") if !$subject->is_ordered;

	for my $change ('', $subject->insert(1, $rows))
	{
		$primary->query($change);
		$primary->wait_for_replay($standby);
		is(($_->attempt($subject->check_answers))[1], '', "$table: an old session still answers") for @readers;
	}
	return $primary->succeeds($subject->check, "$table: sound at the end");
}

for my $subject (Subject->all)
{
	scan_across_changes($subject, rand 0.8) for 1 .. Subject::repeats($subject->is_tiny ? 2 : 1);
	scan_across_changes($subject->variant('pair', columns => 'k, id'), rand 0.8) if $subject->is_tiny;
	look_up_across_truncation($subject);
}

$_->finish for $standby, $primary;
done_testing;
