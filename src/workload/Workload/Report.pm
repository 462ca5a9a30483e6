# Present the results as text: a Markdown table and a summary.
package Workload::Report;

use v5.26;
use warnings;
use experimental 'signatures';

use Encode qw(decode);
use List::Util qw(any max sum);

my %MEANING = (
	ties => 'Same but for the order or choice of rows that ORDER BY leaves open',
	unchecked => 'Not checked, because the rows that tie under ORDER BY could not be listed',
	varies => q{Not checked, because PostgreSQL's own plans give differing answers},
	DIFFERENT => 'DIFFERENT ANSWERS',
);

sub ratio_text ($ratio)
{
	return sprintf $ratio < 0.1 ? '%.2g' : '%.2f', $ratio;
}

sub time_text ($result, $method)
{
	my $milliseconds = $result->{$method} // return "> $result->{limit}";

	return sprintf '%.*f', $milliseconds < 10 ? 2 : $milliseconds < 100 ? 1 : 0, $milliseconds;
}

# A method that met the time limit gives only a bound.
sub speedup ($result)
{
	return ($result->{auto} ? '' : '< ') . ratio_text($result->{ratio}) if $result->{ratio};
	return $result->{auto} ? '> ' . ratio_text($result->{limit} / $result->{auto}) : '';
}

sub brief ($result)
{
	return "failed: $result->{error}" if $result->{error};
	return join ', ', (map { "$_ " . time_text($result, $_) . ' ms' } qw(off auto)), grep { length } speedup($result), $result->{answer};
}

sub cells ($result)
{
	my $name = $result->{name} =~ s/([\\|<])/\\$1/gr;

	return [ $name, ('') x 5, 'FAILED' ] if $result->{error};
	return [ $name, time_text($result, 'off'), time_text($result, 'auto'), speedup($result),
		join(' to ', map { ratio_text($_) } ($result->{range} // [])->@*), $result->@{qw(joins answer)} ];
}

sub width ($text)
{
	return length decode('UTF-8', $text);
}

sub table ($results)
{
	my @rows = ([ 'Query', 'off, ms', 'auto, ms', 'off / auto', 'Range', 'Our joins', 'Answer' ], map { cells($_) } @$results);
	my @rule;

	for my $column (keys $rows[0]->@*)
	{
		my $width = max map { width($_->[$column]) } @rows;
		my $is_number = $column > 0 && $column < $rows[0]->$#*;

		for my $cell (map { \$_->[$column] } @rows)
		{
			my $padding = ' ' x ($width - width($$cell));

			$$cell = $is_number ? $padding . $$cell : $$cell . $padding;
		}
		push @rule, '-' x ($width - 1) . ($is_number ? ':' : '-');
	}
	splice @rows, 1, 0, \@rule;
	return join '', map { '| ' . join(' | ', @$_) . " |\n" } @rows;
}

# Returns the results that have a ratio, worst first.
sub ranked ($results)
{
	my @ranked = sort { $a->{ratio} <=> $b->{ratio} } grep { $_->{ratio} } @$results;

	return @ranked;
}

# Returns lines that give the mean, the worst, and every query that needs attention.
sub summary ($results)
{
	my @ranked = ranked($results);
	my @lines = 'No query has a ratio.';
	my $list = sub ($title, @some) { push @lines, "$title: " . join ', ', map { $_->{name} } @some if @some };
	my @measured = grep { !$_->{error} } @$results;

	if (@ranked)
	{
		my $bound = (any { !$_->{auto} } @ranked) ? '< ' : '';
		my $mean = exp(sum(map { log $_->{ratio} } @ranked) / @ranked);

		@lines = (
			"Geometric mean of off / auto: $bound" . ratio_text($mean) . ' over ' . @ranked . (@ranked == 1 ? ' query' : ' queries'),
			'Worst: ' . speedup($ranked[0]) . " ($ranked[0]{name})",
			'Best: ' . speedup($ranked[-1]) . " ($ranked[-1]{name})");
	}
	$list->('Left out of the mean, because off met the time limit', grep { !$_->{off} } @measured);
	$list->('Counted at the time limit, which auto met', grep { !$_->{auto} } @ranked);
	for my $verdict (qw(ties unchecked varies DIFFERENT))
	{
		$list->($MEANING{$verdict}, grep { $_->{answer} eq $verdict } @measured);
	}
	return @lines;
}

sub text ($results)
{
	my @failures = map { "FAILED $_->{name}: $_->{error}" } grep { $_->{error} } @$results;

	return table($results) . "\n" . join '', map { '- ' . s/[\x00-\x1F\x7F]+/ /gr . "\n" } summary($results), @failures;
}

1;
