# Carry a database from the installation in OLD_INSTALL, which was built from OLD_SOURCE, to this one.
# "make test-upgrade" prepares both.
use v5.32;
use warnings;
use experimental 'signatures';

use Digest::MD5 qw(md5_hex);
use IPC::Run qw(run);
use PostgreSQL::Test::Utils;
use Releases;
use Server;
use Test::More;
use version;

# The old version's own test modules make and check the indexes, so all their SQL is what its users could write.
use lib "$ENV{OLD_SOURCE}/test/lib";
use Collection;
use Subject;

my $old = Server->blank('old', install_path => $ENV{OLD_INSTALL});
my $new = Server->blank('new');
my $is_same_major = $old->pg_version->major == $new->pg_version->major;

# What the old version showed, for the new one to match.
my (%before, @half_done);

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

# Returns the lines that the scripts of the old version and of those before it print.
sub use_interface ($server)
{
	my @scripts = grep { version->parse("v$_") <= version->parse("v$before{version}") } map { $_->{version} } Releases::all();

	return [ map { split /\n/, $server->safe_psql('postgres', slurp_file("test/upgrade/$_.sql")) } @scripts ];
}

# Leaves splits and merges as an error before each of their first WAL records would.
sub leave_work_half_done ()
{
	$old->query('CREATE EXTENSION linear_hash_faults');
	for my $subject (Subject->tiny)
	{
		for my $step (1 .. 10)
		{
			my ($grown, $shrunk) = map { $subject->variant("${_}_$step") } qw(grown shrunk);

			$old->query($grown->create . $grown->insert(1, 12) . $shrunk->create . $shrunk->insert(1, 60));
			$old->query('DELETE FROM ' . $shrunk->name . ' WHERE id % 10 <> 1');
			for my $work ($grown->insert(13, 40), $shrunk->vacuum)
			{
				my (undef, $failure) = $old->attempt("SELECT fault_arm('wal record', 'error', @{[ $work =~ /VACUUM/ ? 3 * $step : $step ]}); $work");

				$before{faults}++ if $failure =~ /injected fault/;
				$old->query('SELECT fault_disarm()');
			}
			push @half_done, $grown, $shrunk;
		}
	}
	cmp_ok($before{faults}, '>', @half_done / 2, 'the old version leaves work half done');
	return $old->query('DROP EXTENSION linear_hash_faults');
}

# The view keeps every function in use, so that an update cannot drop one.
sub fill_old_server ()
{
	$old->query('CREATE EXTENSION linear_hash');
	$old->query(slurp_file("$ENV{OLD_SOURCE}/test/lib/oracle.sql"));
	Collection::create($old);
	leave_work_half_done();
	$old->query(<<~'SQL');
		CREATE VIEW uses_functions AS SELECT
			linear_hash_verify(i)::text, linear_hash_draw(i), linear_hash_sync_opclasses(), (SELECT max(entries) FROM linear_hash_stats(i)) s,
			(SELECT max(hashes) FROM linear_hash_buckets(i)) b, (SELECT max(keys) FROM bptree_nodes(i)) n,
			(SELECT max(rows) FROM linear_hash_compare('')) c
		FROM (SELECT 0::regclass) none (i)
		SQL
	$before{version} = $old->query(q{SELECT extversion FROM pg_extension WHERE extname = 'linear_hash'});
	$before{inventory} = Collection::inventory($old);
	$before{output} = use_interface($old);
	$before{signatures} = Releases::signatures($old->own_session);
	return;
}

sub check_database ($server, $when)
{
	my %signatures = map { $_ => 1 } Releases::signatures($server->own_session)->@*;

	is_deeply([ grep { !$signatures{$_} } $before{signatures}->@* ], [], "every method, function and setting is there $when");
	is_deeply(use_interface($server), $before{output}, "the old version's SQL gives the same output $when");
	$server->succeeds(join('', map { $_->check . $_->insert(100, 115) . $_->vacuum . $_->check } @half_done), "half-done work is carried on $when");
	return Collection::check($server, $when);
}

