# Each join beside the built-in join of its kind; then auto beside off on an order-entry schema.
package Suite::Joins;    ## no critic (RequireFilenameMatchesPackage)

use v5.32;
use warnings;
use experimental 'signatures';

use Bench;

my ($large, $small) = map { scaled($_) } 3_000_000, 600_000;

my %BUILT_IN = (partitioned_hash => 'hashjoin', sort_merge => 'mergejoin', block_nestloop => 'nestloop');
my %NODE = (
	partitioned_hash => 'PartitionedHashJoin',
	sort_merge => 'SortMergeJoin',
	block_nestloop => 'BlockNestedLoopJoin',
	hashjoin => 'Hash (\w+ )?Join',
	mergejoin => 'Merge Join',
	nestloop => 'Nested Loop',
);

sub table_of ($name, $columns, $rows)
{
	return "CREATE TABLE $name AS SELECT $columns FROM generate_series(1::bigint, $rows) i;"
	  . "VACUUM (FREEZE, ANALYZE) $name;";
}

# A number below $limit: random to look at, and the same in every run.
sub random_below ($limit, $seed)
{
	return "abs(hashint8extended(i, $seed) % $limit)";
}

sub forcing ($variant)
{
	return "LOAD 'linear_hash'; SET linear_hash.join_method = $variant;" if $BUILT_IN{$variant};
	return join '', map { "SET enable_$_ = off;" } grep { $_ ne $variant } sort values %BUILT_IN;
}

sub contest ($name, $method, $work_mem, $target, %case)
{
	my $more_setup = delete $case{setup} // '';

	return benchmark $name => (
		variants => [ $method, $BUILT_IN{$method} ],
		setup => sub ($variant) { forcing($variant) . "SET work_mem = '$work_mem'; $more_setup" },
		plan => sub ($variant) { $NODE{$variant} },
		warm_up => 0,    # a built-in run can take half a minute
		watch_memory => 1,
		report => [
			speedup($method, $BUILT_IN{$method}, at_least => $target),
			ratio($method, $BUILT_IN{$method}, of => 'peak MB')
		],
		%case);
}

# Equijoins: every row of the large table matches one row of the small.
my %SHAPES = (
	bigint => { key => 'hashint8extended(%s, 1)', title => 'bigint' },
	text => { key => 'md5((%s)::text)', title => '32-character text' },
	wide => { key => 'hashint8extended(%s, 1)', title => 'bigint, 200-byte rows', padded => 1 },
);

for my $shape (qw(bigint text wide))
{
	my ($key, $title, $padded) = $SHAPES{$shape}->@{qw(key title padded)};
	my $others = 'i::int AS v' . ($padded ? ', repeat(md5(i::text), 6) AS padding' : '');
	my $results = 'count(*), sum(s.v)' . ($padded ? ', sum(octet_length(l.padding) + octet_length(s.padding))' : '');
	my %work = (needs => [$shape], run => "SELECT $results FROM large_$shape l JOIN small_$shape s USING (k)");
	my @targets = $shape eq 'bigint' ? (5, 1.7, 1.5) : ();

	fixture $shape => table_of("small_$shape", sprintf($key, 'i') . " AS k, $others", $small)
	  . table_of("large_$shape", sprintf($key, '1 + ' . random_below($small, 2)) . " AS k, $others", $large);
	contest "hash-memory-$shape", 'partitioned_hash', '1GB', $targets[0], %work,
	  title => "hash join on $title, in memory";
	contest "hash-spill-$shape", 'partitioned_hash', '4MB', $targets[1], %work,
	  title => "hash join on $title, 4MB";
	contest "merge-$shape", 'sort_merge', '4MB', $targets[2], %work, title => "sort-merge on $title, 4MB";
	next if $shape ne 'bigint';
	contest 'hash-spill-single', 'partitioned_hash', '4MB', $targets[1], %work,
	  title => "hash join on $title, 4MB, hash_mem_multiplier = 1",
	  setup => 'SET hash_mem_multiplier = 1';
}

# A star whose large table looks like a real one: wide, with nulls, and with text before its keys.
sub sometimes_null ($value, $seed)
{
	return "CASE WHEN @{[ random_below(25, $seed) ]} > 0 THEN $value END";
}

