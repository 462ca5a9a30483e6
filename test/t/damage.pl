# Damaged index files: an error or an answer, never a crash or a hang; and what the verifier must notice.
use v5.32;
use warnings;
use experimental 'signatures';

use Damage;
use Server;
use Subject;
use Test::More;

my $server = Server->primary('main', statement_timeout => '60s');
my $SOME_DUPLICATES = 'CASE WHEN i % 3 = 0 THEN 0 ELSE i END';

sub rows ($subject)
{
	return $subject->rows_for_pages($subject->is_tiny ? 20 : 8);
}

sub file_of ($subject)
{
	return $server->data_dir . '/' . $server->query("SELECT pg_relation_filepath('@{[ $subject->index_name ]}')");
}

sub create_built ($subject)
{
	$server->query($subject->create_table . $subject->insert(1, rows($subject), $SOME_DUPLICATES) . $subject->create_indexes);
	return { subject => $subject, file => file_of($subject) };
}

# With free pages, but no entries for dead rows: the verifier has nothing to compare those with.
sub create_worn ($subject)
{
	my ($trial, $table) = (create_built($subject), $subject->name);

	$server->query($subject->insert(1, rows($subject) / 2, "$SOME_DUPLICATES * 2")
		  . "DELETE FROM $table WHERE id % 4 = 0;" . $subject->vacuum);
	return $trial;
}

# Each trial's `spoil` changes the pages of its file while the server is down.
sub apply_damage (@trials)
{
	$server->stop;
	for my $trial (@trials)
	{
		my @pages = Damage::read_pages($trial->{file});

		$trial->{damage} = $trial->{spoil}->(\@pages);
		Damage::write_pages($trial->{file}, @pages);
	}
	return $server->start;
}

sub uses ($subject)
{
	my ($table, $index) = ($subject->name, $subject->index_name);

	return (
		"SELECT linear_hash_stats('$index')",
		"SELECT length(linear_hash_draw('$index', 'svg'))",
		'SELECT count(*) FROM ' . ($subject->is_sparse ? 'sparse_entries' : $subject->is_ordered ? 'bptree_nodes' : 'linear_hash_buckets') . "('$index')",
		$subject->is_ordered ? "SELECT check_order('$index', '$table')" : (),
		(map { $subject->insert($_, $_ + rows($subject) / 3, $SOME_DUPLICATES) } 1, rows($subject)),
		"DELETE FROM $table WHERE id % 4 = 1;" . $subject->vacuum,
		"DELETE FROM $table WHERE id % 8 <> 0;" . $subject->vacuum,
		$subject->check_answers,
	);
}

# Returns what went wrong.  An index that passes the verifier must also answer rightly.
sub survive ($trial)
{
	my $subject = $trial->{subject};
	my $table = $subject->name;
	my ($verdict, $answers, @others) = map { ($server->attempt($_))[1] } "SELECT check_structure('$table')",
	  $subject->check_answers, uses($subject);
	my @trouble = grep { /session ended|statement timeout|memory alloc|out of memory/ } $verdict, $answers, @others;

	$trial->{is_noticed} = $verdict ne '';
	push @trouble, "the verifier passed, but: $answers" if $answers && !$verdict;
	push @trouble, ($server->attempt("REINDEX TABLE $table; SELECT check_structure('$table'); DROP TABLE $table"))[1] || ();
	return @trouble ? "$table, $trial->{damage}: $trouble[0]" : ();
}

sub survive_random_damage ($round)
{
	my %trials;

	for my $subject (Subject->all, Subject->bitmap_only)
	{
		$trials{ $subject->name } = [
			map { +{ create_worn($subject->variant($_, type => $_ % 2 ? 'text' : 'bigint'))->%*, spoil => \&Damage::spoil } }
			  1 .. ($subject->is_tiny ? 24 : 8)
		];
	}
	apply_damage(map { $trials{$_}->@* } sort keys %trials);
	for my $name (sort keys %trials)
	{
		is(join('', map { survive($_) } $trials{$name}->@*), '', "$name: survives damage, round $round");
		ok((grep { $_->{is_noticed} } $trials{$name}->@*), "$name: some of it mattered") if $name !~ /full/;
	}
	return;
}

# Every page of a new index is in use, so none of these can be harmless.
my %PLAIN_DAMAGE = (
	metapage_zeroed => sub ($pages) { $pages->[0] = Damage::blank_page() },
	metapage_scribbled => sub ($pages) { substr $pages->[0], 24, 16, 'x' x 16 },
	page_zeroed => sub ($pages) { $pages->[ 1 + rand $#$pages ] = Damage::blank_page() },
	page_misplaced => sub ($pages) { my $block = 2 + int rand $#$pages - 1; $pages->[$block] = $pages->[ $block - 1 ] },
	pages_swapped => sub ($pages) { $pages->@[ 1, -1 ] = $pages->@[ -1, 1 ] },
	file_cut => sub ($pages) { pop @$pages },
);

sub is_caught ($trial, $argument, $name)
{
	my $index = $trial->{subject}->index_name;
	my (undef, $messages) = $server->attempt("\\set VERBOSITY verbose\nSELECT linear_hash_verify('$index', $argument);\n\\set VERBOSITY default");

	return like($messages, qr/ERROR:  XX002: .*\Q$index\E/s, $name);
}

sub catch_plain_damage ()
{
	my @trials;

	for my $subject (Subject->all, Subject->bitmap_only)
	{
		push @trials, map { +{ create_built($subject->variant($_))->%*, spoil => $PLAIN_DAMAGE{$_} } } sort keys %PLAIN_DAMAGE;
	}
	apply_damage(@trials);
	is_caught($_, 'false', 'the verifier catches ' . $_->{subject}->name) for @trials;
	return;
}

# A file from before the last insert is sound in itself; only the table shows what it lacks.
sub catch_lost_writes ()
{
	my @trials = map { create_built($_->variant('stale')) } Subject->all, Subject->bitmap_only;

	$server->query('CHECKPOINT');
	for my $trial (@trials)
	{
		my @old_pages = Damage::read_pages($trial->{file});

		$trial->{spoil} = sub ($pages) { @$pages = @old_pages };
		$server->query($trial->{subject}->insert(5, 5));
	}
	apply_damage(@trials);
	for my $trial (@trials)
	{
		my $index = $trial->{subject}->index_name;

		$server->succeeds("SELECT linear_hash_verify('$index')", "$index: sound in itself");
		is_caught($trial, 'true', "$index: heapallindexed finds the lost row");
	}
	return;
}

catch_plain_damage();
catch_lost_writes();
survive_random_damage($_) for 1 .. Subject::repeats(1);

$server->finish;
done_testing;
