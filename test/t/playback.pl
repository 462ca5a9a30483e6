# A playback has a frame for each step, each frame is what the pages held, and it shows nothing that the role may not read.
use v5.32;
use warnings;
use experimental 'signatures';

use List::Util qw(all shuffle);
use Playback;
use Server;
use Test::More;

my $server = Server->primary('main', client_min_messages => 'notice', enable_seqscan => 'off');

# Returns the frames, and the notes that the trace sent meanwhile.
sub recorded ($index, @statements)
{
	my $notes = '';

	$server->query("SELECT linear_hash_record($index); SET linear_hash.trace = on");
	$notes .= ($server->attempt($_))[1] for @statements;
	$server->query('RESET linear_hash.trace');
	unlike($notes, qr/ERROR|WARNING/, 'recording disturbs no statement');
	return ([ Playback::frames($server->query('SELECT linear_hash_playback()')) ], [ $notes =~ /NOTICE:  (.*)/g ]);
}

sub new_index ($type, $method, $options, $rows = '')
{
	return $server->query(<<~"SQL");
		SET client_min_messages = warning; DROP TABLE IF EXISTS t; RESET client_min_messages;
		CREATE TABLE t (k $type, pad char(3000) DEFAULT ''); ALTER TABLE t ALTER pad SET STORAGE plain;
		CREATE INDEX i ON t USING $method (k) WITH ($options); $rows
		SQL
}

sub sentences ($frames) { return [ map { $_->{sentence} } @$frames ] }

# True if the notes are among the frames' sentences, in order.
sub narrates ($frames, $notes)
{
	my @missing = @$notes;

	for my $sentence (sentences($frames)->@*) { shift @missing if @missing && $sentence eq $missing[0] }
	return is_deeply(\@missing, [], 'each of ' . @$notes . ' notes has a frame');
}

sub texts_of_picture ()
{
	return Playback::frame('', '', $server->query(q{SELECT linear_hash_draw('i', 'svg')}))->{texts};
}

# The last frame of each insertion and VACUUM must be the picture that is drawn after it.
my %OPTIONS = (
	lhash => 'hash_function = identity, bucket_capacity = 2, buckets = 2',
	ehash => 'hash_function = identity, bucket_capacity = 3',
	shash => 'hash_function = identity, bucket_capacity = 2, buckets = 3',
	bptree => 'max_keys = 3',
	sparse => 'max_keys = 3',
	inverted => 'hash_function = identity, bucket_capacity = 4');
srand 17;
for my $method (sort keys %OPTIONS)
{
	my $value = sub ($key) { $method eq 'inverted' ? "{$key}" : $key };
	my @keys = (shuffle 1 .. 40)[ 0 .. 17 ];
	my (@expected, $notes);

	new_index($method eq 'inverted' ? 'integer[]' : 'integer', $method, $OPTIONS{$method});
	$server->query(q{SELECT linear_hash_record('i'); SET linear_hash.trace = on});
	for my $key (map { $value->($_) } @keys)
	{
		$notes .= ($server->attempt("INSERT INTO t VALUES ('$key')"))[1];
		push @expected, [ "Insert $key", texts_of_picture() ];
	}
	$server->query("DELETE FROM t WHERE ctid > '(1,1)'");
	$notes .= ($server->attempt('VACUUM (INDEX_CLEANUP ON) t'))[1];
	push @expected, [ 'VACUUM', texts_of_picture() ];
	$server->query('RESET linear_hash.trace');

	my @frames = Playback::frames($server->query('SELECT linear_hash_playback()'));
	my %last_of = map { $_->{heading} => $_->{texts} } @frames;

	is_deeply([ map { [ $_->[0], $last_of{ $_->[0] } ] } @expected ], \@expected, "$method: operations end as drawn");
	narrates(\@frames, [ $notes =~ /NOTICE:  (.*)/g ]);

	$server->query('INSERT INTO t VALUES ' . join ', ', map { "('" . $value->($_) . "')" } 41 .. 50);
	my ($load) = recorded(q{'i'}, 'REINDEX INDEX i');
	my (undef, $blank, @written) = @$load;

	ok(@written > 2 && $blank->{changed} == 0 && (all { $_->{changed} == 1 } @written), "$method: a load writes a page a frame");
	is_deeply($written[-1]{texts}, texts_of_picture(), "$method: and ends as drawn");

	my ($search) = recorded(q{'i'}, 'SELECT k FROM t WHERE k ' . ($method eq 'inverted' ? "@> '{45}'" : '= 45'));

	like($search->[-1]{heading}, qr/^Search for k (= 45|@> \{45\})$/, "$method: a search is named");
	like("@{ $search->[-1]{underlined} }", qr/45/, "$method: and marks what it found");
	is($server->query(q{SELECT linear_hash_verify('i', true) IS NULL}), 'f', "$method: the index is sound");
}

