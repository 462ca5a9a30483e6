# Damage inside a leaf that ordinary statements must report, not act on.
use v5.32;
use warnings;
use experimental 'signatures';

use Damage;
use Server;
use Test::More;

my $server = Server->primary('main');

# 100 entries of 16 bytes in the root, and two late slots after their 100 ordinary ones.
my ($LATE_SLOTS, $LAST_ENTRY) = (40 + 2 * 100, 8192 - 16);
my %cases = (
	late => [ $LATE_SLOTS + 2, 99, qr/late slots are out of order/ ],
	short => [ $LAST_ENTRY + 6, 8, qr/columns do not fill it/ ],
);
my %files;

for my $name (keys %cases)
{
	$server->query(
		"CREATE TABLE t_$name AS SELECT generate_series(10, 1000, 10)::bigint AS k;
		CREATE INDEX i_$name ON t_$name USING bptree (k); INSERT INTO t_$name VALUES (25), (55)");
	$files{$name} = $server->data_dir . '/' . $server->query("SELECT pg_relation_filepath('i_$name')");
}

$server->stop;
for my $name (keys %cases)
{
	my @pages = Damage::read_pages($files{$name});

	substr $pages[1], $cases{$name}[0], 2, pack 'S', $cases{$name}[1];
	Damage::write_pages($files{$name}, @pages);
}
$server->start;

for my $name (sort keys %cases)
{
	for my $statement (
		"INSERT INTO t_$name VALUES (5)",
		"SET enable_seqscan = off; SELECT k FROM t_$name WHERE k = 10",
		"SELECT linear_hash_verify('i_$name')")
	{
		like(($server->attempt($statement))[1], $cases{$name}[2], $statement);
	}
}

$server->finish;
done_testing;
