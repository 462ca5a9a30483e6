# The extension installs into any schema, whatever the search_path, and leaves nothing when dropped.
use v5.32;
use warnings;
use experimental 'signatures';

use Server;
use Subject;
use Test::More;

my $server = Server->blank('main');
my $SCHEMA = '"Odd schema"';

sub catalog_sizes ()
{
	return $server->query(join ' UNION ALL ', map { "SELECT 'pg_$_', pg_catalog.count(*) FROM pg_catalog.pg_$_" }
		  qw(am amop amproc opclass opfamily operator proc type class cast depend description event_trigger init_privs));
}

sub use_method ($method, $path)
{
	my $inspect = $method eq 'bptree' ? 'bptree_nodes' : 'linear_hash_buckets';
	my $lookup = q{SELECT k FROM public.words WHERE k OPERATOR(other.=) 'WORD'};

	$server->succeeds(<<~"SQL", "$method: built and inspected with search_path = $path");
		CREATE TABLE public.words (n int, k other.citext);
		INSERT INTO public.words VALUES (1, 'Word'), (2, 'other');
		CREATE INDEX numbers ON public.words USING $method (n);
		CREATE INDEX spellings ON public.words USING $method (k);
		SELECT $SCHEMA.linear_hash_verify('public.spellings', true), $SCHEMA.linear_hash_stats('public.numbers');
		SELECT $SCHEMA.$inspect('public.numbers')
		SQL
	like($server->query("EXPLAIN $lookup; $lookup"), qr/spellings.*\nWord\z/s, "$method: used");
	return $server->query('DROP TABLE public.words');
}

$server->configure(enable_seqscan => 'off')->start;

# Objects that an unqualified name in our SQL would find instead of the catalog's.
$server->query(<<~"SQL");
	CREATE SCHEMA $SCHEMA;
	CREATE SCHEMA other;
	CREATE EXTENSION citext SCHEMA other;
	CREATE SCHEMA decoy;
	CREATE TABLE decoy.pg_opclass ();
	CREATE TABLE decoy.pg_am ();
	CREATE FUNCTION decoy.format(text, name) RETURNS text LANGUAGE sql AS 'SELECT (1 / 0)::text';
	CREATE FUNCTION decoy.equal(oid, oid) RETURNS bool LANGUAGE sql AS 'SELECT 1 / 0 > 0';
	CREATE OPERATOR decoy.= (LEFTARG = oid, RIGHTARG = oid, FUNCTION = decoy.equal)
	SQL
my $sizes_before = catalog_sizes();

for my $path (q{''}, 'decoy, pg_catalog', $SCHEMA)
{
	$server->succeeds("SET search_path = $path; CREATE EXTENSION linear_hash SCHEMA $SCHEMA;
		SELECT $SCHEMA.linear_hash_sync_opclasses()", "installed with search_path = $path");
	use_method($_->method, $path) for Subject->full;
	$server->query('RESET search_path; DROP EXTENSION linear_hash CASCADE');
	is(catalog_sizes(), $sizes_before, 'DROP EXTENSION CASCADE leaves nothing');
}

$server->query('DROP EXTENSION citext');
$sizes_before = catalog_sizes();
$server->query('CREATE EXTENSION linear_hash; CREATE TABLE kept (k int); CREATE INDEX ON kept USING lhash (k)');
like(($server->attempt('DROP EXTENSION linear_hash'))[1], qr/index kept_k_idx depends on/, 'an index keeps the extension');
$server->succeeds('DROP TABLE kept; DROP EXTENSION linear_hash', 'without one it needs no CASCADE');
is(catalog_sizes(), $sizes_before, 'and leaves nothing');

$server->finish;
done_testing;
