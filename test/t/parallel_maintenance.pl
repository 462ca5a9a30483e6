# CREATE INDEX and VACUUM with parallel workers.
use v5.32;
use warnings;
use experimental 'signatures';

use Server;
use Subject;
use Test::More;

my $server = Server->primary('main', max_parallel_maintenance_workers => 2, min_parallel_index_scan_size => 0);

# The messages of the statement, down to the one that counts a build's workers.
sub debugged ($sql)
{
	return ($server->attempt("SET client_min_messages = debug1; $sql; RESET client_min_messages"))[1];
}

sub builds_with ($workers, $subject, $sql, $name)
{
	like(debugged($sql), qr/\A(?!.*(?:ERROR|WARNING)).*is built with $workers parallel workers/s, $subject->name . ": $name");
	return $server->succeeds($subject->check, $subject->name . ': sound after that');
}

sub try_builds ($subject)
{
	my ($table, $index) = ($subject->name, $subject->index_name);
	my $unique = "CREATE UNIQUE INDEX ${table}_id ON $table " . $subject->using('id');

	# Repeated keys, NULLs, dead rows and HOT chains.
	$server->query($subject->create_table . $subject->insert(1, 9000, 'CASE WHEN i % 3 = 0 THEN nullif(i % 2, 0) ELSE i END') . <<~"SQL");
		ALTER TABLE $table SET (parallel_workers = 4);
		DELETE FROM $table WHERE id % 7 = 0;
		UPDATE $table SET v = 1 WHERE id % 11 = 0
		SQL
	builds_with('2 of 2', $subject, $subject->create_indexes, 'no more workers than the setting allows');
	# From 18 on, a build updates no statistics while autovacuum is off.
	is($server->query("SELECT reltuples FROM pg_class WHERE oid = '$table'::regclass"), 7715, "$table: the workers' rows are counted")
	  if $server->pg_version < 18;
	builds_with('2 of 2', $subject, "$unique; REINDEX TABLE CONCURRENTLY $table", 'UNIQUE and CONCURRENTLY');
	builds_with('0 of 2', $subject, "SET max_parallel_workers = 0; REINDEX INDEX $index; RESET max_parallel_workers", 'no worker is free');

	$server->query("DROP INDEX ${table}_id; INSERT INTO $table (id) VALUES (1)");
	like(($server->attempt($unique))[1], qr/Key \(id\)=\(1\) is duplicated/, "$table: a duplicate at the other end of the table");
	return $server->query("DELETE FROM $table WHERE id = 1; $unique");
}

sub try_vacuum ($subject)
{
	my $table = $subject->name;
	my $size = "SELECT pg_relation_size('${table}_id')";
	my $before = $server->query($size);

	$server->query("DELETE FROM $table WHERE id > 300");
	like(($server->attempt("VACUUM (PARALLEL 1, VERBOSE) $table"))[1], qr/launched 1 parallel vacuum worker/, "$table: VACUUM has a worker");
	cmp_ok($server->query($size), '<', $before, "$table: and still shortens the file") if $subject->method ne 'shash';
	return $server->succeeds($subject->check, "$table: sound after VACUUM");
}

for my $subject (map { ($_, $_->variant('text', type => 'text', options => undef)) } Subject->full)
{
	try_builds($subject);
	try_vacuum($subject);
}

for my $subject (grep { $_->is_inverted } Subject->bitmap_only)
{
	my $table = $subject->name;

	$server->query($subject->create_table . $subject->insert(1, 3000, 'nullif(i % 700, 0)') . "ALTER TABLE $table SET (parallel_workers = 2)");
	builds_with('2 of 2', $subject, "CREATE INDEX ${table}_k ON $table " . $subject->using('k'), 'workers list terms');
	$server->query("CREATE INDEX ${table}_id ON $table " . $subject->using('id'));
	try_vacuum($subject);
}

# So little memory that each process's run, and the merged one, go to temporary files.
$server->query(<<~'SQL');
	CREATE TABLE large WITH (parallel_workers = 1) AS SELECT n AS k FROM generate_series(1, 150000) n;
	CREATE FUNCTION fails_in_worker(k int, leader int) RETURNS int IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
	BEGIN
		IF pg_backend_pid() <> leader THEN
			RAISE 'the worker failed';
		END IF;
		PERFORM pg_sleep(0.001);
		RETURN k;
	END $$;
	SET maintenance_work_mem = '1MB'
	SQL
for my $method (grep { Subject::is_wanted($_) } qw(lhash ehash shash bptree))
{
	like(debugged("CREATE UNIQUE INDEX spilled ON large USING $method (k)"), qr/with 1 of 1 parallel/, "$method: a build that spills");
	is($server->query(q{SELECT entries FROM linear_hash_stats('spilled'), linear_hash_verify('spilled', true); DROP INDEX spilled}),
		150_000, "$method: has each row once");
	like(($server->attempt("CREATE INDEX ON large USING $method (fails_in_worker(k, @{[ $server->own_session->pid ]}))"))[1],
		qr/ERROR:  the worker failed/, "$method: a worker's error fails the build");
}

$server->finish;
done_testing;
