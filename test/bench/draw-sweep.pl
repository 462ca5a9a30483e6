# usage: perl test/bench/draw-sweep.pl CONDITION <build/last/bench.md >chart.svg
# Draws how much faster auto is than off over the estimates suite's sweep of "equality" or "band".
use v5.32;
use warnings;

use FindBin;
use lib "$FindBin::Bin/../lib";

use Figures;

my $condition = shift // die "say which sweep to draw: equality or band\n";
my %speedups;

while (my $line = readline)
{
	my ($estimate, $rows) = $line =~ /`sweep-\Q$condition\E-(\w+)-(\d+)`/ or next;
	($speedups{$rows}{$estimate}) = $line =~ /([\d.]+)x as fast/;
}
die "the input has no sweep of $condition\n" if !%speedups;

# One very long bar would flatten the others, so the scale stops at ten.
my @table = ('outer rows | estimate right | 1000x too low | 1000x too high', '');
for my $rows (sort { $a <=> $b } keys %speedups)
{
	push @table, join ' | ', $rows, map { $_ > 10 ? 10 : $_ } $speedups{$rows}->@{qw(right low high)};
}
say Figures::bar_chart("Speed of auto over off, up to 10: $condition", join "\n", @table);
