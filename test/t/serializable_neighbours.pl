# Under SERIALIZABLE, btree locks a leaf and so neighbouring keys; a hash index locks one hash value.
use v5.32;
use warnings;
use experimental 'signatures';

use Server;
use Test::More;

my $server = Server->primary('main');
my @pair = map { $server->session } 1 .. 2;

# Each of two transactions looks for a new id, and then inserts it.  Returns the pairs in which one was aborted.
sub aborted_pairs ($method)
{
	my $aborted = 0;

	$server->query("CREATE TABLE t AS SELECT generate_series(1, 10000) AS id; CREATE UNIQUE INDEX ON t USING $method (id); ANALYZE t");
	for my $round (1 .. 100)
	{
		my @ids = map { 10_000 + 2 * $round + $_ } keys @pair;

		$pair[$_]->query("BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT * FROM t WHERE id = $ids[$_]") for keys @pair;
		my @messages = map { ($pair[$_]->attempt("INSERT INTO t VALUES ($ids[$_])"))[1] } keys @pair;
		push @messages, map { ($_->attempt('COMMIT'))[1] } @pair;
		$aborted++ if "@messages" =~ /could not serialize/;
	}
	$server->query('DROP TABLE t');
	return $aborted;
}

is(aborted_pairs('btree'), 100, 'every pair conflicts with btree');
is(aborted_pairs('lhash'), 0, 'none does with lhash');

$server->finish;
done_testing;
