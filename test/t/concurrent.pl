# Writers, readers, VACUUM and concurrent builds on one table at once, in 16 MB of buffers.
use v5.32;
use warnings;
use experimental 'signatures';

use Changes;
use Load;
use Server;
use Subject;
use Test::More;

my $server = Server->primary('main', shared_buffers => '16MB', maintenance_work_mem => '1MB');

sub load_with_writers ($subject)
{
	my $load = Load->new;

	$load->add_writer($server, $subject, $_) for 1 .. 3;
	return $load;
}

sub read_during_changes ($subject)
{
	my $load = load_with_writers($subject);

	$load->add($server, sub { $subject->vacuum . 'SELECT pg_sleep(0.01)' }, quota => 3);
	$load->add($server, sub { $subject->check_answers }, quota => 2) for 1, 2;
	is($load->run(Subject::repeats(Changes::wave_length()))->finish, '', $subject->name . ': right answers under load');
	return $server->succeeds($subject->check, $subject->name . ': sound after it');
}

# The check follows each build at once, before another can mend what it missed.
sub build_during_changes ($subject)
{
	my ($table, $load) = ($subject->name, load_with_writers($subject));
	my @builds = (
		"DROP INDEX CONCURRENTLY ${table}_k; DROP INDEX CONCURRENTLY ${table}_id;" . $subject->create_indexes('CONCURRENTLY'),
		"REINDEX TABLE CONCURRENTLY $table;");
	my $turn = 0;

	$load->add($server, sub { $builds[ $turn++ % @builds ] . $subject->check }, quota => Subject::repeats(2));
	is($load->run(5)->finish, '', "$table: built concurrently");
	return $server->succeeds($subject->vacuum . $subject->check, "$table: sound after it");
}

# Tiny pages are the cheapest way to an index larger than the buffers.
sub outgrow_buffers ($subject)
{
	my ($table, $index) = ($subject->name, $subject->index_name);

	$server->query($subject->create . $subject->insert(1, 15_000, 'i * 7919 % 15000'));
	cmp_ok($server->query("SELECT pg_relation_size('$index')"), '>', 16 << 20, "$table: larger than the buffers");
	$server->succeeds($subject->check, "$table: sound when large");
	return $server->succeeds("DELETE FROM $table WHERE id % 20 <> 0;" . $subject->vacuum . $subject->check . "DROP TABLE $table",
		"$table: sound when shrunk");
}

for my $subject (map { $_->variant('shared', unique_id => 1) } Subject->all, Subject->bitmap_only, Subject->textbook)
{
	$server->query($subject->create);
	read_during_changes($subject);
	build_during_changes($subject);
	$server->query('DROP TABLE ' . $subject->name);
}
outgrow_buffers($_->variant('large', $_->method eq 'shash' ? (options => 'buckets = 1000, bucket_capacity = 4') : ()))
  for Subject->tiny;

$server->finish;
done_testing;
