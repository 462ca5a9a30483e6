# Pictures on a standby, in other encodings, as Graphviz and an XML parser read them, and while the index changes.
use v5.32;
use warnings;
use experimental 'signatures';
use utf8;

use Encode qw(decode encode);
use IPC::Run qw(run);
use Server;
use Test::More;

my $server = Server->primary('main');
my %SMALL = (
	lhash => 'bucket_capacity = 3',
	ehash => 'bucket_capacity = 3',
	shash => 'bucket_capacity = 3, buckets = 5',
	bptree => 'max_keys = 3',
);

# What a program prints for this input, or undef if it complains.
sub filter ($input, @command)
{
	my $succeeded = run \@command, \$input, \my $output, \my $complaints;

	diag $complaints if $complaints;
	return $succeeded && !$complaints ? $output : undef;
}

sub is_installed ($program)
{
	return grep { -x "$_/$program" } split /:/, $ENV{PATH};
}

sub svg_texts ($svg)
{
	my %named = (lt => '<', gt => '>', amp => '&', quot => '"');

	return map { s/&(?:#(\d+)|(\w+));/$1 ? chr $1 : $named{$2}/ger =~ tr/\xA0/ /r }
	  decode('UTF-8', $svg // '') =~ m{<text[^>]*>([^<]*)</text>}g;
}

sub shows ($texts, $wanted, $name)
{
	my %shown = map { $_ => 1 } @$texts;

	return is_deeply([ grep { !$shown{$_} } @$wanted ], [], $name);
}

sub hex_of ($bytes) { return unpack 'H*', $bytes }

# Each key is given as the bytes that the database stores, with what the picture must show.
sub check_encoding ($encoding, %shown_for)
{
	my $database = lc $encoding;
	my @keys = sort keys %shown_for;

	$server->query("CREATE DATABASE $database ENCODING '$encoding' TEMPLATE template0 STRATEGY file_copy");
	local $ENV{PGCLIENTENCODING} = $encoding;
	my $session = $server->session($database);
	$session->query('CREATE EXTENSION linear_hash; CREATE TABLE t (k text)');
	$session->query("INSERT INTO t VALUES (convert_from('\\x@{[ hex_of($_) ]}', '$encoding'))") for @keys;

	# The hash methods fetch keys from the table, and bptree has its own.
	for my $method (qw(ehash bptree))
	{
		$session->query("CREATE INDEX $method ON t USING $method (k) WITH ($SMALL{$method})");
		my ($text, $dot, $svg) = map { $session->query("SELECT linear_hash_draw('$method', '$_')") } qw(text dot svg);
		my @wanted = @shown_for{@keys};

		is_deeply([ grep { index($text, $shown_for{$_} =~ /\\[xun]/ ? $shown_for{$_} : $_) < 0 } @keys ],
			[], "$encoding, $method: text");
		unlike("$dot$svg", qr/[^\n -~]/, "$encoding, $method: dot and svg are ASCII");
		shows([ svg_texts($svg) ], \@wanted, "$encoding, $method: svg");
	  SKIP:
		{
			skip 'Graphviz or xmllint is not installed', 2 if !is_installed('dot') || !is_installed('xmllint');
			ok(filter($svg, qw(xmllint --nonet -)), "$encoding, $method: svg is well-formed");
			shows([ svg_texts(filter($dot, qw(dot -Tsvg))) ], \@wanted, "$encoding, $method: dot");
		}
	}
	return;
}

sub as_typed ($perl_encoding, @keys)
{
	return map { encode($perl_encoding, $_) => $_ } @keys;
}

# A standby draws what its primary does.
$server->query('CREATE TABLE few AS SELECT generate_series(1, 20) AS k');
$server->query("CREATE INDEX few_$_ ON few USING $_ (k) WITH ($SMALL{$_})") for sort keys %SMALL;
my $standby = $server->standby('standby');
$server->query('DELETE FROM few WHERE k + 0 = 7');
$server->wait_for_replay($standby);
for my $method (sort keys %SMALL)
{
	my $draw = "SELECT linear_hash_draw('few_$method')";

	is($standby->query($draw), $server->query($draw), "$method: on a standby");
}
$standby->finish;

check_encoding('UTF8',
	as_typed('UTF-8', '</td><b>', '&lt;&#65;', q{"a" 'b'}, '{a|b}', ']', ']]>', '\N\G\\', '漢字', 'שלום', 'مرحبا', '😀'),
	"a\nb\x01" => 'a\nb\x01', "\xEF\xBF\xBF" => '\uFFFF');
check_encoding('LATIN1', as_typed('latin1', 'déjà <vu>'), "\x85" => '\u0085');
check_encoding('WIN1252', as_typed('cp1252', '5 €'), "a\x81" => 'a\x81');
check_encoding('KOI8R', as_typed('koi8-r', 'ключ'));
check_encoding('EUC_JP', as_typed('euc-jp', '漢字', 'ｶﾅ'));
check_encoding('EUC_JIS_2004', "\xA4\xF7" => "\x{304B}\x{309A}");
check_encoding('SQL_ASCII', as_typed('UTF-8', 'naïve'), "a\xFF\xE6" => 'a\xFF\xE6');

# Unicode has no conversion from this one.
check_encoding('MULE_INTERNAL', "\x81\xE9" => '\x81\xE9', plain => 'plain');

# Graphviz takes every shape of summary without a warning.
$server->query('CREATE TABLE large AS SELECT i * (i % 3) AS k FROM generate_series(1, 6000) i');
for my $method (sort keys %SMALL)
{
	for my $options ('', "WITH ($SMALL{$method})")
	{
		$server->query("CREATE INDEX large_k ON large USING $method (k) $options");
		my $dot = $server->query("SELECT linear_hash_draw('large_k', 'dot'); DROP INDEX large_k");
	  SKIP:
		{
			skip 'Graphviz is not installed', 1 if !is_installed('dot');
			like(filter($dot, qw(dot -Tsvg)), qr/Left out/, "a large $method index $options");
		}
	}
}

# The index grows and shrinks meanwhile, and keys 1 to 3 stay.
for my $method (sort keys %SMALL)
{
	my $writer = $server->session;
	my $round = "INSERT INTO busy SELECT generate_series(4, 24); DELETE FROM busy WHERE k + 0 > 3; VACUUM (INDEX_CLEANUP ON, TRUNCATE OFF) busy;\n";
	my @faulty;

	$server->query("CREATE TABLE busy AS SELECT generate_series(1, 3) AS k; CREATE INDEX busy_k ON busy USING $method (k) WITH ($SMALL{$method})");
	$writer->start($round x 60);
	for (1 .. 200)
	{
		my $picture = $server->query("SELECT linear_hash_draw('busy_k')");

		push @faulty, $picture
		  if $picture !~ /Left out|while this was drawn/ && grep { $picture !~ /[[|] *$_ *[]|]/ } 1 .. 3;
	}
	$writer->finish;
	is($faulty[0], undef, "$method: a picture of a busy index has every key, or says why not");
	$server->query('DROP TABLE busy');
}

$server->finish;
done_testing;
