# The manual's recipes for a database owner who is no superuser, each from a connection's first statement.
use v5.32;
use warnings;
use experimental 'signatures';

use PostgreSQL::Test::Utils;
use Server;
use Test::More;

my $server = Server->primary('main');
my $folder = PostgreSQL::Test::Utils::tempdir;

# The rows and messages of the statements, run by the owner in a new connection.
sub as_owner ($database, $sql)
{
	my (undef, $rows, $messages) = $server->psql($database, $sql, extra_params => [qw(-U app)], on_error_stop => 0);
	return $rows . $messages;
}

$server->query('CREATE ROLE app LOGIN');
for my $database (qw(shop copy))
{
	$server->query("CREATE DATABASE $database OWNER app");
	$server->session($database)->query('CREATE EXTENSION linear_hash; CREATE EXTENSION citext; SELECT linear_hash_sync_opclasses()');
}
is(as_owner(shop => <<~'SQL'), '', 'the owner creates indexes');
	CREATE TABLE users (email citext, visits int);
	CREATE UNIQUE INDEX ON users USING lhash (email);
	INSERT INTO users VALUES ('ann', 1);
	CREATE TABLE events (k int) PARTITION BY LIST (k);
	CREATE TABLE events_1 PARTITION OF events DEFAULT;
	CREATE UNIQUE INDEX events_key ON events_1 USING lhash (k);
	INSERT INTO events VALUES (1);
	SQL

is(as_owner(shop => q{INSERT INTO users VALUES ('ANN', 1) ON CONFLICT (email) DO UPDATE SET visits = 2 RETURNING *}),
	'ann|2', 'ON CONFLICT as the first statement');
my $untargeted = q{INSERT INTO users VALUES ('ANN', 1) ON CONFLICT DO NOTHING RETURNING *};
like(as_owner(shop => $untargeted), $server->pg_version < 18 ? qr/"users_email_idx".*local_preload_libraries/s : qr/^$/,
	'with no target it works, or names the index and the remedy');
my $routed = 'INSERT INTO events VALUES (1), (1) ON CONFLICT DO NOTHING RETURNING k';
like(as_owner(shop => $routed), $server->pg_version < 18 ? qr/"events_key".*local_preload_libraries/s : qr/^$/,
	'through a partitioned table it works, or names the index and the remedy');

# The built-in joins cannot run this.
my $join = 'SELECT count(*) FROM (VALUES (1)) l (x) FULL JOIN (VALUES (2)) r (y) ON x < y';
my $load = q{LOAD '$libdir/plugins/linear_hash';};
like(as_owner(shop => $join), qr/FULL JOIN is only supported/, 'the joins start off');
is(as_owner(shop => "$load SET linear_hash.join_method = auto; $join"), '1', 'the joins are on for a connection');
is(as_owner(shop => "SELECT count(*) FROM users; $load SET linear_hash.join_method = auto; $join"),
	"1\n1", 'also when an index has loaded the library by its other name');
is(as_owner(shop => <<~"SQL"), '', 'the owner configures the database');
	$load
	ALTER DATABASE shop SET local_preload_libraries = linear_hash;
	ALTER DATABASE shop SET linear_hash.join_method = auto;
	SQL
is(as_owner(shop => $join), '1', 'the joins are on in each new connection');
is(as_owner(shop => $untargeted), '', 'ON CONFLICT works with no target');
is(as_owner(shop => $routed), '', 'and ON CONFLICT works through a partitioned table');

$server->command_ok([ 'sh', '-ec', <<~"SHELL" ], 'the owner restores their own dump');
	cd '$folder'
	pg_dump -U app --format custom --file shop.dump shop
	pg_restore --list shop.dump | grep -vE 'OPERATOR (CLASS|FAMILY)|COMMENT - EXTENSION' >shop.list
	pg_restore -U app --no-owner --single-transaction --use-list shop.list --dbname copy shop.dump
	SHELL
like(as_owner(copy => q{INSERT INTO users VALUES ('Ann')}), qr/duplicate key/, 'the restored index is case-insensitive');

$server->finish;
done_testing;
