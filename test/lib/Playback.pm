# Read the frames of the page that linear_hash_playback() returns.
package Playback;

use v5.32;
use warnings;
use experimental 'signatures';

sub plain ($markup)
{
	my %named = (lt => '<', gt => '>', amp => '&', quot => '"');

	return $markup =~ s/&(?:#(\d+)|(\w+));/$1 ? chr $1 : $named{$2}/ger;
}

sub frame ($heading, $sentence, $svg)
{
	return {
		heading => plain($heading),
		sentence => plain($sentence),
		svg => $svg,
		texts => [ map { plain($_) } $svg =~ m{<text[^>]*>([^<]*)</text>}g ],
		underlined => [ map { plain($_) } $svg =~ m{"underline"[^>]*>([^<]*)</text>}g ],
		changed => scalar(() = $svg =~ /stroke-width="3"/g),
		read => scalar(() = $svg =~ /stroke-width="2"/g),
	};
}

sub frames ($html)
{
	return map { frame(m{<h2>(.*?)</h2><p>(.*?)</p>.*?(<svg.*</svg>)}s) } $html =~ m{<figure>(.*?)</figure>}gs;
}

1;
