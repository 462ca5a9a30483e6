# A playback works in Chromium: its controls, its size on a phone and a projector, and users' text as text.
use v5.32;
use warnings;
use experimental 'signatures';

use Browser;
use Playback;
use PostgreSQL::Test::Utils qw(slurp_file);
use Server;
use Test::More;

plan skip_all => 'chromium and chromedriver are not installed' if !Browser::is_installed();

my $server = Server->primary('main');
my $browser = Browser->new;
my @keys = ('</script>', '<img src=x>', '<!--', '&amp;', q{"'}, ']]>', '</svg>');

$server->query(<<~'SQL');
	CREATE TABLE t (k text COLLATE "C");
	CREATE INDEX "</title><b>" ON t USING bptree (k) WITH (max_keys = 2);
	SELECT linear_hash_record('"</title><b>"');
	SQL
$server->query("INSERT INTO t VALUES (\$k\$$_\$k\$)") for @keys;

my $page = $server->query('SELECT linear_hash_playback()');
my @frames = Playback::frames($page);
my $count = @frames;

sub shown ($selector)
{
	return $browser->evaluate(
		"[...document.querySelectorAll('figure $selector')].filter(e => e.closest('figure').offsetHeight > 0).map(e => e.textContent)");
}

sub position () { return $browser->evaluate(q{document.getElementById('position').value}) }

$browser->show($page);
is($browser->evaluate('document.title'), 'bptree index </title><b>', "an index's name stays text");
is($browser->evaluate(q{document.querySelectorAll('img, b').length + document.scripts.length}), 1, 'and so do the keys');
for my $frame (@frames)
{
	is_deeply([ map { shown($_) } qw(h2 p text) ], [ [ $frame->{heading} ], [ $frame->{sentence} ], $frame->{texts} ], position());
	$browser->press('Right');
}
is(position(), "$count / $count", 'there is nothing after the last frame');

my %is_shown = map { $_ => 1 } shown('text')->@*;
is_deeply([ grep { !$is_shown{$_} } @keys ], [], 'which has every key');

for ([ press => 'Left', $count - 1 ], [ press => 'Home', 1 ], [ press => 'Left', 1 ], [ click => '#forward', 2 ],
	[ click => '#back', 1 ], [ press => 'End', $count ])
{
	my ($action, $target, $number) = @$_;

	$browser->$action($target);
	is(position(), "$number / $count", "$action $target");
}
$browser->click('#slider');
cmp_ok(abs(position() =~ s/ .*//r - ($count + 1) / 2), '<=', 1, 'the middle of the slider');

$browser->press($_) for qw(End Left Space);
Server::wait_for('playing to end', sub { $browser->evaluate(q{document.getElementById('play').textContent}) eq 'Play' });
is(position(), "$count / $count", 'playing stops at the last frame');

my $saved = $browser->folder . "/frame-$count.svg";
$browser->press('s');
Server::wait_for('the download', sub { -s $saved });
is_deeply(Playback::frame('', '', slurp_file($saved))->{texts}, $frames[-1]{texts}, 'a frame is saved as SVG');

for ([ phone => 360, 640, 9 ], [ projector => 1920, 1080, 24 ])
{
	my ($screen, $width, $height, $letters) = @$_;

	$browser->resize($width, $height);
	$browser->press('End');
	is_deeply($browser->evaluate('[document.documentElement.scrollWidth, document.documentElement.scrollHeight]'),
		[ $width, $height ], "the page fits a $screen");
	cmp_ok($browser->evaluate(q{14 * document.querySelector('figure:not([hidden]) svg').getScreenCTM().a}),
		'>=', $letters, 'with letters that can be read');
}
is_deeply([ $browser->complaints, $browser->evaluate(q{performance.getEntriesByType('resource')})->@* ],
	[], 'there is no error, and nothing is fetched');

undef $browser;
$server->finish;
done_testing;