# The release has no such indexes, so they are made after the update, and then meet a crash.
sub check_new_methods ($server)
{
	my %queries = (
		diary_day => 'day BETWEEN 100 AND 120',
		diary_writer => q{writer = 'WRITER 7'},
		diary_tags => 'tags @> ARRAY[3, 12]',
		diary_words => q{words @@ 'w3 & !x4'});
	my $fill = q{INSERT INTO diary SELECT i, 'writer ' || i / 50, ARRAY[i % 7, 10 + i % 11], format('w%s x%s', i % 13, i % 5)::tsvector
		FROM generate_series(1, 2000) i;};
	my $check = join '', map { <<~"SQL" } sort keys %queries;
		SELECT linear_hash_verify('$_', heapallindexed => true);
		SELECT expect_rows('$_', answer_by('Bitmap Index Scan', '$_', query), expected), 1 / cardinality(expected)
		FROM (SELECT \$\$SELECT ARRAY(SELECT ctid::text FROM diary WHERE $queries{$_})\$\$) q (query), answer_by('Seq Scan', '$_', query) expected;
		SQL

	$server->succeeds(<<~"SQL", 'sparse and inverted indexes can be created');
		CREATE TABLE diary (day int, writer citext, tags int[], words tsvector);
		$fill
		CREATE INDEX diary_day ON diary USING sparse (day) WITH (max_keys = 4);
		CREATE INDEX diary_writer ON diary USING sparse (writer);
		CREATE INDEX diary_tags ON diary USING inverted (tags) WITH (bucket_capacity = 8);
		CREATE INDEX diary_words ON diary USING inverted (words);
		$check
		SQL
	$server->query("DELETE FROM diary WHERE day % 3 = 0; VACUUM diary; $fill");
	$server->crash;
	return $server->succeeds($check, 'they survive changes and a crash');
}

sub update_extension ($server)
{
	$server->succeeds('ALTER EXTENSION linear_hash UPDATE', 'the extension updates');

	# A new index method needs classes for other extensions' types.
	$server->query('SELECT linear_hash_sync_opclasses()');

	# Another major version has other built-in operator classes to mirror.
	return if !$is_same_major;
	$server->query('CREATE DATABASE fresh');
	my $fresh = $server->session('fresh');
	$fresh->query('CREATE EXTENSION linear_hash; CREATE EXTENSION citext; CREATE EXTENSION hstore; SELECT linear_hash_sync_opclasses()');
	return is_deeply(Releases::catalog($server->own_session), Releases::catalog($fresh), 'its catalog is that of a fresh installation');
}

# The standby was copied before the extension was created, so all that it has came through the old version's WAL.
sub check_replay ($standby)
{
	is(Collection::inventory($standby), $before{inventory}, 'a standby has the same indexes and rows');
	$standby->succeeds(join('', map { $_->check_answers } @half_done, map { $_->variant('worn') } Subject->all), 'and reads them');
	$standby->promote;

	# Recovery empties unlogged tables, and starts their indexes from the old version's empty ones.
	$standby->query('INSERT INTO ' . $_->method . '_seats SELECT generate_series(1, 100)') for Subject->full;
	update_extension($standby);
	check_database($standby, 'after replay and ALTER EXTENSION UPDATE');
	return $standby->finish;
}

sub swap_library ()
{
	$old->backup_fs_cold('cold');
	$new = Server->new('swapped');
	return $new->init_from_backup($old, 'cold');
}

sub run_pg_upgrade ()
{
	my $succeeded = run(
		[ 'pg_upgrade', '--no-sync', '--socketdir' => $new->host,
			'--old-bindir' => "$ENV{OLD_INSTALL}/bin", '--old-datadir' => $old->data_dir, '--old-port' => $old->port,
			'--new-datadir' => $new->data_dir, '--new-port' => $new->port ],
		init => sub () { chdir $new->basedir or BAIL_OUT("chdir: $!") });

	return if ok($succeeded, 'pg_upgrade');
	diag slurp_file($_) =~ /^(.*error: (?s:.*))/m for glob $new->data_dir . '/pg_upgrade_output.d/*/log/pg_upgrade_dump_*.log';
	return BAIL_OUT('pg_upgrade failed');
}

diag 'from PostgreSQL ' . $old->pg_version . ' to ' . $new->pg_version;
$old->start;
my $standby = $is_same_major && $old->standby('standby');
fill_old_server();
if ($standby)
{
	$old->wait_for_replay($standby);
	check_replay($standby);
}
my @old_files = index_files($old);
$old->stop;

$is_same_major ? swap_library() : run_pg_upgrade();
$new->start;
is_deeply(digests(index_files($new)), digests(@old_files), 'no index was rebuilt');
is(Collection::inventory($new), $before{inventory}, 'the same indexes and rows');
check_database($new, 'before ALTER EXTENSION UPDATE');
update_extension($new);
check_database($new, 'after ALTER EXTENSION UPDATE');
check_new_methods($new);

$new->finish;
done_testing;
