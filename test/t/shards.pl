# Hash-partitioned tables sharded through postgres_fdw, with our indexes and joins on each shard.
use v5.32;
use warnings;
use experimental 'signatures';

use PostgreSQL::Test::Utils qw(slurp_file);
use Server;
use Subject;
use Test::More;

my @shards = map {
	Server->primary("shard$_", session_preload_libraries => 'linear_hash, auto_explain', 'auto_explain.log_min_duration' => 0)
} 0, 1;
my $coordinator = Server->blank('coordinator')->configure(enable_partitionwise_join => 'on');
my %COLUMNS = (customers => 'id bigint, name text', orders => 'id bigint, item int');

# Runs the query on the sharded tables and on local copies, and looks at each shard's plans.
sub runs_on_shards ($query, $plan, $name)
{
	my @log_starts = map { -s $_->logfile } @shards;
	my $answer = $coordinator->query($query);

	is($answer, $coordinator->query($query =~ s/\b(customers|orders)\b/local_$1/gr), "$name: the right answer");
	like(slurp_file($shards[$_]->logfile, $log_starts[$_]), $plan, "$name: runs on shard $_") for keys @shards;
	return;
}

$coordinator->start;
$coordinator->query('CREATE EXTENSION postgres_fdw');
$coordinator->query("CREATE TABLE $_ ($COLUMNS{$_}) PARTITION BY HASH (id); CREATE TABLE local_$_ (LIKE $_)") for keys %COLUMNS;
while (my ($number, $shard) = each @shards)
{
	$coordinator->query("CREATE SERVER shard$number FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '@{[ $shard->host ]}',
			port '@{[ $shard->port ]}', dbname 'postgres', batch_size '1000', use_remote_estimate 'true');
		CREATE USER MAPPING FOR CURRENT_USER SERVER shard$number");
	for my $table (keys %COLUMNS)
	{
		$shard->query("CREATE TABLE $table ($COLUMNS{$table})");
		$coordinator->query("CREATE FOREIGN TABLE $table$number PARTITION OF $table
			FOR VALUES WITH (MODULUS 2, REMAINDER $number) SERVER shard$number OPTIONS (table_name '$table')");
	}
}
$coordinator->query(<<~'SQL');
	INSERT INTO local_customers SELECT i, md5(i::text) FROM generate_series(1, 10000) i;
	INSERT INTO local_orders SELECT i * 7 % 11000, i FROM generate_series(1, 3000) i;
	INSERT INTO customers TABLE local_customers;
	INSERT INTO orders TABLE local_orders;
	ANALYZE customers, orders
	SQL
$_->query('ANALYZE') for @shards;

for my $method (map { $_->method } Subject->full)
{
	$_->query("CREATE UNIQUE INDEX by_$method ON customers USING $method (id)") for @shards;
	runs_on_shards(join('', map { "SELECT * FROM customers WHERE id = $_;" } -1 .. 8), qr/Scan (?:using|on) by_$method/, $method);
	like(($coordinator->attempt("INSERT INTO customers VALUES ($_)"))[1], qr/duplicate key .* "by_$method"/, "$method: $_ is taken")
	  for 1, 3;
	$_->succeeds("SELECT check_structure('customers'); DROP INDEX by_$method", "$method: sound on " . $_->name) for @shards;
}

my %NODES = (block_nestloop => 'BlockNestedLoopJoin', sort_merge => 'SortMergeJoin', partitioned_hash => 'PartitionedHashJoin');
for my $join (sort keys %NODES)
{
	# Changing a server's options makes postgres_fdw reconnect.
	$_->query("ALTER DATABASE postgres SET linear_hash.join_method = $join") for @shards;
	$coordinator->query("ALTER SERVER shard$_ OPTIONS (SET batch_size '1000')") for keys @shards;
	runs_on_shards('SELECT count(*), sum(item), max(name) FROM customers JOIN orders USING (id) WHERE item <= 300',
		qr/Custom Scan \($NODES{$join}\)/, $join);
}

# A condition with no column holds, whether the join is ours or a shard's.  No role can be named public.
my $ours = "LOAD 'linear_hash'; SET linear_hash.join_method = auto;";
for my $join ('JOIN orders0 o ON c.id = o.id', 'FULL JOIN orders0 o ON c.id < o.id')
{
	my $query = "SELECT count(*) > 0 FROM (SELECT * FROM customers0 WHERE id < 99) c $join WHERE current_user";

	is($coordinator->query("$ours $query = 'public'"), 'f', "$join: a false condition");
	is($coordinator->query("$ours $query <> 'public'"), 't', "$join: a true condition");
}

# Where the server has a plan, a false condition still keeps the inputs from running.
my $guarded = <<~'SQL';
	SELECT count(*) FROM (SELECT * FROM customers0 WHERE id / (length(current_user) * 0) > 0) c
	FULL JOIN orders0 o ON c.id = o.id WHERE current_user = 'public'
	SQL
is($coordinator->query("$ours $guarded"), 0, 'a false condition guards a FULL JOIN of foreign tables');

$_->finish for $coordinator, @shards;
done_testing;
