# Writers, readers, VACUUM and a standby through kill -9; "make soak" repeats it for longer.
use v5.32;
use warnings;
use experimental 'signatures';

use Changes;
use Load;
use Server;
use Subject;
use Test::More;

my $crashes = $ENV{CRASHES} || 12;
my $primary = Server->primary('primary', shared_buffers => '16MB', max_wal_size => '64MB');
my $standby = $primary->standby('standby', shared_buffers => '16MB', max_standby_streaming_delay => '200ms');
my @subjects = map { $_->variant('crash', unique_id => 1) } Subject->tiny, Subject->bitmap_only, Subject->textbook;
my $WRITERS = 3;

# Receipts are rows that no change touches, with keys that no other row has.
my $RECEIPT_OWNER = -1;
my $next_receipt = 1_000_000;
my (%acknowledged, $acknowledged_in_all);

sub any_subject ()
{
	return $subjects[ rand @subjects ];
}

sub writer ($owner)
{
	my %changes = map { $_->name => Changes->new($_, $owner) } @subjects;

	return sub {
		my ($subject, $receipt) = (any_subject(), $next_receipt++);

		return ($changes{ $subject->name }->next_sql . $subject->insert($receipt, $receipt, 'i', $RECEIPT_OWNER),
			sub ($) { push $acknowledged{ $subject->name }->@*, $receipt });
	};
}

my @writers = map { writer($_) } 1 .. $WRITERS;

# Returns the errors that the load met before the end.
sub crash_under_load ($round)
{
	my $load = Load->new;
	my @workers = map { $load->add($primary, $_) } @writers;

	push @workers, $load->add($primary, sub { any_subject()->vacuum }, quota => 1);
	$load->add($primary, sub { any_subject()->check_answers }, quota => 0);
	$load->add($standby, sub { any_subject()->check_answers }, quota => 0, excused => qr/conflict with recovery/);
	$load->run(3 + int rand 12);
	$standby->crash if $round % 4 == 0;
	$primary->crash($workers[ rand @workers ]{session}->pid);
	return $load->finish_after_crash;
}

sub check_receipts ($subject)
{
	my @receipts = ($acknowledged{ $subject->name } // [])->@*;
	my $list = '{' . join(',', @receipts) . '}';

	return "SELECT expect_rows('the receipts', answer_by('@{[ ($subject->scans)[0] ]}', '@{[ $subject->index_name ]}',
		'SELECT ARRAY(SELECT hit FROM unnest(\$1::bigint[]) receipt,
			LATERAL (SELECT k::text AS hit FROM @{[ $subject->name ]} WHERE @{[ $subject->has_key('receipt') ]} OFFSET 0) s)', '$list'), '$list');";
}

$primary->query($_->create) for @subjects;
$primary->wait_for_replay($standby);
for my $round (1 .. $crashes)
{
	is(crash_under_load($round), '', "crash $round: no error or wrong answer before it");
	$primary->wait_for_replay($standby);

	# The standby first: reading prunes on the primary, and replaying that may cancel a query.
	$standby->succeeds(check_receipts($_) . $_->check, "crash $round: @{[ $_->name ]} on the standby") for @subjects;
	$primary->succeeds(check_receipts($_) . $_->check, "crash $round: @{[ $_->name ]} on the primary") for @subjects;
	last if !Test::More->builder->is_passing;

	# Forget old receipts, or the tables would only grow.
	next if $round % 4 && $round < $crashes;
	$acknowledged_in_all += @$_ for values %acknowledged;
	%acknowledged = ();
	$primary->query("DELETE FROM @{[ $_->name ]} WHERE owner = $RECEIPT_OWNER") for @subjects;
}

cmp_ok($acknowledged_in_all, '>=', 3 * $WRITERS * $crashes, 'the writers got work done');
diag "$crashes crashes of the primary, $acknowledged_in_all acknowledged rows found"
  if $ENV{CRASHES} && Test::More->builder->is_passing;
$_->finish for $standby, $primary;
done_testing;
