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

# Whether NULLs have entries is up to the method.
sub check_no_dead_entries ($subject)
{
	my ($table, $index) = ($subject->name, $subject->index_name);

	$server->query($subject->vacuum);
	return is($server->query("SELECT (linear_hash_stats('$index')).entries IN (count(k), count(*)) FROM $table"),
		't', "$table: VACUUM leaves an entry a row");
}

for my $subject (map { ($_, $_->variant('text', type => 'text')) } Subject->all)
{
	my $table = $subject->name;
	my $changes = Changes->new($subject);

	$server->query($subject->create);
	for my $wave (1 .. Subject::repeats(2))
	{
		run_wave($subject, $changes, $wave);
		check_no_dead_entries($subject);
	}

	# A built index must stand the same treatment as one that grew.
	$server->query($changes->insert_scattered . $changes->insert_duplicates) for 1 .. 5;
	$server->succeeds("REINDEX TABLE $table;" . $subject->check, "$table: rebuilt");
	run_wave($subject, $changes, 'after REINDEX');

	$server->query("DELETE FROM $table");
	check_no_dead_entries($subject);
	$server->succeeds($subject->check . "DROP TABLE $table", "$table: emptied");
}

$server->finish;
done_testing;
