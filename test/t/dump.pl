# pg_dump and restore, as a script and in parallel.
use v5.32;
use warnings;
use experimental 'signatures';

use Collection;
use PostgreSQL::Test::Utils;
use Server;
use Test::More;

my $source = Server->primary('source');
my $folder = PostgreSQL::Test::Utils::tempdir;

Collection::create($source);
my $inventory = Collection::inventory($source);
$source->command_ok([ qw(pg_dump --file), "$folder/script.sql", 'postgres' ], 'dump as a script');
$source->command_ok([ qw(pg_dump --format directory --jobs 4 --file), "$folder/archive", 'postgres' ], 'dump in parallel');
$source->finish;

my %restores = (
	script => [ qw(psql -Xq -v ON_ERROR_STOP=1 --dbname postgres --file), "$folder/script.sql" ],
	parallel => [ qw(pg_restore --exit-on-error --jobs 4 --dbname postgres), "$folder/archive" ],
);
for my $way (sort keys %restores)
{
	my $target = Server->blank($way);

	$target->start;
	$target->command_ok($restores{$way}, "$way restore");
	is(Collection::inventory($target), $inventory, "the same indexes and rows after the $way restore");
	Collection::check($target, "after the $way restore");
	$target->finish;
}

done_testing;