sub money ($seed)
{
	return sometimes_null('(' . random_below(20_000, $seed) . ' / 100.0)::numeric(7, 2)', $seed + 50);
}

fixture star => table_of(
	'sales',
	join(', ',
		sometimes_null('(i / 1500)::int', 1) . ' AS day',
		sometimes_null(q{left(md5(i::text), 4 + i::int % 20)}, 2) . ' AS reference',
		random_below(18_000, 3) . '::int AS item',
		sometimes_null(random_below(100_000, 4) . '::int', 5) . ' AS buyer',
		random_below(100, 6) . '::int AS quantity',
		q{(ARRAY['air', 'rail', 'road', 'sea'])[1 + i % 4]::char(8) AS carrier},
		map { money(10 + $_) . " AS amount$_" } 1 .. 8),
	$large)
  . table_of('items', q{md5(i::text) AS name, i::int - 1 AS item, i % 56 AS buyer_group}, 18_000)
  . table_of('days', q{i::int - 1 AS day, i / 30 AS month}, 20_000)
  . table_of('buyers', q{md5(i::text) AS name, i::int - 1 AS buyer, 'state ' || i % 50 AS state}, 100_000);

my @stars = (
	selective => 'sum(amount3), max(day) FROM sales JOIN items USING (item) WHERE buyer_group = 1',
	three => q{count(*), sum(amount1) FROM sales JOIN items USING (item) JOIN days USING (day) JOIN buyers USING (buyer)
		WHERE buyer_group < 14 AND month BETWEEN 12 AND 23 AND state IN ('state 1', 'state 2', 'state 3')},
	conditions => q{count(*), max(name) FROM sales JOIN buyers USING (buyer)
		WHERE quantity < 24 AND amount2 BETWEEN 50 AND 70 AND carrier IN ('air', 'rail')},
	everything => 'max(buyer_group), max(month), sum(quantity) FROM sales JOIN items USING (item) JOIN days USING (day)',
);
my %STAR_SETTINGS = (
	alone => { sql => q{SET work_mem = '64MB'}, title => 'one process, 64MB', target => 3 },
	workers => { sql => 'SET jit = on; SET max_parallel_workers_per_gather = 2', title => 'two workers', target => 2.5 },
);

while (my ($name, $sql) = splice @stars, 0, 2)
{
	for my $way (sort keys %STAR_SETTINGS)
	{
		my $settings = $STAR_SETTINGS{$way};

		benchmark "star-$name-$way" => (
			title => $settings->{title},
			needs => ['star'],
			variants => [qw(auto off)],
			setup => "LOAD 'linear_hash'; SET linear_hash.join_method = {}; $settings->{sql}",
			run => "SELECT $sql",
			report => [ speedup('auto', 'off', at_least => $name eq 'selective' ? $settings->{target} : undef) ]);
	}
}

# Joins with no equality.  A point lies in one interval on average, whatever the size.
my %CONDITIONS = (
	band => 'a.x BETWEEN b.lo AND b.hi',
	overlap => 'a.lo <= b.hi AND b.lo <= a.hi',
	ranges => 'a.span && b.span',
	key => 'a.k = b.k AND a.x BETWEEN b.lo AND b.hi',
	open => 'a.x >= b.lo AND (a.x < b.hi OR b.hi IS NULL)',
	nulls => 'a.x IS NOT DISTINCT FROM b.x',
	either => 'a.x = b.x OR a.lo = b.lo',
	array => 'a.x = ANY (b.list)',
	network => 'a.address <<= b.network',
	within => 'a.span @> b.span',
	near => 'abs(a.x - b.x) < 50',
	unordered => '(a.x # b.x) % 10000 = 7',
);

for my $thousands (10, 100)
{
	my $rows = 1000 * $thousands;
	my $sql = '';

	for my $seed (1, 2)
	{
		my ($x, $lo) = map { random_below(100 * $rows, $_) . '::int' } $seed, $seed + 2;
		$sql .= table_of("spans_${thousands}_$seed",
			"$x AS x, $lo AS lo, $lo + 99 AS hi, int4range($lo, $lo + 100) AS span, i % 5 AS k,"
			  . "ARRAY[$lo, $lo + 1, $lo + 2] AS list, inet '10.0.0.0' + $x AS address,"
			  . "network(inet '10.0.0.0/26' + $lo) AS network",
			$rows);
	}
	fixture "spans_$thousands" => $sql;
}

