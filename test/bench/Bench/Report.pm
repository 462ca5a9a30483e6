# Turn a case's samples into rows of a Markdown table.
package Bench::Report;

use v5.32;
use warnings;
use experimental 'signatures';

use Carp qw(croak);
use List::Util qw(max min);

sub table_row (@cells)
{
	return '| ' . join(' | ', @cells) . " |\n";
}

sub heading ()
{
	my @columns = ('Work', 'Figure', 'Ours', 'Beside', 'Result (range)', 'Target');
	return table_row(@columns) . '|---' x @columns . "|\n";
}

sub median (@values)
{
	my @sorted = sort { $a <=> $b } @values;
	return ($sorted[ $#sorted / 2 ] + $sorted[ @sorted / 2 ]) / 2;
}

sub rounded ($number)
{
	return sprintf $number >= 100 ? '%.0f' : '%#.3g', $number;
}

sub quotients ($above, $below)
{
	return map { $below->[$_] ? $above->[$_] / $below->[$_] : 'Inf' } keys @$above;
}

sub verdict ($line, $result)
{
	my ($least, $most) = $line->@{qw(at_least at_most)};

	return "at least $least: " . ($result >= $least ? 'met' : '**missed**') if defined $least;
	return "at most $most: " . ($result <= $most ? 'met' : '**missed**') if defined $most;
	return '';
}

sub row ($title, $line, $samples)
{
	my $figure = $line->{of} // 'seconds';
	my @variants = grep { defined } $line->@{qw(ours theirs)};
	my ($ours, $theirs) = map { $samples->{$_}{$figure} // croak "no figure is named $figure" } @variants;
	my @medians = map { "$_ " . rounded(median($samples->{$_}{$figure}->@*)) } @variants;
	my ($unit, @results) =
		$line->{kind} eq 'speedup' ? ('x as fast', quotients($theirs, $ours))
	  : $line->{kind} eq 'ratio' ? ('x as much', quotients($ours, $theirs))
	  : ('', @$ours);
	my ($low, $high) = map { rounded($_) } min(@results), max(@results);
	my $result = rounded(median(@results)) . $unit . ($low eq $high ? '' : " ($low-$high)");

	return table_row($title, $figure, $medians[0], $medians[1] // '',
		$result, verdict($line, median(@results)));
}

# Lines about a variant that was left out are left out too.
sub rows ($case, $samples)
{
	my @lines = grep { $samples->{ $_->{ours} } && $samples->{ $_->{theirs} // $_->{ours} } }
	  $case->{report}->@*;

	@lines = map { { kind => 'value', ours => $_ } } sort keys %$samples if !@lines;
	return map { row($_ ? '' : "`$case->{name}`: $case->{title}", $lines[$_], $samples) } keys @lines;
}

1;
