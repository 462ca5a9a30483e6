# A hash index compares keys in the table, also with rows whose inserters commit or roll back meanwhile.
use v5.32;
use warnings;
use experimental 'signatures';

use Server;
use Subject;
use Test::More;

my $server = Server->primary('main');
$server->load_faults;
my ($earlier, $later) = map { $server->session } 1 .. 2;

# The index on hold(who) keeps a row of "earlier" speculative while advisory lock 2 is taken.
$server->query(<<~'SQL');
	CREATE FUNCTION hold(who text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
	BEGIN
		IF who = 'earlier' THEN
			PERFORM pg_advisory_xact_lock_shared(2);
		END IF;
		RETURN who;
	END $$;
	CREATE FUNCTION noise(count int) RETURNS text LANGUAGE sql
	RETURN (SELECT string_agg(md5(i::text) || repeat('x', 30), '') FROM generate_series(1, count) i)
	SQL

sub is_waiting ($session)
{
	return "EXISTS (SELECT FROM pg_locks WHERE pid = @{[ $session->pid ]} AND NOT granted)";
}

# The rival is rolled back and vacuumed between the fetch of its row and that of its key.
sub rival_vanishes ($method, $key, $storage)
{
	$server->query("CREATE TABLE t (body text); ALTER TABLE t ALTER body SET STORAGE $storage;"
		  . "CREATE UNIQUE INDEX i ON t USING $method ($key);"
		  . 'SELECT pg_advisory_lock(1)');
	$earlier->query('BEGIN; INSERT INTO t VALUES (noise(500))');
	$later->start(q{SELECT fault_arm('read toast', 'pause', 1); INSERT INTO t VALUES (noise(500))});
	$server->wait_until(is_waiting($later));
	$earlier->query('ROLLBACK; VACUUM (TRUNCATE off) t');
	$server->query('SELECT pg_advisory_unlock(1)');
	is(($later->outcome)[1], '', "$method ($key), $storage: a rolled-back rival is no error");

	# The copy of a key that stays is equal to the original, so the second insert waits and then fails.
	$earlier->query('BEGIN; INSERT INTO t VALUES (noise(600))');
	$later->start('INSERT INTO t VALUES (noise(600))');
	$server->wait_until(is_waiting($later));
	$earlier->query('COMMIT');
	like(($later->outcome)[1], qr/duplicate key/, "$method ($key), $storage: a committed rival wins");
	is($server->query('SELECT count(*) FROM t; DROP TABLE t'), 2, "$method ($key), $storage: each key once");
	return;
}

# Keys 1 and 2^32 have one hash value.  If the scan returns the other key's row, its inserter commits just then.
sub other_key_commits ($method, $key, $expected)
{
	$server->query(<<~"SQL");
		CREATE TABLE t (k bigint, who text, body text, EXCLUDE USING $method (k WITH =));
		CREATE INDEX ON t (hold(who));
		SELECT pg_advisory_lock(1), pg_advisory_lock(2)
		SQL
	$earlier->start(q{INSERT INTO t VALUES (1, 'earlier', noise(500)) ON CONFLICT DO NOTHING});
	$server->wait_until(is_waiting($earlier));
	$later->start("SELECT fault_arm('exact match', 'pause', 1); INSERT INTO t VALUES ($key, 'later', '') ON CONFLICT DO NOTHING");
	$server->wait_until(is_waiting($later));
	$server->query('SELECT pg_advisory_unlock(2)');
	$earlier->finish;
	$server->query('SELECT pg_advisory_unlock(1)');
	$later->finish;
	is($server->query(q{SELECT string_agg(who, ',' ORDER BY k) FROM t; DROP TABLE t}),
		$expected, "$method: ON CONFLICT with key $key beside key 1");
	return;
}

for my $method (grep { Subject::is_wanted($_) } qw(lhash ehash shash))
{
	rival_vanishes($method, @$_) for [qw(body external)], [qw(body extended)], [qw{md5(body) external}];
	other_key_commits($method, 4_294_967_296, 'earlier,later');
	other_key_commits($method, 1, 'earlier');
}

$server->finish;
done_testing;