sub loops ($condition, $thousands)
{
	return (
		needs => ["spans_$thousands"],
		run => "SELECT count(*) FROM spans_${thousands}_1 a JOIN spans_${thousands}_2 b ON $CONDITIONS{$condition}");
}

my $AUTO = q{LOAD 'linear_hash'; SET linear_hash.join_method = {};};

for my $condition (qw(band overlap ranges key open nulls either array network within near))
{
	benchmark "loops-$condition" => (
		title => "`$CONDITIONS{$condition}`, 10k x 10k",
		loops($condition, 10),
		variants => [qw(auto off)],
		setup => $AUTO,
		warm_up => 0,
		report => [ speedup('auto', 'off', at_least => 50) ]);
	benchmark "loops-growth-$condition" => (
		title => "`$CONDITIONS{$condition}`, ten times the rows (n log n: 12.5)",
		needs => [qw(spans_10 spans_100)],
		variants => [qw(100k 10k)],
		setup => q{LOAD 'linear_hash'; SET linear_hash.join_method = auto; SET work_mem = '16MB'},
		run => sub ($variant) { +{ loops($condition, $variant =~ s/k//r) }->{run} },
		answer => 'SELECT 1',
		report => [ ratio('100k', '10k', at_most => 15) ]);
}
contest 'loops-unordered', 'block_nestloop', '4MB', 1.2, loops('unordered', 10),
  title => "`$CONDITIONS{unordered}`, 10k x 10k";
contest 'loops-unordered-64kB', 'block_nestloop', '64kB', 3, loops('unordered', 10), title => 'the same at 64kB';

# The server itself would read this list once for each row, for hours.
my %EXCLUSIONS = (
	not_in => 'k NOT IN (SELECT k FROM listed)',
	not_exists => 'NOT EXISTS (SELECT FROM listed WHERE listed.k = sought.k)');

fixture lists => table_of('sought', random_below(2_000_000, 1) . ' AS k', 1_000_000)
  . table_of('listed', random_below(2_000_000, 2) . ' AS k', 1_000_000);
benchmark 'not-in' => (
	title => 'NOT IN beside NOT EXISTS, 1M x 1M at 4MB',
	needs => ['lists'],
	variants => [qw(not_in not_exists)],
	setup => q{LOAD 'linear_hash'; SET linear_hash.join_method = auto},
	run => sub ($variant) { "SELECT count(*) FROM sought WHERE $EXCLUSIONS{$variant}" },
	report => [ ratio('not_in', 'not_exists', at_most => 1.5) ]);

benchmark 'not-in-pairs' => (
	title => 'the same on two columns',
	needs => ['lists'],
	variants => [qw(not_in not_exists)],
	setup => q{LOAD 'linear_hash'; SET linear_hash.join_method = auto},
	run => sub ($variant) {
		'SELECT count(*) FROM sought WHERE '
		  . ($variant eq 'not_in' ? '(k, -k) NOT IN (SELECT k, -k FROM listed)' : $EXCLUSIONS{$variant} =~ s/\)$/ AND -listed.k = -sought.k)/r);
	},
	report => [ ratio('not_in', 'not_exists') ]);

# With few rows for each key, hashing the key alone is best, and auto must still choose that.
fixture versions => table_of('versions', 'i / 3 AS k, i % 3 * 100 AS lo, i % 3 * 100 + 99 AS hi', 300_000)
  . table_of('moments', random_below(100_000, 1) . ' AS k, ' . random_below(300, 2) . ' AS x', 1_000_000);
benchmark 'many-keys' => (
	title => 'a key and a range, 1M x 300k with three rows a key',
	needs => ['versions'],
	variants => [qw(auto partitioned_hash off)],
	setup => $AUTO,
	run => 'SELECT count(*) FROM moments a JOIN versions b ON a.k = b.k AND a.x BETWEEN b.lo AND b.hi',
	report => [ speedup('auto', 'partitioned_hash', at_least => 0.9), speedup('auto', 'off') ]);

# One key fills a table that the planner believes to be tiny, so that it is held.
# The backend reads its own private memory as the join returns rows.
fixture skew => table_of('heavy', '7::bigint AS k, i, repeat(md5(i::text), 8) AS padding', 400_000)
  . table_of('light', 'i AS k, i, repeat(md5(i::text), 8) AS padding', 500_000) . <<~'SQL';
	CREATE FUNCTION private_mb() RETURNS numeric LANGUAGE sql AS $$
		SELECT substring(pg_read_file('/proc/self/status') FROM 'RssAnon:\s*(\d+)')::numeric / 1024 $$;
	CREATE FUNCTION growth_mb(a text, b text) RETURNS numeric LANGUAGE plpgsql AS $$
	DECLARE
		at_rest numeric := private_mb();
		peak numeric;
	BEGIN
		EXECUTE format('SELECT max(CASE WHEN (a.i + b.i) %% 5000 = 0 AND a.padding <> b.padding THEN private_mb() END)
			FROM %s a LEFT JOIN %s b USING (k)', a, b) INTO peak;
		RETURN peak - at_rest;
	END $$;
	CREATE VIEW underestimated AS SELECT k + 0 AS k, i, padding FROM heavy WHERE i + 0 = i AND i + 1 = 1 + i OFFSET 0;
	SQL

for my $tables ([qw(outer underestimated light)], [qw(inner light underestimated)])
{
	my ($side, $outer, $inner) = @$tables;
	my @ours = sort keys %BUILT_IN;

	benchmark "skew-$side" => (
		title => "one key in 400k rows of the $side input, 1MB",
		needs => ['skew'],
		variants => [ @ours, 'hashjoin' ],
		runs => 1,
		warm_up => 0,
		setup => sub ($variant) { forcing($variant) . q{SET work_mem = '1MB'} },
		run => "SELECT growth_mb('$outer', '$inner') AS growth \\gset\nSELECT 1",
		figures => { 'private MB' => 'SELECT :growth' },
		report => [ (map { value($_, of => 'private MB', at_most => 6) } @ours), value('hashjoin', of => 'private MB') ]);
}

# Order entry, with keys and the usual indexes, under the server's default settings.
my ($customers, $products, $orders, $lines) = map { scaled($_) } 50_000, 40_000, 400_000, 1_600_000;
my $suppliers = scaled(2000);

sub one_of ($count, $seed)
{
	return '1 + ' . random_below($count, $seed) . '::int';
}

my $some_day = "date '2020-01-01' + @{[ random_below(1800, 9) ]}::int";
my @tables = (
	[ regions => 25, q{'region ' || i AS name, i % 5 AS zone} ],
	[ customers => $customers, "md5(i::text) AS name, @{[ one_of(25, 1) ]} AS region, i % 7 AS segment" ],
	[ suppliers => $suppliers, "md5(i::text) AS name, @{[ one_of(25, 2) ]} AS region" ],
	[
		products => $products,
		"'SKU-' || md5(i::text) AS sku, @{[ one_of($suppliers, 3) ]} AS supplier, i % 40 AS category, "
		  . "@{[ one_of(500, 4) ]} AS price"
	],
	[ orders => $orders, "@{[ one_of($customers * 9 / 10, 5) ]} AS customer, $some_day AS placed, i % 3 AS status" ],
	[
		lines => $lines,
		"(i + 3)::int / 4 AS order_id, @{[ one_of($products, 6) ]} AS product, @{[ one_of(20, 7) ]} AS quantity"
	],
	[ returns => $lines / 20, "@{[ one_of($lines, 8) ]} AS line, i % 6 AS reason" ],
	[ reviews => $orders / 2, "'SKU-' || md5((@{[ one_of($products, 10) ]})::text) AS sku, i % 5 AS stars" ],
	[ promotions => 300, "$some_day AS starts, $some_day + 6 AS ends" ],
);

fixture order_entry => join '', (map { table_of($_->[0], "i::int AS id, $_->[2]", int $_->[1]) } @tables),
  (map { "ALTER TABLE $_->[0] ADD PRIMARY KEY (id);" } @tables),
  'CREATE INDEX ON orders (customer); CREATE INDEX ON lines (order_id);';

my $sales = 'orders o JOIN lines l ON l.order_id = o.id JOIN products p ON p.id = l.product';
my @queries = (
	revenue => "SELECT r.name, sum(l.quantity * p.price) FROM $sales JOIN customers c ON c.id = o.customer
		JOIN regions r ON r.id = c.region GROUP BY 1 ORDER BY 1",
	quarter => "SELECT p.category, sum(l.quantity) FROM $sales
		WHERE o.placed BETWEEN '2021-01-01' AND '2021-03-31' GROUP BY 1 ORDER BY 1",
	local => "SELECT r.zone, count(*) FROM $sales JOIN customers c ON c.id = o.customer
		JOIN suppliers s ON s.id = p.supplier AND s.region = c.region JOIN regions r ON r.id = s.region
		GROUP BY 1 ORDER BY 1",
	best => "SELECT c.name, sum(l.quantity) FROM customers c JOIN orders o ON o.customer = c.id
		JOIN lines l ON l.order_id = o.id WHERE c.segment = 2 GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10",
	idle => 'SELECT r.name, count(*) FROM customers c JOIN regions r ON r.id = c.region
		WHERE NOT EXISTS (SELECT FROM orders o WHERE o.customer = c.id AND o.status = 0) GROUP BY 1 ORDER BY 1',
	bulk => 'SELECT status, count(*) FROM orders o
		WHERE EXISTS (SELECT FROM lines l WHERE l.order_id = o.id AND l.quantity > 17) GROUP BY 1 ORDER BY 1',
	returned => 'SELECT p.category, count(*), count(t.id) FROM lines l JOIN products p ON p.id = l.product
		LEFT JOIN returns t ON t.line = l.id GROUP BY 1 ORDER BY 1',
	reasons => "SELECT t.reason, o.status, sum(p.price) FROM $sales JOIN returns t ON t.line = l.id
		GROUP BY 1, 2 ORDER BY 1, 2",
	stars => 'SELECT s.region, sum(v.stars) FROM reviews v JOIN products p USING (sku)
		JOIN suppliers s ON s.id = p.supplier GROUP BY 1 ORDER BY 1',
	promoted => 'SELECT c.segment, count(*) FROM orders o JOIN customers c ON c.id = o.customer
		JOIN promotions m ON o.placed BETWEEN m.starts AND m.ends WHERE c.region <= 5 GROUP BY 1 ORDER BY 1',
	repeated => 'SELECT count(*) FROM orders a JOIN orders b ON a.customer = b.customer AND a.placed = b.placed
		AND a.id < b.id',
	both => 'SELECT count(a.id), count(b.id) FROM (SELECT * FROM orders WHERE status = 0) a
		FULL JOIN (SELECT * FROM orders WHERE status = 1) b USING (customer, placed)',
	history => "SELECT o.id, l.id, p.sku FROM $sales WHERE o.customer = 42 ORDER BY 1, 2",
	page => "SELECT o.id, sum(p.price) FROM $sales GROUP BY 1 ORDER BY 1 LIMIT 20",
);
my $everything = '';

sub order_entry ($name, $title, $sql, @report)
{
	return benchmark "orders-$name" => (
		title => $title,
		needs => ['order_entry'],
		variants => [qw(auto off)],
		setup => "LOAD 'linear_hash'; SET linear_hash.join_method = {};"
		  . 'SET jit = on; SET max_parallel_workers_per_gather = 2',
		run => $sql,
		report => \@report);
}

while (my ($name, $sql) = splice @queries, 0, 2)
{
	# Two take under a millisecond, much of it planning.
	my $times = $name =~ /history|page/ ? 200 : 1;

	order_entry($name, $times > 1 ? "$times times" : 'once', "$sql;" x $times, ratio('auto', 'off', at_most => 1.1));
	$everything .= "$sql;";
}
order_entry('total', 'each query once', $everything, speedup('auto', 'off'));

1;
