# Logical replication into tables that our indexes identify, with keys whose hashes collide.
use v5.32;
use warnings;
use experimental 'signatures';

use PostgreSQL::Test::Utils qw(slurp_file);
use Server;
use Subject;
use Test::More;

my $publisher = Server->primary('publisher', wal_level => 'logical');
my $subscriber = Server->primary('subscriber', max_sync_workers_per_subscription => 3);
my @keyed = map { $_->variant('keyed') } Subject->tiny;
my @keyless = map { $_->variant('keyless') } Subject->tiny;

# Keys n and -n hash alike: numeric's hash ignores the sign.
sub add_pairs ($subject, $first, $final)
{
	return "INSERT INTO @{[ $subject->name ]} SELECT i * sign, 0 FROM generate_series($first, $final) i, unnest('{1,-1}'::int[]) sign;";
}

sub contents ($server, $subject)
{
	return $server->query("SELECT string_agg(t::text, ' ' ORDER BY t::text) FROM @{[ $subject->name ]} t");
}

for my $server ($publisher, $subscriber)
{
	for my $subject (@keyed)
	{
		my $table = $subject->name;

		$server->query("CREATE TABLE $table (k numeric NOT NULL, v int);"
			  . "CREATE UNIQUE INDEX ${table}_k ON $table @{[ $subject->using('k') ]};"
			  . "ALTER TABLE $table REPLICA IDENTITY USING INDEX ${table}_k");
	}

	# From 16 the subscriber may pick any index to find a whole row, even by NULL.
	for my $subject (@keyless)
	{
		my $table = $subject->name;

		$server->query("CREATE TABLE $table (k numeric, v int); ALTER TABLE $table REPLICA IDENTITY FULL;" . $subject->create_indexes);
	}
}

$publisher->query(add_pairs($_, 1, 100)) for @keyed, @keyless;
$publisher->query('CREATE PUBLICATION everything FOR ALL TABLES');
$subscriber->query(
	"SET client_min_messages = error; CREATE SUBSCRIPTION everything CONNECTION \$\$@{[ $publisher->connstr('postgres') ]}\$\$ PUBLICATION everything; RESET client_min_messages");
$subscriber->wait_until(q{bool_and(srsubstate IN ('r', 's')) FROM pg_subscription_rel});

for my $subject (@keyed, @keyless)
{
	my $table = $subject->name;

	# Either of a pair, so that the wrong one comes first in the bucket half the time.
	$publisher->query(add_pairs($subject, 101, 200) . <<~"SQL");
		UPDATE $table SET v = v + 1 WHERE k % 5 IN (1, -2);
		DELETE FROM $table WHERE k % 7 IN (1, -2);
		UPDATE $table SET k = k * 1000 WHERE k % 11 IN (1, -2);
		UPDATE $table SET v = v + 10 WHERE k % 3 IN (1, -2);
		SQL
}
for my $table (map { $_->name } @keyless)
{
	$publisher->query("INSERT INTO $table VALUES (NULL, 1), (NULL, 2), (NULL, 3), (3, 100), (3, 100);
		UPDATE $table SET v = 20 WHERE k IS NULL AND v = 2; DELETE FROM $table WHERE k IS NULL AND v = 3;
		UPDATE $table SET v = 101 WHERE v = 100");
}

# 17 cannot search by our indexes.  It says so and waits, losing nothing.
if ($subscriber->pg_version->major == 17)
{
	Server::wait_for('the advice',
		sub { slurp_file($subscriber->logfile) =~ /HINT: .* replica identity must be a btree/ });
	$subscriber->query("CREATE UNIQUE INDEX ${_}_btree ON $_ (k); ALTER TABLE $_ REPLICA IDENTITY USING INDEX ${_}_btree")
	  for map { $_->name } @keyed;
	$publisher->wait_for_catchup('everything');
	$subscriber->query('DROP INDEX ' . join ', ', map { $_->name . '_btree' } @keyed);
}
$publisher->wait_for_catchup('everything');

for my $subject (@keyed, @keyless)
{
	is(contents($subscriber, $subject), contents($publisher, $subject), $subject->name . ': the same rows on both');
	$subscriber->succeeds($subject->check, $subject->name . ': sound on the subscriber');
}

$_->finish for $subscriber, $publisher;
done_testing;
