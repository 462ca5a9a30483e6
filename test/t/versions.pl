# The SQL scripts of released versions never change, and updating from any of them gives the catalog of a fresh installation.
use v5.32;
use warnings;
use experimental 'signatures';

use Digest::SHA qw(sha256_hex);
use PostgreSQL::Test::Utils qw(slurp_file);
use Releases;
use Server;
use Subject;
use Test::More;

my $server = Server->blank('main');

sub new_database ($name)
{
	$server->query(qq{CREATE DATABASE "$name"});
	return $server->session($name);
}

$server->start;
my $scripts = $server->query(q{SELECT setting FROM pg_config WHERE name = 'SHAREDIR'}) . '/extension';
my $fresh = new_database('fresh');
$fresh->query('CREATE EXTENSION linear_hash');
my $fresh_catalog = Releases::catalog($fresh);
ok(scalar(grep { /^function linear_hash_verify\(.*LANGUAGE c/ } @$fresh_catalog), 'the description of the catalog has definitions');

my @path;
for my $release (Releases::all())
{
	my $version = $release->{version};

	@path = ($path[-1] // (), $version);
	my $script = 'linear_hash--' . join('--', @path) . '.sql';
	is(sha256_hex(slurp_file("$scripts/$script")), $release->{digest}, "$script is as it was released")
	  or diag "src/install/$version is frozen: put the change in the folder of the next version";

	# The update must also work when indexes depend on the extension's objects.
	my $old = new_database("from $version");
	$old->query("CREATE EXTENSION linear_hash VERSION '$version'");
	$old->query($_->create . $_->insert(1, 100)) for Subject->full;
	$old->query('ALTER EXTENSION linear_hash UPDATE');
	is_deeply(Releases::catalog($old), $fresh_catalog, "updated from $version, the catalog is that of a fresh installation");
}

$server->finish;
done_testing;
