# Compare the rows of two answers, allowing for the rounding of floating-point values.
package Workload::Rows;

use v5.26;
use warnings;
use experimental 'signatures';

use List::Util qw(all any first max);

# Adding the same values in another order changes a sum's last digits.  These relative differences are allowed.
my %TOLERANCE = ('double precision' => 1e-9, real => 1e-4);

# A row is a hash: `floats` lists its finite floating-point values with their tolerances, and `exact` encodes the rest.
sub make_row ($types, @values)
{
	my %row = (exact => '', floats => []);

	for my $type (@$types)
	{
		my $value = shift @values;

		if (!defined $value)
		{
			$row{exact} .= "null\0";
		}
		elsif ($TOLERANCE{$type} && $value =~ /\d/)
		{
			push $row{floats}->@*, [ $value, $TOLERANCE{$type} ];
			$row{exact} .= "float\0";
		}
		else
		{
			# Either of two equal numerics, such as 1.5 and 1.50, may stand for their group.
			$value =~ s/\.?0*\z// if $type =~ /\Anumeric(?:\(.*\))?\z/ && $value =~ /\./;
			$row{exact} .= "=$value\0";
		}
	}
	return \%row;
}

sub from_values ($types, @values)
{
	my @rows;

	push @rows, make_row($types, splice @values, 0, scalar @$types) while @$types && @values;
	return \@rows;
}

sub is_close ($one, $other)
{
	return abs($one->[0] - $other->[0]) <= $one->[1] * max(abs $one->[0], abs $other->[0]);
}

sub is_equal ($one, $other)
{
	return $one->{exact} eq $other->{exact} && all { is_close($one->{floats}[$_], $other->{floats}[$_]) } keys $one->{floats}->@*;
}

sub is_same_list ($rows, $others)
{
	return @$rows == @$others && all { is_equal($rows->[$_], $others->[$_]) } keys @$rows;
}

sub compare ($one, $other)
{
	return $one->{exact} cmp $other->{exact}
	  || (first { $_ } map { $one->{floats}[$_][0] <=> $other->{floats}[$_][0] } keys $one->{floats}->@*) // 0;
}

# Whether each of the rows has an equal of its own in the pool.  Sorting brings equals nearly face to face; only
# among rows whose first floats are close may the partner be further on.
sub is_part_of ($rows, $pool)
{
	my @unused = sort { compare($a, $b) } @$pool;

	for my $row (sort { compare($a, $b) } @$rows)
	{
		my $place = 0;

		shift @unused while @unused && compare($unused[0], $row) < 0 && !is_near($unused[0], $row);
		$place++ while $place < @unused && is_near($unused[$place], $row) && !is_equal($unused[$place], $row);
		return 0 if $place == @unused || !is_equal($unused[$place], $row);
		splice @unused, $place, 1;
	}
	return 1;
}

sub is_near ($one, $other)
{
	return $one->{exact} eq $other->{exact} && (!$one->{floats}->@* || is_close($one->{floats}[0], $other->{floats}[0]));
}

sub is_same_bag ($rows, $others)
{
	return @$rows == @$others && is_part_of($rows, $others);
}

# Whether rounding may explain why two equally long lists are in different orders: one of their float columns agrees
# at every place, as it would if they were sorted by it, and they do not hold the very same rows.
sub may_be_sorted_by_rounding ($rows, $others)
{
	my ($these, $those) = map {
		join "\0", sort map { join ' ', $_->{exact}, map { $_->[0] } $_->{floats}->@* } @$_
	} $rows, $others;
	my $agrees = sub ($column) {
		all { is_close($rows->[$_]{floats}[$column] // [ 0, 0 ], $others->[$_]{floats}[$column] // [ 0, 0 ]) } keys @$rows;
	};

	return $these ne $those && any { $agrees->($_) } 0 .. max map { $_->{floats}->$#* } @$rows;
}

# A text that equal rows share, unless a float is just at a rounding boundary.
sub rough_key ($row)
{
	return join ' ', $row->{exact}, map { sprintf '%.*g', $_->[1] < 1e-6 ? 7 : 3, $_->[0] } $row->{floats}->@*;
}

1;
