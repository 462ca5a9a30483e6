# linear_hash_verify_all checks every index of ours that has pages, and names each damaged one.
use v5.32;
use warnings;
use experimental 'signatures';

use Server;
use Test::More;

my $server = Server->primary('main');
my $other = $server->session;

is($server->query('SELECT linear_hash_verify_all()'), 0, 'a database with no index of ours');
$server->query(<<~'SQL');
	CREATE TABLE t AS SELECT n AS k FROM generate_series(1, 2000) n;
	CREATE INDEX ON t (k);
	CREATE INDEX linear ON t USING lhash (k);
	CREATE INDEX extendible ON t USING ehash (k);
	CREATE INDEX tree ON t USING bptree (k);
	CREATE TABLE whole (k int) PARTITION BY LIST (k);
	CREATE TABLE part PARTITION OF whole DEFAULT;
	CREATE INDEX ON whole USING shash (k);
	CREATE ROLE stranger
	SQL
$server->attempt('CREATE UNIQUE INDEX CONCURRENTLY failed ON t USING lhash ((k % 2))');
$other->query('CREATE TEMP TABLE own (k int); CREATE INDEX ON own USING lhash (k)');
is($server->query('SELECT linear_hash_verify_all(true)'), 4, 'partitions count; invalid and foreign temporary indexes do not');
is($other->query('SELECT linear_hash_verify_all()'), 5, q{a session's own temporary index counts});
like(($server->attempt('SET ROLE stranger; SELECT linear_hash_verify_all(); RESET ROLE'))[1],
	qr/ERROR:  permission denied/, 'an index that the role may not check is not passed over');

my @files = map { $server->data_dir . '/' . $server->query("SELECT pg_relation_filepath('$_')") } qw(linear tree);
$server->stop;
for my $path (@files)
{
	open my $file, '+<:raw', $path or BAIL_OUT("$path: $!");
	seek $file, 8192, 0;
	print {$file} "\0" x 8192;
	close $file;
}
$server->start;
my ($status, undef, $messages) = $server->psql('postgres', 'SELECT linear_hash_verify_all()');
isnt($status, 0, 'psql fails on damage');
like($messages, qr/WARNING:  index "$_" is corrupt/, "the damage to $_ is described") for qw(linear tree);
like($messages, qr/ERROR:  damage was found in 2 of 4 indexes\s+DETAIL:  Damaged: linear, tree\./, 'and summed up');
is($server->query('REINDEX INDEX linear; REINDEX INDEX tree; SELECT linear_hash_verify_all(true)'), 4, 'REINDEX mends it');

$server->finish;
done_testing;
