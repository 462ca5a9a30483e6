# A headless Chromium, driven by WebDriver on the loopback address.  It can resolve no host name.
package Browser;

use v5.32;
use warnings;
use experimental 'signatures';

use Carp qw(croak);
use File::Temp qw(tempdir);
use HTTP::Tiny;
use IPC::Run qw(start timeout);
use JSON::PP qw(decode_json encode_json);
use List::Util qw(first);
use MIME::Base64 qw(decode_base64);

my %KEYS = (Left => "\x{E012}", Right => "\x{E014}", Home => "\x{E011}", End => "\x{E010}", Space => ' ');

sub program ($name)
{
	return first { -x } map { "$_/$name" } split /:/, $ENV{PATH};
}

sub is_installed () { return program('chromium') && program('chromedriver') }

sub new ($class)
{
	my $self = bless { folder => tempdir(CLEANUP => 1), output => '' }, $class;
	my @flags = (
		qw(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking),
		qw(--disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server),
		'--host-resolver-rules=MAP * ~NOTFOUND', "--user-data-dir=$self->{folder}/profile", $> == 0 ? '--no-sandbox' : ());
	local @ENV{qw(HOME TMPDIR)} = ($self->{folder}) x 2;
	delete local $ENV{LD_PRELOAD};

	$self->{driver} = start [ 'chromedriver', '--port=0' ], \undef, '>&', \$self->{output}, timeout(600);
	$self->{driver}->pump until $self->{output} =~ /successfully on port \d+\./;
	$self->{url} = 'http://127.0.0.1:' . ($self->{output} =~ /successfully on port (\d+)/)[0] . '/session';

	my $options = { binary => program('chromium'), args => \@flags };
	my $wanted = { 'goog:chromeOptions' => $options, 'goog:loggingPrefs' => { browser => 'ALL' } };

	$self->{url} .= '/' . $self->post('', capabilities => { alwaysMatch => $wanted })->{sessionId};
	$self->post('/goog/cdp/execute', cmd => 'Browser.setDownloadBehavior', params => { behavior => 'allow', downloadPath => $self->{folder} });
	return $self;
}

sub request ($self, $method, $path, @content)
{
	my $client = HTTP::Tiny->new(timeout => 180, map { $_ => undef } qw(proxy http_proxy https_proxy));
	my $response = $client->request($method, "$self->{url}$path", {@content});

	croak "WebDriver refused $path: $response->{content}" if !$response->{success};
	return decode_json($response->{content})->{value};
}

sub post ($self, $path, %arguments)
{
	return $self->request(POST => $path, content => encode_json(\%arguments));
}

# Downloads arrive here too.
sub folder ($self) { return $self->{folder} }

sub show ($self, $html)
{
	open my $file, '>', "$self->{folder}/page.html" or croak "page.html: $!";
	print {$file} $html;
	close $file or croak "page.html: $!";
	return $self->post('/url', url => "file://$self->{folder}/page.html");
}

sub evaluate ($self, $expression)
{
	return $self->post('/execute/sync', script => "return $expression", args => []);
}

sub press ($self, $key)
{
	my @strokes = map { { type => $_, value => $KEYS{$key} // $key } } qw(keyDown keyUp);

	return $self->post('/actions', actions => [ { type => 'key', id => 'keyboard', actions => \@strokes } ]);
}

sub click ($self, $selector)
{
	my ($element) = values $self->post('/element', using => 'css selector', value => $selector)->%*;

	return $self->post("/element/$element/click");
}

sub resize ($self, $width, $height)
{
	my %screen = (width => $width, height => $height, deviceScaleFactor => 1, mobile => JSON::PP::false);

	return $self->post('/goog/cdp/execute', cmd => 'Emulation.setDeviceMetricsOverride', params => \%screen);
}

# As PNG.
sub screenshot ($self) { return decode_base64($self->request(GET => '/screenshot')) }

# What the console has shown since the last call.
sub complaints ($self)
{
	return map { $_->{message} } $self->post('/se/log', type => 'browser')->@*;
}

sub DESTROY ($self)
{
	local ($?, $@) = ($?, $@);
	eval { $self->request(DELETE => '') } or 1;
	$self->{driver}->kill_kill if $self->{driver};
	return;
}

1;
