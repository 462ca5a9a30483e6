# Rewrites the pages and pictures in docs/lessons, using the server that psql reaches.
use v5.32;
use warnings;
use autodie;

use FindBin;
use lib "$FindBin::Bin/../lib";
use Lessons;

my $files = Lessons::generate();

chdir Lessons::folder();
mkdir 'playbacks' if !-d 'playbacks';
unlink $_ for grep { !$files->{$_} } Lessons::existing();
for my $name (sort keys %$files)
{
	next if (Lessons::read_file($name) // '') eq $files->{$name};
	open my $file, '>', $name;
	print {$file} $files->{$name};
	close $file;
	say "wrote docs/lessons/$name";
}
