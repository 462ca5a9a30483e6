# Time one query under "off" and "auto", in turns.
package Workload::Measure;

use v5.26;
use warnings;
use experimental 'signatures';

use List::Util qw(any first max min);
use Workload::Answers;

# The time of a run that met the limit.
my $TOO_LONG = 9**9**9;

sub median (@values)
{
	my @sorted = sort { $a <=> $b } @values;

	return ($sorted[ $#sorted / 2 ] + $sorted[ @sorted / 2 ]) / 2;
}

sub count_our_joins ($database, $sql)
{
	my (undef, $plan) = $database->run("EXPLAIN (FORMAT json) $sql", ['linear_hash.join_method=auto']);

	return scalar(() = ($plan // '') =~ /"Custom Plan Provider": "\w+Join"/g);
}

# Returns the worst verdict on the answers that "auto" gave.
sub judge_answers ($database, $sql, $expected, @outputs)
{
	return '' if !defined $expected || !@outputs;
	@outputs = grep { $_ ne $expected } @outputs or return 'same';

	my $answers = Workload::Answers->new($database, $sql, $expected);
	my %is_given = map { $answers->judge($_) => 1 } @outputs;
	return first { $is_given{$_} } qw(DIFFERENT varies unchecked ties same);
}

# Returns each method's times and its verdict on the answers.  The first run of each method warms the cache,
# and a method that cannot finish that run gets no more.
sub take_turns ($database, $sql, $runs, $progress)
{
	my (%times, $expected, %outputs);
	my $run = sub ($method) {
		my ($milliseconds, $output);

		eval { ($milliseconds, $output) = $database->run($sql, ["linear_hash.join_method=$method"]); 1 }
		  or die "under $method: $@";    ## no critic (RequireCarping)
		$progress->('.');
		return $TOO_LONG if !defined $output;
		if ($method eq 'off') { $expected //= $output }
		else { $outputs{$output} = 1 }
		return max($milliseconds, 0.001);
	};
	my %finishes = map { $_ => $run->($_) < $TOO_LONG } qw(off auto);

	# The cache was cold for "off", so it gets a second chance.
	$finishes{off} ||= $finishes{auto} && $run->('off') < $TOO_LONG;
	for my $round (1 .. $runs)
	{
		push $times{$_}->@*, $finishes{$_} ? $run->($_) : $TOO_LONG for $round % 2 ? qw(off auto) : qw(auto off);
	}
	return (\%times, judge_answers($database, $sql, $expected, keys %outputs));
}

sub measure ($database, $query, $options, $progress)
{
	$database->begin($query->{settings}->@*);
	my ($times, $answer) = take_turns($database, $query->{sql}, $options->{runs}, $progress);
	my %result = (answer => $answer, joins => count_our_joins($database, $query->{sql}), limit => 1000 * $options->{timeout});

	for my $method (qw(off auto))
	{
		my $median = median($times->{$method}->@*);

		$result{$method} = $median if $median < $TOO_LONG;
	}
	$result{ratio} = $result{off} / ($result{auto} // $result{limit}) if $result{off};
	if (!any { $_ == $TOO_LONG } map { @$_ } values %$times)
	{
		my @ratios = map { $times->{off}[$_] / $times->{auto}[$_] } keys $times->{off}->@*;

		$result{range} = [ min(@ratios), max(@ratios) ];
	}
	return \%result;
}

# Returns a hash of the query's name and either an error or these:
#   off, auto  median milliseconds; missing if that is over `limit`
#   ratio      off over auto, or over the limit if auto met it; missing if off did
#   range      the least and greatest ratio within a round
#   joins      how many of the extension's joins the plan has under auto
#   answer     the verdict of Workload::Answers; empty unless both methods finished
sub query ($database, $query, $options, $progress)
{
	return $query if $query->{error};

	my $result = eval { measure($database, $query, $options, $progress) } // { error => $@ =~ s/\n\z//r };
	$database->end;
	return { %$result, name => $query->{name} };
}

1;
