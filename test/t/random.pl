# Seeded random changes and VACUUMs, checked against sequential scans and the verifier.
use v5.32;
use warnings;
use experimental 'signatures';

use Changes;
use Server;
use Subject;
use Test::More;

my $server = Server->primary('main');

sub run_wave ($subject, $changes, $wave)
{
	for my $step (1 .. Changes::wave_length())
	{
		$server->query($changes->next_sql);
		$server->query($subject->vacuum) if rand() < 0.2;
		next if $step % ($subject->is_tiny ? 6 : 12);
		$server->succeeds($subject->check, $subject->name . ": wave $wave, step $step");
	}
	return;
}

# Rows with a NULL key have entries too.
sub check_no_dead_entries ($subject)
{
	my ($table, $index) = ($subject->name, $subject->index_name);
	my $terms = $subject->{type} eq 'text' ? 'length(k_terms)' : 'cardinality(k_terms)';
	my %counts = (
		sparse => 'count(DISTINCT (ctid::text::point)[0])',
		inverted => "count(*) + coalesce(sum(greatest($terms, 1)) FILTER (WHERE k IS NOT NULL), 0)");
	my $count = $counts{ $subject->method } // 'count(*)';

	$server->query($subject->vacuum);
	return is($server->query("SELECT entries FROM linear_hash_stats('$index')"), $server->query("SELECT $count FROM $table"),
		"$table: VACUUM leaves an entry for each row, block of rows or term");
}

sub check_finds_nulls ($subject)
{
	my ($table, $index) = ($subject->name, $subject->index_name);
	my $query = "'SELECT ARRAY(SELECT ctid::text FROM $table WHERE @{[ $subject->indexed('k') ]} IS NULL)'";

	cmp_ok($server->query("SELECT count(*) FROM $table WHERE k IS NULL"), '>', 0, "$table: has NULLs");
	return $server->succeeds(<<~"SQL", "$table: finds them");
		SELECT expect_rows(scan, answer_by(scan, '$index', $query), answer_by('Seq Scan', '$index', $query))
		FROM unnest('{@{[ join ',', $subject->scans ]}}'::text[]) scan
		SQL
}

for my $subject (map { ($_, $_->takes_text ? $_->variant('text', type => 'text') : ()) } Subject->all, Subject->bitmap_only, Subject->textbook)
{
	my $table = $subject->name;
	my $changes = Changes->new($subject);

	$server->query($subject->create);
	for my $wave (1 .. Subject::repeats(2))
	{
		run_wave($subject, $changes, $wave);
		$server->query($changes->insert_nulls);
		check_finds_nulls($subject);
		check_no_dead_entries($subject);
	}

	# A built index must stand the same treatment as one that grew.
	$server->query($changes->insert_scattered . $changes->insert_duplicates . $changes->insert_nulls) for 1 .. 5;
	$server->succeeds("REINDEX TABLE $table;" . $subject->check, "$table: rebuilt");
	check_finds_nulls($subject);
	run_wave($subject, $changes, 'after REINDEX');

	$server->query("DELETE FROM $table");
	check_no_dead_entries($subject);
	$server->succeeds($subject->check . "DROP TABLE $table", "$table: emptied");
}

$server->finish;
done_testing;