# The textbook's insertion of 20: the full bucket, the doubling, the split and the entry.
new_index('integer', 'ehash', 'hash_function = identity, bucket_capacity = 4, buckets = 4',
	q{INSERT INTO t SELECT unnest('{4,12,32,16,1,5,21,13,10,15,7,19}'::integer[])});
my ($frames) = recorded(q{'i'}, 'INSERT INTO t VALUES (20)');
is_deeply([ map { $_->{sentence} =~ /(began|is full|doubled|split|stored)/ } @$frames ],
	[ 'began', 'is full', 'doubled', 'split', 'stored' ], 'a frame for each step of one insertion');
is_deeply([ map { $_->{changed} } @$frames ], [ 0, 0, 0, 2, 1 ], 'the pages that each step changes');
is_deeply([ map { scalar grep { /^[01]{3}$/ } $_->{texts}->@* } @$frames[ 1, 2 ] ], [ 0, 8 ], 'the directory doubles in its own frame');
is_deeply([ grep { /^\d+$/ } $frames->[-1]{underlined}->@* ], [20], 'the new entry is marked');

new_index('integer', 'bptree', 'max_keys = 2',
	q{INSERT INTO t SELECT generate_series(1, 8); SELECT bptree_arrange('i', '{5} / {3} {7} / {1,2} {3,4} {5,6} {7,8}')});
($frames) = recorded(q{'i'}, 'SELECT k FROM t WHERE k BETWEEN 4 AND 5');
is_deeply([ map { /^read the (root|inner|leaf)/ } sentences($frames)->@* ], [qw(root inner leaf leaf)], 'the path of a range search');
is_deeply([ $frames->[-1]{read}, $frames->[-1]{underlined} ], [ 4, [ 4, 5 ] ], 'and what it found');

# Two searches by turns keep their own paths and counts.
($frames) = recorded(q{'i'}, 'BEGIN; DECLARE c CURSOR FOR SELECT k FROM t WHERE k > 2; FETCH c', 'SELECT k FROM t WHERE k = 99', 'FETCH 2 c; COMMIT');
is_deeply([ map { "$_->{heading}: $_->{sentence}" =~ /for (.*): .* found (\d)/ } @$frames ],
	[ 'k > 2' => 2, 'k = 99' => 0, 'k > 2, continued' => 2 ], 'a search that goes on after another');
($frames) = recorded(q{'i'}, q{SELECT bptree_arrange('i', '{5} / {3} {7} / {1,2} {3,4} {5,6} {7,8}')});
is($frames->[-1]{heading}, 'Arrange the tree', 'arranging is an operation');

