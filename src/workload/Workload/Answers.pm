# Decide whether an answer under "auto" is one that the query allows, given its answer under "off".
package Workload::Answers;

use v5.26;
use warnings;
use experimental 'signatures';

use List::Util qw(any max min);
use Workload::Database;
use Workload::Rows;
use Workload::Sql;

my $OFF = 'linear_hash.join_method=off';

# How many rows beyond the LIMIT are read in search of the end of the last tie.
my $MOST_TIED_ROWS = 100_000;

# Settings under which PostgreSQL's own joins are likely to deliver rows in another order.
my @OTHER_PLANS = ([], ['enable_hashjoin=off'], [qw(enable_mergejoin=off enable_nestloop=off)], [qw(enable_hashjoin=off enable_mergejoin=off)]);

# `output` is the query's answer under "off", as psql wrote it.
sub new ($class, $database, $sql, $output)
{
	my (undef, $columns) = $database->run($sql, [$OFF], '\gdesc');
	my @names_and_types = Workload::Database::values_in($columns // '');
	my $self = bless {
		database => $database,
		sql => $sql,
		ending => Workload::Sql::ending($sql),
		types => [ @names_and_types[ grep { $_ % 2 } keys @names_and_types ] ],
	}, $class;

	die "cannot find the types of the query's columns\n" if !$self->{types}->@*;
	$self->{expected} = $self->rows_in($output);
	return $self;
}

sub rows_in ($self, $output)
{
	return Workload::Rows::from_values($self->{types}, Workload::Database::values_in($output));
}

# Returns the rows of a query under "off", or nothing if it fails or takes too long.
sub fetch ($self, $sql, @settings)
{
	my (undef, $output) = eval { $self->{database}->run($sql, [ $OFF, @settings ]) };

	return defined $output ? $self->rows_in($output) : undef;
}

# Returns the query's first rows, with ties broken by all of its columns in one direction.
sub fetch_with_ties_broken ($self, $direction, $count)
{
	my $ending = $self->{ending};
	my $columns = join ', ', map { "$_ $direction" } 1 .. $self->{types}->@*;

	return $self->fetch("$ending->{body} @{[ $ending->{is_ordered} ? ',' : 'ORDER BY' ]} $columns LIMIT $count");
}

# Returns the groups of rows that tie under the query's ORDER BY, in order, or nothing if they cannot be found.
# Breaking ties upwards and then downwards reverses each group in its place, as in "ab c def" and "ba c fed".
# So a group ends wherever both lists have had the same rows.  A last group that was cut short is left out.
sub find_ties ($self)
{
	my $count = ($self->{ending}{offset} // return) + $self->{expected}->@* + $MOST_TIED_ROWS;
	my $upwards = $self->fetch_with_ties_broken('ASC', $count) // return;
	my $downwards = $self->fetch_with_ties_broken('DESC', $count) // return;
	my ($start, @groups, %surplus) = (0);

	return if @$upwards != @$downwards;
	for my $place (keys @$upwards)
	{
		my ($up, $down) = map { Workload::Rows::rough_key($_->[$place]) } $upwards, $downwards;

		delete $surplus{$up} if !++$surplus{$up};
		delete $surplus{$down} if !--$surplus{$down};
		next if %surplus;
		push @groups, [ $upwards->@[ $start .. $place ] ];
		$start = $place + 1;
	}
	return \@groups;
}

# Whether each row comes from the group of ties that covers its place.  Returns undef if that cannot be told.
sub fits_ties ($self, $rows)
{
	my $groups = ($self->{ties} //= [ scalar $self->find_ties ])->[0] // return;
	my $start = -$self->{ending}{offset};

	for my $group (@$groups)
	{
		my @covered = $rows->@[ max($start, 0) .. min($start + @$group, scalar @$rows) - 1 ];

		return 0 if !Workload::Rows::is_part_of(\@covered, $group);
		$start += @$group;
		return 1 if $start >= @$rows;
	}
	return;
}

# Returns "same", "ties", "unchecked" or "DIFFERENT".
sub judge_rows ($self, $rows)
{
	my ($expected, $ending) = $self->@{qw(expected ending)};

	return 'DIFFERENT' if @$rows != @$expected;
	return 'same' if Workload::Rows::is_same_list($rows, $expected);

	my $is_same_bag = Workload::Rows::is_same_bag($rows, $expected);
	return 'same' if $is_same_bag && !$ending->{is_ordered};
	return 'DIFFERENT' if !$is_same_bag && !$ending->{is_limited};

	my $fits = $self->fits_ties($rows) // return 'unchecked';
	return 'ties' if $fits;
	return 'DIFFERENT' if !$ending->{is_ordered} || !Workload::Rows::may_be_sorted_by_rounding($rows, $expected);
	return $is_same_bag ? 'ties' : 'unchecked';
}

# Whether PostgreSQL's own plans disagree, as they may with random(), a LIMIT in a subquery or an unordered string_agg().
sub varies ($self)
{
	return $self->{varies} //= any {
		my $rows = $self->fetch($self->{sql}, @$_);
		$rows && $self->judge_rows($rows) eq 'DIFFERENT';
	} @OTHER_PLANS;
}

# Returns what judge_rows() does, or "varies".
sub judge ($self, $output)
{
	my $verdict = $self->judge_rows($self->rows_in($output));

	return $verdict eq 'DIFFERENT' && $self->varies ? 'varies' : $verdict;
}

1;
