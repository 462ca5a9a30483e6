# The manual's recipes for Django and SQLAlchemy, run as they stand.
use v5.32;
use warnings;
use experimental 'signatures';

use IPC::Run qw(run);
use PostgreSQL::Test::Utils qw(slurp_file);
use Server;
use Test::More;

my $PYTHON = '/usr/bin/python3';

# What the program prints, errors included.
sub python ($program)
{
	my $output = '';

	run([$PYTHON], '<', \$program, '>&', \$output);
	return $output;
}

plan skip_all => 'needs python3-django, python3-sqlalchemy and python3-psycopg2'
  if !-x $PYTHON || python('import django, sqlalchemy, psycopg2') ne '';

my $server = Server->primary('main');
my ($django, $sqlalchemy) = slurp_file('docs/clients.md') =~ /^```python\n(.*?)^```/msg;
my ($options) = slurp_file('docs/clients.md') =~ /^("OPTIONS".*)/m;
my ($host, $port) = ($server->host, $server->port);

# The long key does not compress, so a btree would refuse it.
my $keys = <<~'PYTHON';
	import hashlib
	long = "".join(hashlib.sha256(bytes([n])).hexdigest() for n in range(200))
	PYTHON

is(python(<<~"BEFORE" . $django . $keys . <<~'AFTER'), "2 False\n", 'Django ignores conflicts');
	import django, django.conf
	django.conf.settings.configure(DATABASES={"default": {
	    "ENGINE": "django.db.backends.postgresql", "NAME": "postgres", "HOST": "$host", "PORT": $port, $options}})
	django.setup()
	BEFORE
	with django.db.connection.schema_editor() as editor:
	    editor.create_model(Link)
	    add_index.database_forwards("shop", editor, None, None)
	django.db.connection.close()
	remember([long, "short", long])
	remember(["short"])
	print(Link.objects.count(), Link.objects.get_or_create(url=long)[1])
	AFTER

is(python($sqlalchemy . $keys . <<~"AFTER"), "[1, 3]\n", 'SQLAlchemy counts with an upsert');
	import sqlalchemy
	engine = sqlalchemy.create_engine("postgresql:///postgres", connect_args={"host": "$host", "port": $port})
	metadata.create_all(engine)
	engine.dispose()
	with engine.begin() as connection:
	    for url in [long, "short", long, long]:
	        visit(connection, url)
	    print(sorted(row.visits for row in connection.execute(links.select())))
	AFTER

is($server->query('SELECT linear_hash_verify_all(true)'), 2, 'both made an index of ours');

$server->finish;
done_testing;
