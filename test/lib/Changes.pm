# Seeded random changes to one owner's rows of a table, in waves that grow it and shrink it.
package Changes;

use v5.32;
use warnings;
use experimental 'signatures';

my @GROWING = (
	(\&insert_scattered) x 5, \&insert_run, (\&insert_duplicates) x 2, \&insert_nulls,
	\&insert_and_roll_back, (\&update_keys) x 2, \&update_in_place, \&delete_keys,
);
my @SHRINKING = ((\&delete_share) x 3, (\&delete_range) x 2, \&delete_duplicates, \&delete_keys, \&insert_scattered);
my ($GROWING_STEPS, $SHRINKING_STEPS, $COMMON_KEYS) = (24, 12, 3);

sub wave_length () { return $GROWING_STEPS + $SHRINKING_STEPS }

# Owners never wait for each other's rows.
sub new ($class, $subject, $owner = 0)
{
	my $batch = $subject->rows_for_pages($subject->is_tiny ? 5 : 1);

	return bless {
		subject => $subject,
		table => $subject->name,
		owner => $owner,
		batch => $batch,
		keys => 20 * $batch,
		step => 0,
	}, $class;
}

sub next_sql ($self)
{
	my $choices = $self->{step}++ % wave_length() < $GROWING_STEPS ? \@GROWING : \@SHRINKING;

	return $choices->[ rand @$choices ]->($self);
}

# SQL for a number below the limit that depends on the column and the seed alone.
sub scatter ($column, $limit)
{
	return "abs(hashint8extended($column, @{[ int rand 1e9 ]}) % $limit)";
}

sub insert ($self, $number)
{
	return $self->{subject}->insert(1, $self->{batch}, $number, $self->{owner});
}

sub insert_scattered ($self) { return $self->insert(scatter('i', $self->{keys})) }
sub insert_run ($self) { return $self->insert('i + ' . int rand $self->{keys}) }
sub insert_duplicates ($self) { return $self->insert(scatter('i', $COMMON_KEYS)) }
sub insert_nulls ($self) { return $self->insert('CASE WHEN i % 3 = 0 THEN i END') }
sub insert_and_roll_back ($self) { return 'BEGIN;' . $self->insert_scattered . 'ROLLBACK;' }

# Through the index, so that its scans meet dead rows.
sub change_some_keys ($self, $change)
{
	my $key = $self->{subject}->key(scatter('i', $self->{keys}));

	return "SET enable_seqscan = off; SET enable_bitmapscan = @{[ rand() < 0.3 ? 'on' : 'off' ]};
		$change WHERE owner = $self->{owner} AND k = ANY (ARRAY(SELECT $key FROM generate_series(1, $self->{batch}) i));
		RESET enable_seqscan; RESET enable_bitmapscan;";
}

sub update_keys ($self)
{
	return $self->change_some_keys("UPDATE $self->{table} SET k = " . $self->{subject}->key(scatter('id', $self->{keys})));
}

sub update_in_place ($self) { return $self->change_some_keys("UPDATE $self->{table} SET v = v + 1") }
sub delete_keys ($self) { return $self->change_some_keys("DELETE FROM $self->{table}") }

sub delete_where ($self, $condition)
{
	return "DELETE FROM $self->{table} WHERE owner = $self->{owner} AND $condition;";
}

sub delete_share ($self) { return $self->delete_where(scatter('id', 100) . ' < ' . int 20 + rand 70) }
sub delete_duplicates ($self) { return $self->delete_where('k = ' . $self->{subject}->key(int rand $COMMON_KEYS)) }

sub delete_range ($self)
{
	my ($low, $high) = map { $self->{subject}->key($_) } sort { $a <=> $b } map { int rand $self->{keys} } 1, 2;

	return $self->delete_where("k BETWEEN $low AND $high");
}

1;
