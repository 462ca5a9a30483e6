# Carry indexes from the installation in OLD_INSTALL to this one; "make test-upgrade" prepares both.
use v5.32;
use warnings;
use experimental 'signatures';

use Collection;
use Digest::MD5 qw(md5_hex);
use PostgreSQL::Test::Utils;
use Server;
use Test::More;

my $old = Server->blank('old', install_path => $ENV{OLD_INSTALL} // BAIL_OUT('OLD_INSTALL is not set'));
my $new = Server->blank('new');
my $is_same_major = $old->pg_version->major == $new->pg_version->major;

sub index_files ($server)
{
	my $paths = $server->query(q{SELECT pg_relation_filepath(indexrelid) FROM pg_index JOIN pg_class c ON c.oid = indexrelid
		WHERE relnamespace = 'public'::regnamespace AND relkind = 'i' ORDER BY relname});

	return map { $server->data_dir . "/$_" } split /\n/, $paths;
}

sub digests (@files)
{
	return [ map { md5_hex(slurp_file($_)) } @files ];
}

sub members ($session)
{
	return [ split /\n/, $session->query(q{SELECT pg_describe_object(classid, objid, 0) FROM pg_depend
		WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'linear_hash') ORDER BY 1}) ];
}

sub swap_library ()
{
	$old->backup_fs_cold('cold');
	$new = Server->new('swapped');
	return $new->init_from_backup($old, 'cold');
}

sub run_pg_upgrade ()
{
	chdir $PostgreSQL::Test::Utils::tmp_check or BAIL_OUT("chdir: $!");    ## no critic (ProhibitPackageVars)
	my $succeeded = run_log(
		[ 'pg_upgrade', '--no-sync', '--socketdir' => $new->host,
			'--old-bindir' => "$ENV{OLD_INSTALL}/bin", '--old-datadir' => $old->data_dir, '--old-port' => $old->port,
			'--new-datadir' => $new->data_dir, '--new-port' => $new->port ]);

	return if ok($succeeded, 'pg_upgrade');
	diag slurp_file($_) =~ /^(.*error: (?s:.*))/m for glob $new->data_dir . '/pg_upgrade_output.d/*/log/pg_upgrade_dump_*.log';
	return BAIL_OUT('pg_upgrade failed');
}

diag 'from PostgreSQL ' . $old->pg_version . ' to ' . $new->pg_version;
$old->start;
$old->query('CREATE EXTENSION linear_hash');
$old->load_oracle;
Collection::create($old);
my $inventory = Collection::inventory($old);
my @old_files = index_files($old);
$old->stop;

$is_same_major ? swap_library() : run_pg_upgrade();
$new->start;
$new->succeeds('ALTER EXTENSION linear_hash UPDATE', 'the extension updates');
is(Collection::inventory($new), $inventory, 'the same indexes and rows');
is_deeply(digests(index_files($new)), digests(@old_files), 'no index was rebuilt');
Collection::check($new, 'after the upgrade');

# Another major version has other built-in operator classes to mirror.
if ($is_same_major)
{
	$new->query('CREATE DATABASE fresh');
	my $fresh = $new->session('fresh');
	$fresh->query('CREATE EXTENSION linear_hash');
	is_deeply(members($new->own_session), members($fresh), 'an updated extension has the objects of a new one');
}

$new->finish;
done_testing;
