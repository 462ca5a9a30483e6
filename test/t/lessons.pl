# The lessons run as a student would run them, and their pages and pictures are what they give.
use v5.32;
use warnings;

use IPC::Run qw(run);
use Lessons;
use Server;
use Test::More;

my $server = Server->primary('main', client_min_messages => 'notice');
my $files = Lessons::generate($server->connstr('postgres'));

for my $name (sort keys %$files)
{
	is_deeply([ split /\n/, Lessons::read_file($name) // '' ], [ split /\n/, $files->{$name} ], "$name is current")
	  or diag 'Run "make pictures", and check that the lesson\'s words still fit.';
}
is_deeply([ grep { !$files->{$_} } Lessons::existing() ], [], 'no page or picture is left over');

$server->query('CREATE ROLE student LOGIN');
for my $script (Lessons::scripts())
{
	my @psql = (qw(psql -X -U student -f), Lessons::folder() . "/$script", $server->connstr('postgres'));
	my $succeeded = run \@psql, \undef, '>&', \my $output;

	ok($succeeded, "$script runs without privileges") or diag $output;
	like(Lessons::read_file('README.md'), qr/\Q(@{[ $script =~ s{sql\z}{md}r ]})/, "the index lists $script");
}

$server->finish;
done_testing;
