# Indexes that skip the WAL: unlogged ones, and new ones under wal_level = minimal.
use v5.32;
use warnings;
use experimental 'signatures';

use Server;
use Subject;
use Test::More;

my $server = Server->primary('main', wal_level => 'minimal', max_wal_senders => 0);
my @shapes = (Subject->all, Subject->bitmap_only);

sub fill ($subject)
{
	return $subject->insert(1, $subject->rows_for_pages(12), 'CASE WHEN i % 4 = 0 THEN 0 ELSE i END');
}

sub has_rows ($subject, $fills, $when)
{
	my $table = $subject->name;

	is($server->query("SELECT count(*) FROM $table"), $fills * $subject->rows_for_pages(12), "$table: rows $when");
	return $server->succeeds($subject->check, "$table: sound $when");
}

my @unlogged = map { $_->variant('unlogged', persistence => 'UNLOGGED') } @shapes;
my @made_logged = map { $_->variant('made_logged', persistence => 'UNLOGGED') } @shapes;

$server->query($_->create . fill($_)) for @unlogged, @made_logged;
$server->stop;
$server->start;
has_rows($_, 1, 'after a clean restart') for @unlogged;

# The empty index that a crash brings back may be on disk, or only in the WAL.
push @unlogged, map { $_->variant('recent') } @unlogged;
$server->query($_->create . fill($_)) for grep { $_->name =~ /recent/ } @unlogged;
$server->query("ALTER TABLE @{[ $_->name ]} SET LOGGED") for @made_logged;
$server->crash;
has_rows($_, 1, 'after a crash') for @made_logged;
for my $subject (@unlogged)
{
	has_rows($subject, 0, 'after a crash');
	$server->query(fill($subject));
	has_rows($subject, 1, 'when filled again');
}

# At commit the server syncs a new file, or logs its pages if it is under wal_skip_threshold.
for my $threshold (qw(0 1GB))
{
	my %histories = (
		grown => sub ($s) { 'BEGIN;' . $s->create . fill($s) x 2 . 'COMMIT;' },
		built => sub ($s) { $s->create_table . fill($s) . 'BEGIN;' . $s->create_indexes . fill($s) . 'COMMIT;' },
		truncated => sub ($s) { $s->create . fill($s) . "BEGIN; TRUNCATE @{[ $s->name ]};" . fill($s) x 2 . 'COMMIT;' },
		logged_later => sub ($s) { 'BEGIN;' . $s->create . fill($s) . 'COMMIT;' . fill($s) },
	);
	my @subjects;

	$server->query("SET wal_skip_threshold = '$threshold'");
	for my $history (sort keys %histories)
	{
		for my $subject (map { $_->variant(lc "${history}_$threshold") } @shapes)
		{
			$server->query($histories{$history}->($subject));
			push @subjects, $subject;
		}
	}
	$server->crash;
	has_rows($_, 2, 'after a crash') for @subjects;
}

$server->finish;
done_testing;
