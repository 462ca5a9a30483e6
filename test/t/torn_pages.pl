# Recovery from a power cut that left index pages half written.
use v5.32;
use warnings;
use experimental 'signatures';

use Carp qw(croak);
use Changes;
use PostgreSQL::Test::Utils qw(slurp_file);
use Server;
use Subject;
use Test::More;

my $PAGE = 8192;
my $HALF = $PAGE / 2;

# With so few buffers, most pages are written out soon after they change.
my $server = Server->primary('main', shared_buffers => '512kB');
my @subjects = Subject->all;
my %changes = map { $_->name => Changes->new($_, 1) } @subjects;

sub path_of ($subject)
{
	return $server->data_dir . '/' . $server->query("SELECT pg_relation_filepath('@{[ $subject->index_name ]}')");
}

# Puts back one half, as of the checkpoint, of each page that has been written since.  Returns how many.
sub tear ($path, $old)
{
	my $new = slurp_file($path);
	my $torn = 0;

	$old .= "\0" x length $new;
	for (my $start = 0; $start < length $new; $start += $PAGE)    ## no critic (ProhibitCStyleForLoops)
	{
		my $half = $start + $HALF * int rand 2;

		next if substr($old, $start, $PAGE) eq substr $new, $start, $PAGE;
		substr $new, $half, $HALF, substr $old, $half, $HALF;
		$torn++;
	}
	open my $file, '>:raw', $path or croak "$path: $!";
	print {$file} $new;
	close $file or croak "$path: $!";
	return $torn;
}

sub work_on ($subject, $round)
{
	my $rows = $subject->rows_for_pages(12);

	$server->query($subject->insert($round * $rows, ($round + 1) * $rows));
	$server->query($changes{ $subject->name }->next_sql) for 1 .. 5;
	$server->query("DELETE FROM @{[ $subject->name ]} WHERE id % 8 <> 0;" . $subject->vacuum) if $round % 2 == 0;
	return;
}

$server->query($_->create) for @subjects;
for my $round (1 .. Subject::repeats(3))
{
	my @paths = map { path_of($_) } @subjects;

	$server->query('CHECKPOINT');
	my @old = map { slurp_file($_) } @paths;
	work_on($_, $round) for @subjects;
	# Reading the catalog pushes the last changes out of the buffers.
	$server->query('SELECT count(*) FROM pg_attribute, pg_proc WHERE attrelid = pronamespace; SELECT max(prosrc) FROM pg_proc');
	$server->stop('immediate');
	my @torn = map { tear($paths[$_], $old[$_]) } keys @paths;

	$server->start;
	cmp_ok($torn[$_], '>', 2, "round $round: pages of @{[ $subjects[$_]->name ]} were torn") for keys @subjects;
	$server->succeeds($_->check, "round $round: @{[ $_->name ]} is whole again") for @subjects;
}

$server->finish;
done_testing;
