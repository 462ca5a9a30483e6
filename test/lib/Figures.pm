# The lessons' pictures that are not of one index.
package Figures;

use v5.32;
use warnings;
use experimental 'signatures';

use Carp qw(croak);
use List::Util qw(max);
use Text::Wrap qw(wrap);

my $INK = '#24303f';
my @COLOURS = ('#9dc1ec', '#b5e2bc', '#ffcf99');
my ($MARGIN, $LETTER, $BAR_HEIGHT, $LONGEST_BAR) = (16, 8, 16, 380);

sub text ($x, $y, $words, $attributes = '')
{
	return qq{<text x="$x" y="$y"$attributes>} . $words =~ s/([<>&])/'&#' . ord($1) . ';'/ger . "</text>\n";
}

sub bar ($x, $y, $length, $series)
{
	return qq{<rect x="$x" y="$y" width="$length" height="$BAR_HEIGHT" fill="$COLOURS[$series]" stroke="$INK"/>\n};
}

sub document ($width, $height, $title, $shapes)
{
	return <<~"SVG" =~ s/\n\z//r;
		<svg xmlns="http://www.w3.org/2000/svg" width="$width" height="$height" viewBox="0 0 $width $height" role="img">
		<title>$title</title>
		<rect width="$width" height="$height" fill="#ffffff"/>
		<g font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="13" fill="$INK">
		$shapes</g>
		</svg>
		SVG
}

sub legend ($x, $y, @names)
{
	my $shapes = '';

	while (my ($series, $name) = each @names)
	{
		$shapes .= bar($x, $y, $BAR_HEIGHT, $series) . text($x + $BAR_HEIGHT + 6, $y + 13, $name);
		$x += $BAR_HEIGHT + $LETTER * (length($name) + 3);
	}
	return $shapes;
}

# The table is as psql prints it.  Its first column labels the rows, and each other is a series.
sub bar_chart ($title, $table)
{
	my ($heading, undef, @rows) = map { [ map { s/^ +| +$//gr } split /\|/ ] } split /\n/, $table;
	my (undef, @names) = @$heading;
	my $most = max map { @$_[ 1 .. @names ] } @rows;
	my $axis = $MARGIN + $LETTER * (1 + max map { length $_->[0] } @rows);
	my $shapes = text($MARGIN, 28, $title, ' font-size="16" font-weight="bold"');
	my $y = 46;

	for my $row (@rows)
	{
		$shapes .= text($axis - $LETTER, $y + 5 + @names * $BAR_HEIGHT / 2, $row->[0], ' text-anchor="end"');
		for my $series (keys @names)
		{
			my $value = $row->[ $series + 1 ];
			my $length = max 1, int $LONGEST_BAR * $value / $most;

			$shapes .= bar($axis, $y, $length, $series) . text($axis + $length + 6, $y + 13, $value);
			$y += $BAR_HEIGHT;
		}
		$y += 10;
	}
	if (@names > 1)
	{
		$shapes .= legend($axis, $y + 4, @names);
		$y += $BAR_HEIGHT + 10;
	}
	return document($axis + $LONGEST_BAR + 12 * $LETTER, $y + 6, $title, $shapes);
}

sub size_of ($svg)
{
	my @size = ($svg // '') =~ /\A<svg [^>]*width="(\d+)" height="(\d+)"/ or croak 'a picture is missing';

	return @size;
}

# The frames of a playback in turn, each under its sentence.  Where nothing can move, the first one shows.
sub animation ($title, @frames)
{
	my $width = max map { (size_of($_->{svg}))[0] } @frames;
	my $height = max map { (size_of($_->{svg}))[1] } @frames;
	my ($caption_height, $seconds, $shapes) = (70, 2.5 * @frames, '');
	local $Text::Wrap::columns = int(($width - 2 * $MARGIN) / $LETTER);    ## no critic (ProhibitPackageVars)

	for my $number (keys @frames)
	{
		my $frame = $frames[$number];
		my @lines = split /\n/, wrap('', '', "$frame->{heading}: $frame->{sentence}");
		my $turns = join ';', map { $_ == $number ? 'inline' : 'none' } keys @frames;

		$shapes .= sprintf qq{<g display="%s">\n}, $number == 0 ? 'inline' : 'none';
		$shapes .= qq{<animate attributeName="display" values="$turns" dur="${seconds}s" repeatCount="indefinite"/>\n};
		$shapes .= text($MARGIN, 24 + 18 * $_, $lines[$_], ' font-weight="bold"') for keys @lines;
		$shapes .= $frame->{svg} =~ s/<svg /<svg y="$caption_height" /r . "\n</g>\n";
	}
	return document($width, $caption_height + $height, $title, $shapes) . "\n";
}

# Each row is a level and a box in a plane of 100 by 100.  Level 0 is the points.
sub rectangles ($title, $rows)
{
	my @strokes = (undef, 'stroke="#1d7a34"', 'stroke="#0b57b0" stroke-width="3" stroke-dasharray="9 4"');
	my ($scale, $origin, $bottom) = (5, 2 * $MARGIN, 560);
	my $shapes = text($MARGIN, 28, $title, ' font-size="16" font-weight="bold"');

	for my $row (split /\n/, $rows)
	{
		my ($level, $x2, $y2, $x1, $y1) = $row =~ /\d+/g;
		my $gap = 4 * $level;
		my @corner = ($origin + $scale * $x1 - $gap, $bottom - $scale * $y2 - $gap);

		$shapes .= $level == 0
		  ? sprintf(qq{<circle cx="%d" cy="%d" r="2.5"/>\n}, @corner)
		  : sprintf(qq{<rect x="%d" y="%d" width="%d" height="%d" fill="none" $strokes[$level]/>\n},
			@corner, map { $scale * $_ + 2 * $gap } $x2 - $x1, $y2 - $y1);
	}
	$shapes .= text($MARGIN, $bottom + 34, 'Thin: a leaf.  Dashed: the root.  Each is drawn a little larger.');
	return document(100 * $scale + 5 * $MARGIN, $bottom + 50, $title, $shapes);
}

1;
