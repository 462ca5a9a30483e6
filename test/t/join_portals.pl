# A parallel join whose settings change between Bind and Execute, so that its workers start with others than its leader.
use v5.32;
use warnings;
use experimental 'signatures';

use IO::Socket::UNIX;
use Server;
use Test::More;

my $PROTOCOL = 3 << 16;
my $server = Server->primary('portals');
my $user = $server->safe_psql('postgres', 'SELECT current_user');

# psql cannot put anything between the two messages, so we send them ourselves.
my $socket = IO::Socket::UNIX->new(Peer => $server->host . '/.s.PGSQL.' . $server->port)
  or BAIL_OUT("could not connect: $!");

sub put ($type, $body)
{
	return print {$socket} $type, pack('N', 4 + length $body), $body;
}

# The single-column rows and the errors, up to the server's next ReadyForQuery.
sub answers ()
{
	my @answers;

	while (read($socket, my $header, 5) == 5)
	{
		my ($type, $length) = unpack 'aN', $header;

		read $socket, my $body, $length - 4;
		last if $type eq 'Z';
		push @answers, substr $body, 6 if $type eq 'D';
		push @answers, $body =~ /\0M([^\0]*)/ if $type eq 'E';
	}
	return join "\n", @answers;
}

sub query ($sql)
{
	put('Q', "$sql\0");
	return answers();
}

put('', pack('N', $PROTOCOL) . "user\0$user\0database\0postgres\0\0");
answers();
is(query(<<~'SQL'), '', 'the tables are made');
	LOAD 'linear_hash';
	CREATE TABLE a AS SELECT k, repeat('x', 100) AS padding FROM generate_series(1, 60000) k;
	CREATE TABLE b AS TABLE a;
	ANALYZE a, b;
	SET parallel_setup_cost = 0;
	SET min_parallel_table_scan_size = 0;
	SET max_parallel_workers_per_gather = 2;
	SET hash_mem_multiplier = 1;
	SET linear_hash.join_method = partitioned_hash;
	SQL

my $join = 'SELECT sum(length(a.padding) + length(b.padding)) FROM a FULL JOIN b USING (k)';
for my $sizes ([qw(64kB 4MB)], [qw(4MB 64kB)])
{
	my ($bound, $executed) = @$sizes;

	like(query("BEGIN; SET work_mem = '$bound'; EXPLAIN $join"), qr/Shared Table/, "the table is shared at $bound");
	put('P', "\0$join\0\0\0");
	put('B', "portal\0\0" . "\0" x 6);
	put('S', '');
	answers();
	query("SET work_mem = '$executed'");
	put('E', "portal\0\0\0\0\0");
	put('S', '');
	is(answers(), 60_000 * 200, "bound at $bound and executed at $executed");
	query('ROLLBACK');
}
close $socket;

done_testing();
