# A database with every kind of index of ours in it, to be carried through a dump or an upgrade.
package Collection;

use v5.32;
use warnings;
use experimental 'signatures';

use Changes;
use Subject;
use Test::More;

# A column for each type, and its value in row i.  citext and hstore come from other extensions.
my %VALUES = (
	int2 => 'i', int4 => 'i', int8 => 'i * 5000000000', float8 => 'i / 7.0', numeric => 'i / 4.0', bool => 'i % 2 = 0',
	text => 'md5(i::text)', varchar => 'i', bpchar => q{i || ' '}, name => q{'n' || i}, bytea => 'sha224(int4send(i))',
	uuid => 'md5(i::text)', date => q{date '2000-01-01' + i}, timestamptz => 'to_timestamp(i)', inet => q{inet '::' + i},
	interval => 'make_interval(days => i)', jsonb => q{jsonb_build_object('a', i)}, int4range => 'int4range(i, i + 5)',
	_int4 => 'ARRAY[i, 1]', mood => '(enum_range(NULL::mood))[1 + i % 3]', pair => q{ROW(i, 'x')},
	citext => q{CASE i % 2 WHEN 0 THEN 'Key' ELSE 'kEY' END || i / 2}, hstore => q{hstore('k', i::text)},
);
my @TYPES = sort keys %VALUES;

my @worn = map { $_->variant('worn', unique_id => 1) } Subject->all, Subject->bitmap_only;
my @methods = Subject->full;

sub typed_rows ($table, $first, $final)
{
	my $values = join ', ', map { "($VALUES{$_})::$_" } @TYPES;

	return "INSERT INTO $table SELECT $values FROM generate_series($first, $final) i;";
}

sub create_for_method ($server, $subject)
{
	my $method = $subject->method;

	$server->query("CREATE TABLE ${method}_types (@{[ join ', ', map { qq{c_$_ $_} } @TYPES ]});"
		  . typed_rows("${method}_types", 1, 100));
	$server->query("CREATE INDEX ON ${method}_types USING $method (c_$_)") for @TYPES;
	return $server->query(Subject::without_warnings(<<~"SQL"));
		CREATE TABLE ${method}_users (site int, email citext);
		CREATE UNIQUE INDEX ON ${method}_users USING $method (site, email) NULLS NOT DISTINCT;
		INSERT INTO ${method}_users VALUES (1, 'Ann'), (2, 'Ann'), (1, NULL);

		CREATE UNLOGGED TABLE ${method}_seats (seat int, EXCLUDE USING $method (seat WITH =));
		INSERT INTO ${method}_seats SELECT generate_series(1, 100);

		CREATE TABLE ${method}_parts (k text) PARTITION BY LIST (k);
		CREATE TABLE ${method}_part PARTITION OF ${method}_parts DEFAULT;
		CREATE INDEX ON ${method}_parts USING $method (lower(k)) WHERE k <> '';
		INSERT INTO ${method}_parts VALUES ('A'), ('a'), ('')
		SQL
}

sub create ($server)
{
	$server->query(<<~'SQL');
		CREATE EXTENSION citext;
		CREATE EXTENSION hstore;
		SELECT linear_hash_sync_opclasses();
		CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
		CREATE TYPE pair AS (a int, b text)
		SQL
	create_for_method($server, $_) for @methods;
	$server->query("CREATE TABLE sparse_types (@{[ join ', ', map { qq{c_$_ $_} } @TYPES ]});" . typed_rows('sparse_types', 1, 100));
	$server->query("CREATE INDEX ON sparse_types USING sparse (c_$_)") for qw(bool citext int2 interval mood name text timestamptz uuid);
	for my $subject (@worn)
	{
		my $changes = Changes->new($subject);

		$server->query($subject->create);
		$server->query($changes->next_sql) for 1 .. 20;
		$server->query($changes->delete_share . $subject->vacuum . $changes->insert_duplicates);
	}
	return;
}

# What must be the same afterwards: each index's definition, and each table's size.
sub inventory ($server)
{
	return $server->query(q{SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' ORDER BY 1;} . join '',
		map { "SELECT count(*) FROM $_;" } (map { $_->name } @worn), map { $_->method . '_types' } @methods);
}

sub check_for_method ($server, $method, $when)
{
	my $check = "SELECT check_answers('${method}_types'), check_structure('${method}_types');";

	$server->succeeds($check . typed_rows("${method}_types", 50, 150) . $check, "$method: every type $when");
	$server->succeeds("SELECT check_structure('${method}_$_')", "$method: $_ sound $when") for qw(users seats part);
	like(($server->attempt("INSERT INTO ${method}_users VALUES (1, $_)"))[1], qr/duplicate key/, "$method: $_ is taken $when")
	  for q{'ANN'}, 'NULL';
	return like(($server->attempt("INSERT INTO ${method}_seats VALUES (7)"))[1], qr/conflicting key/, "$method: excludes $when");
}

# Reads the indexes as they are, then writes to them.
sub check ($server, $when)
{
	check_for_method($server, $_->method, $when) for @methods;
	$server->succeeds(typed_rows('sparse_types', 90, 110) . q{SELECT check_answers('sparse_types'), check_structure('sparse_types')},
		"sparse: several types $when");
	for my $subject (@worn)
	{
		my $changes = Changes->new($subject);

		$server->succeeds($subject->check, $subject->name . ": sound $when");
		$server->succeeds($changes->insert_scattered . $changes->delete_share . $subject->vacuum . $subject->check,
			$subject->name . ": takes writes $when");
	}
	return;
}

1;
