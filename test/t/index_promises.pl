# Small promises of the indexes that take a second session, a fault or a changed file to test.
use v5.32;
use warnings;
use experimental 'signatures';

use Damage;
use Server;
use Subject;
use Test::More;

my $server = Server->primary('main');
$server->load_faults;

# Lets the function change the pages of an index while the server is down.
sub edit_index ($index, $edit)
{
	my $file = $server->data_dir . '/' . $server->query("SELECT pg_relation_filepath('$index')");

	$server->stop;
	my @pages = Damage::read_pages($file);
	$edit->(\@pages);
	Damage::write_pages($file, @pages);
	return $server->start;
}

sub refuse_later_format ($subject)
{
	my ($table, $index) = ($subject->name, $subject->index_name);

	$server->query($subject->create . $subject->insert(1, 5));
	edit_index($index, sub ($pages) { substr $pages->[0], 28, 2, pack 'S', 1000 });
	like(($server->attempt($subject->insert(6, 6)))[1], qr/unknown format version.*names version 1000.*REINDEX/s, "$table: a later format is refused");
	return $server->succeeds("REINDEX INDEX $index;" . $subject->check, "$table: and the hint works");
}

sub catch_repeated_entry ()
{
	$server->query(<<~'SQL');
		CREATE TABLE twice AS SELECT generate_series(1, 202) AS n, 7 AS k;
		CREATE INDEX twice_k ON twice USING lhash (k) WHERE n > 200
		SQL
	my ($one, $other) = map { pack 'S3', 0, 0, $_ } 201, 202;

	edit_index('twice_k', sub ($pages) { substr($_, 24) =~ s/\Q$other\E/$one/ for @$pages });
	return like(($server->attempt(q{SELECT linear_hash_verify('twice_k')}))[1], qr/two entries for one row/, 'the verifier catches a repeated entry');
}

# Both transactions checked that the key was free, so the loser should be told to retry.
sub fail_to_serialize_first ($method)
{
	my @sessions = map { $server->session } 1, 2;

	$server->query("CREATE TABLE seats (k int); CREATE UNIQUE INDEX ON seats USING $method (k)");
	$_->query('SET enable_seqscan = off; BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT * FROM seats WHERE k = 1') for @sessions;
	$sessions[0]->query('INSERT INTO seats VALUES (1); COMMIT');
	like(($sessions[1]->attempt('INSERT INTO seats VALUES (1); ROLLBACK'))[1], qr/could not serialize/, "$method: a serialization failure comes before a UNIQUE violation");
	return $server->query('DROP TABLE seats');
}

sub forget_trace_of_failed_step ()
{
	my $session = $server->session;

	$session->query(<<~'SQL');
		CREATE TABLE traced (k int);
		CREATE INDEX ON traced USING ehash (k) WITH (bucket_capacity = 2, hash_function = identity);
		INSERT INTO traced VALUES (0), (1);
		SET client_min_messages = notice;
		SET linear_hash.trace = on
		SQL
	my (undef, $messages) = $session->attempt(<<~'SQL');
		BEGIN;
		SAVEPOINT before;
		SELECT fault_arm('wal record', 'error', 1);
		INSERT INTO traced VALUES (2);
		ROLLBACK TO before;
		INSERT INTO traced VALUES (2);
		COMMIT
		SQL
	return is(join(', ', $messages =~ /(injected fault|is full)/g), 'injected fault, is full', 'the trace forgets a step that failed');
}

# Once the tree is in balance again, a VACUUM with nothing to remove need not read it.
sub rest_after_rebalancing ()
{
	my $fetches = q{SELECT pg_stat_force_next_flush(); SELECT pg_stat_get_blocks_fetched('rested_k'::regclass)};

	$server->query(<<~'SQL');
		CREATE TEMP TABLE rested AS SELECT generate_series(1, 1000) AS k;
		CREATE INDEX rested_k ON rested USING bptree (k) WITH (max_keys = 4);
		DELETE FROM rested WHERE k % 4 <> 0;
		VACUUM rested
		SQL
	my $before = $server->query($fetches);
	return cmp_ok($server->query("VACUUM rested; $fetches") - $before, '<', 10, 'an idle VACUUM reads only a few pages of a bptree');
}

refuse_later_format($_) for Subject->full, Subject->bitmap_only;
catch_repeated_entry();
fail_to_serialize_first($_) for qw(btree lhash bptree);
forget_trace_of_failed_step();
rest_after_rebalancing();
$server->finish;
done_testing;