# Drawing calls no user's function, which might fail under another search_path or in a commit.
$server->query(<<~'SQL');
	CREATE FUNCTION inner_part(integer) RETURNS integer IMMUTABLE LANGUAGE sql AS 'SELECT $1';
	CREATE FUNCTION outer_part(integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN inner_part($1); END';
	CREATE TEMP TABLE brief (k integer) ON COMMIT DELETE ROWS;
	CREATE INDEX brief_k ON brief USING lhash (outer_part(k));
	SQL
($frames) = recorded(q{'brief_k'}, 'BEGIN; INSERT INTO brief VALUES (1), (2); COMMIT');
is_deeply([ map { $_->{heading} } @$frames ], [ 'Start', 'Empty the index', 'Insert 1', 'Insert 2', 'Empty the index' ], 'a table that a commit empties');
$server->query('DROP TABLE brief');

# Another index's steps are left out, and errors and rollbacks leave the recording whole.
$server->query(q{CREATE INDEX other ON t USING lhash (k) WITH (bucket_capacity = 2); SELECT linear_hash_record('i')});
$server->attempt($_) for 'BEGIN', 'INSERT INTO t VALUES (9), (10)', 'SELECT 1 / (k - 2) FROM t WHERE k < 3', 'ROLLBACK';
$frames = [ Playback::frames($server->query('SELECT linear_hash_playback()')) ];
unlike("@{ sentences($frames) }", qr/bucket/, 'only the one index is recorded');
is_deeply([ grep { /^~/ } $frames->[-1]{texts}->@* ], [ '~9', '~10', '~ marks an entry whose row is deleted, or not visible to you.' ], 'a rollback shows');

# Sorts and joins.
$server->query(<<~'SQL');
	CREATE TABLE r AS SELECT unnest('{23,2,6,7,8,9,13,14,15,17,19,1}'::int[]) AS a;
	CREATE TABLE s AS SELECT unnest('{3,4,5,6,9,10}'::int[]) AS b;
	ANALYZE r, s;
	SET linear_hash.buffer_pages = 4; SET linear_hash.page_rows = 2; RESET enable_seqscan;
	SQL
for my $method (qw(off block_nestloop sort_merge partitioned_hash index_nestloop))
{
	my $query = $method eq 'off' ? 'SELECT * FROM r ORDER BY a' : 'SELECT * FROM r JOIN s ON a = b';

	$server->query("SET linear_hash.join_method = $method; SET linear_hash.external_sort = on");
	$server->query('CREATE INDEX r_a ON r (a)') if $method eq 'index_nestloop';

	my ($steps, $notes) = recorded('', $query);
	my @counts = map { "@{ $_->{texts} }" =~ m{Page I/O so far: (\d+)} } @$steps;
	my ($measured) = $server->query("EXPLAIN (ANALYZE) $query") =~ m{Measured Page I/O: (\d+)};

	ok(@$notes > 3, "$method has steps");
	narrates($steps, $notes);
	is_deeply(\@counts, [ sort { $a <=> $b } @counts ], "$method: the count of I/O only grows");
	is($counts[-1], $measured, "$method: and ends at what EXPLAIN measures");
	for my $step (grep { $_->{sentence} =~ /\{/ } @$steps)
	{
		my $keys = join ' ', ($step->{sentence} =~ s/^[^{]*//r) =~ /\d+/g;

		like(" @{ $step->{texts} } ", qr/ Memory, B = 4 .*\b$keys /, "$method: the picture has $keys");
	}
}
$server->query('RESET ALL; SET enable_seqscan = off');

# The limit.
new_index('integer', 'bptree', 'max_keys = 3');
$server->query(q{SELECT linear_hash_record('i')});
my (undef, $messages) = $server->attempt(q{INSERT INTO t SELECT n, '' FROM generate_series(1, 1500) n});
like($messages, qr/\A.*WARNING:  the recording has stopped.*\nDETAIL: .*limit of 1000 frames and 16 MB.*\nHINT.*\s*\z/, 'one warning at the limit');
my $page = $server->query('SELECT linear_hash_playback()');
ok(Playback::frames($page) <= 1000 && $page =~ /role="alert">The recording stopped early/, 'the page says so too');
is($server->query('SELECT count(*) FROM t WHERE k > 0'), 1500, 'and no row is lost');
like(($server->attempt('SELECT linear_hash_playback()'))[1], qr/ERROR:  there is no recording/, 'a recording plays back once');

$server->query(q{SELECT linear_hash_record('i'); DROP INDEX i});
like(join('', $server->attempt('SELECT linear_hash_playback()')), qr/alert">[^<]*has been dropped/, 'a dropped index');

# Rights.
new_index('integer', 'bptree', 'max_keys = 3', 'INSERT INTO t VALUES (1), (2)');
$server->query(<<~'SQL');
	CREATE ROLE student;
	CREATE TABLE secret AS SELECT 7777 AS k;
	CREATE FUNCTION has(integer) RETURNS boolean LANGUAGE plpgsql AS 'BEGIN RETURN EXISTS (SELECT FROM t WHERE k = $1); END';
	CREATE VIEW probing AS SELECT (SELECT count(*) FROM t WHERE t.k = secret.k), has(k) FROM secret;
	CREATE VIEW sorting AS SELECT 1 FROM (SELECT k FROM secret ORDER BY k OFFSET 0) s;
	CREATE FUNCTION as_owner() RETURNS boolean SECURITY DEFINER LANGUAGE plpgsql AS 'BEGIN RETURN has(7777); END';
	CREATE FUNCTION opened() RETURNS refcursor SECURITY DEFINER LANGUAGE plpgsql AS $$
		DECLARE c refcursor := 'c'; BEGIN OPEN c FOR SELECT count(*) FROM t WHERE k = 7777; RETURN c; END $$;
	GRANT SELECT ON probing, sorting TO student;
	SELECT linear_hash_record('i');
	SET ROLE student;
	SQL
like(($server->attempt('SELECT linear_hash_playback()'))[1], qr/ERROR:  permission denied/, "another role's recording");
like(($server->attempt(q{SELECT linear_hash_record('i')}))[1], qr/ERROR:  permission denied/, 'an index that the role may not read');
$server->query('RESET ROLE; GRANT SELECT ON t TO student; SET ROLE student');
($frames) = recorded(q{'i'}, 'TABLE probing', 'SELECT as_owner()', 'BEGIN; SELECT opened(); FETCH c; COMMIT', 'SELECT has(2)');
is_deeply([ grep { !/= 2$/ } map { $_->{heading} } @$frames ], ['Start'], "searches for another's secrets are left out");
is($frames->[-1]{heading}, 'Search for k = 2', "but not the role's own");

($frames) = recorded('', 'SET linear_hash.external_sort = on; SET linear_hash.buffer_pages = 3', 'TABLE sorting');
ok(@$frames && !grep({ "$_->{sentence} @{ $_->{texts} }" =~ /7777/ } @$frames), "a sort behind a view shows no key");

$server->query(q{SELECT linear_hash_record('i'); RESET ROLE; ALTER TABLE t ENABLE ROW LEVEL SECURITY});
like(($server->attempt('INSERT INTO t VALUES (7777)'))[1], qr/WARNING:  the recording has stopped/, 'a lost right stops the recording');
unlike($server->query('SELECT linear_hash_playback()'), qr/7777/, 'before it shows the next key');

$server->finish;
done_testing;
