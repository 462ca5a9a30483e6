# Inserts that meet a sparse index while VACUUM narrows it, while it grows, and after a crash.
use v5.32;
use warnings;
use experimental 'signatures';

use Load;
use Server;
use Test::More;

my $server = Server->primary('main');

# VACUUM stops at the row with key 3 and has passed the free slot that 50 then takes.  The old range covers 50.
sub insert_behind_vacuum ()
{
	my $vacuum = $server->session;

	$server->query(<<~'SQL');
		CREATE FUNCTION gated(k int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
		BEGIN
			IF k = 3 THEN PERFORM pg_catalog.pg_advisory_xact_lock_shared(1); END IF;
			RETURN k;
		END $$;
		CREATE TABLE t AS VALUES (100), (2), (3);
		CREATE INDEX i ON t USING sparse (gated(column1));
		DELETE FROM t WHERE column1 = 100;
		SELECT pg_advisory_lock(1)
		SQL
	$vacuum->start('VACUUM (INDEX_CLEANUP on) t');
	$server->wait_until(q{count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'advisory'});
	is($server->query('INSERT INTO t VALUES (50) RETURNING ctid'), '(0,1)', 'the new row is behind VACUUM');
	$server->query('SELECT pg_advisory_unlock(1)');
	$vacuum->finish;
	is($server->query('SET enable_seqscan = off; SELECT * FROM t WHERE gated(column1) = 50; RESET enable_seqscan'), 50, 'and is found');
	return is($server->query(q{VACUUM t; SELECT least_key, greatest_key FROM sparse_entries('i')}), '2|50', 'the next VACUUM narrows the range');
}

sub append_side_by_side ()
{
	my $load = Load->new;

	$server->query(<<~'SQL');
		CREATE TABLE log (k bigserial, pad char(200) DEFAULT '') WITH (fillfactor = 10);
		CREATE INDEX log_k ON log USING sparse (k) WITH (max_keys = 3)
		SQL
	$load->add($server, sub { 'INSERT INTO log SELECT FROM generate_series(1, 50)' }) for 1 .. 4;
	$load->add($server, sub { q{SELECT check_structure('log')} }, quota => 2);
	is($load->run(10)->finish, '', 'four sessions append while the index gains levels');
	return $server->succeeds(q{SELECT check_answers('log'), check_structure('log')}, 'and every row is found');
}

# Under SERIALIZABLE, some servers read whatever block a bitmap names.
sub outlive_block ()
{
	$server->query(<<~'SQL');
		CREATE TABLE short (k int, pad char(900) DEFAULT '') WITH (fillfactor = 10);
		INSERT INTO short VALUES (1), (2);
		CREATE INDEX short_k ON short USING sparse (k)
		SQL
	my $file = $server->data_dir . '/' . $server->query(q{SELECT pg_relation_filepath('short')});

	$server->stop;
	truncate $file, 8192 or BAIL_OUT("truncate: $!");
	$server->start;
	return is($server->query(<<~'SQL'), "1\n1|1\n2|2", 'an entry for a block that the table lacks is passed over');
		SET enable_seqscan = off;
		BEGIN ISOLATION LEVEL SERIALIZABLE;
		SELECT k FROM short WHERE k > 0;
		COMMIT;
		VACUUM short;
		SELECT least_key, greatest_key FROM sparse_entries('short_k')
		SQL
}

# Each transaction looks for the row that the other inserts.
sub write_skew ()
{
	my @sessions = map { $server->session } 1, 2;

	$sessions[$_]->query("SET enable_seqscan = off; BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT * FROM short WHERE k = 10 + $_") for 0, 1;
	$sessions[$_]->query("INSERT INTO short VALUES (11 - $_)") for 0, 1;
	return like(join('', map { ($_->attempt('COMMIT'))[1] } @sessions), qr/could not serialize/, 'SERIALIZABLE sees a write skew');
}

insert_behind_vacuum();
append_side_by_side();
outlive_block();
write_skew();
$server->finish;
done_testing;
