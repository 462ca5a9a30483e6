# Draw the ratios as an SVG bar chart, worst first.  The scale is logarithmic, so that half and double are equally long.
package Workload::Chart;

use v5.26;
use warnings;
use experimental 'signatures';

use Encode qw(decode encode);
use List::Util qw(max min);
use POSIX qw(ceil floor);
use Text::Wrap qw(wrap);
use Workload::Report;

my ($INK, $GRID, $FASTER, $SLOWER) = ('#24303f', '#d5dae1', '#5b94d6', '#e8914a');

# Sizes in pixels.
my ($MARGIN, $LETTER, $LINE, $PLOT_WIDTH, $LABEL_WIDTH) = (16, 8, 18, 480, 72);

sub text ($x, $y, $words, $attributes = '')
{
	my $escaped = encode('UTF-8', decode('UTF-8', $words) =~ s/\p{Cc}/ /gr) =~ s/([<>&])/'&#' . ord($1) . ';'/ger;

	return sprintf qq{<text x="%.1f" y="%d"%s>%s</text>\n}, $x, $y, $attributes, $escaped;
}

sub log2 ($ratio) { return log($ratio) / log 2 }

# Returns the grid and the bars, for a plot whose top left corner is given.
sub plot ($plot_left, $top, @ranked)
{
	my $least = floor min -1, log2($ranked[0]{ratio});
	my $most = ceil max 1, log2($ranked[-1]{ratio});
	my $x_of = sub ($power) { $plot_left + $PLOT_WIDTH * ($power - $least) / ($most - $least) };
	my $step = ceil(($most - $least) / 7);
	my ($shapes, $y) = ('', $top + 6);

	for my $power (grep { $_ % $step == 0 } $least .. $most)
	{
		$shapes .= text($x_of->($power), $top - 4, ($power < 0 ? '1/' : '') . (1 << abs $power), ' text-anchor="middle"');
		$shapes .= sprintf qq{<path d="M%.1f %dv%d" stroke="%s"/>\n}, $x_of->($power), $top, @ranked * $LINE + 8, $power ? $GRID : $INK;
	}
	for my $result (@ranked)
	{
		my ($start, $end) = map { $x_of->($_) } sort { $a <=> $b } 0, log2($result->{ratio});
		my $is_slower = $result->{ratio} < 1;

		$shapes .= text($plot_left - $LABEL_WIDTH, $y + 11, $result->{name}, ' text-anchor="end"');
		$shapes .= sprintf qq{<rect x="%.1f" y="%d" width="%.1f" height="%d" fill="%s"/>\n},
		  $start, $y, max($end - $start, 1), $LINE - 4, $is_slower ? $SLOWER : $FASTER;
		$shapes .= text($is_slower ? $start - 4 : $end + 4, $y + 11, Workload::Report::speedup($result), $is_slower ? ' text-anchor="end"' : '');
		$y += $LINE;
	}
	return $shapes;
}

# `method` is a line that says how the results were measured.
sub svg ($results, $method)
{
	my $title = 'Time with the joins off, over time with auto';
	my @ranked = Workload::Report::ranked($results);
	my @failed = map { $_->{name} } grep { $_->{error} } @$results;
	my $plot_left = $MARGIN + $LABEL_WIDTH + $LETTER * max 0, map { Workload::Report::width($_->{name}) } @ranked;
	my $width = $plot_left + $PLOT_WIDTH + $LABEL_WIDTH + $MARGIN;
	my $shapes = text($MARGIN, 28, $title, ' font-size="16" font-weight="bold"');
	my $y = 34;

	local $Text::Wrap::columns = int(($width - 2 * $MARGIN) / $LETTER);    ## no critic (ProhibitPackageVars)
	for my $note ($method, Workload::Report::summary($results), @failed ? 'FAILED: ' . join ', ', @failed : ())
	{
		$shapes .= text($MARGIN, $y += $LINE, encode('UTF-8', $_)) for split /\n/, wrap('', '', decode('UTF-8', $note));
	}
	$shapes .= plot($plot_left, $y += 2 * $LINE, @ranked) if @ranked;

	my $height = $y + @ranked * $LINE + 8 + $MARGIN;
	return <<~"SVG";
		<svg xmlns="http://www.w3.org/2000/svg" width="$width" height="$height" viewBox="0 0 $width $height" role="img">
		<title>$title</title>
		<rect width="$width" height="$height" fill="#ffffff"/>
		<g font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="13" fill="$INK">
		$shapes</g>
		</svg>
		SVG
}

1;
