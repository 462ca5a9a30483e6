# A table indexed by one method in one shape, and the SQL that works on it.
package Subject;

use v5.32;
use warnings;
use experimental 'signatures';

use List::Util qw(any);

# Tiny pages make splits, merges and chains of a few rows.
my @TINY = (
	[ lhash => tiny => 'bucket_capacity = 4' ],
	[ lhash => overflow => 'bucket_capacity = 3, split_policy = overflow' ],
	[ ehash => tiny => 'bucket_capacity = 4' ],
	[ shash => tiny => 'buckets = 7, bucket_capacity = 4' ],
	[ bptree => tiny => 'max_keys = 4' ],
);
my @FULL = ([ lhash => 'full' ], [ ehash => 'full' ], [ shash => full => 'buckets = 3' ], [ bptree => 'full' ]);
my @SPARSE = ([ sparse => tiny => 'max_keys = 2' ]);
my @INVERTED = ([ inverted => tiny => 'bucket_capacity = 4' ]);

# The documents that an inverted index sees: a rare term for the key, and a common one.
my %DOCUMENT = (
	bigint => q{bigint[] GENERATED ALWAYS AS (CASE WHEN k = 7 THEN '{}' WHEN k IS NOT NULL THEN ARRAY[k, -1 - k % 5] END) STORED},
	text => q{tsvector GENERATED ALWAYS AS (CASE WHEN k IS NOT NULL THEN array_to_tsvector(ARRAY[left(k, 99), substr(k, 9, 1)]) END) STORED},
);

# The options with which an index follows a textbook.
my @TEXTBOOK = (
	[ lhash => manual => 'buckets = 2, bucket_capacity = 3, split_policy = manual, shrink_policy = empty, duplicates = chain' ],
	[ ehash => leading => 'bucket_capacity = 3, hash_function = identity, hash_bits = 7, bit_order = high, duplicates = chain' ],
	[ shash => fraction => 'buckets = 7, bucket_capacity = 4, hash_function = fraction' ],
	[ bptree => ullman => 'max_keys = 4, textbook = ullman' ],
	[ bptree => two => 'max_keys = 2, textbook = ullman' ],
);

srand($ENV{SEED} // 1);

# How many times to repeat something random: EFFORT multiplies it.
sub repeats ($usual)
{
	return int($usual * ($ENV{EFFORT} || 1)) || 1;
}

sub is_wanted ($method)
{
	return !$ENV{METHODS} || any { $_ eq $method } split ' ', $ENV{METHODS};
}

sub shape_is_wanted ($shape)
{
	return !$ENV{SHAPES} || any { $_ eq $shape } split ' ', $ENV{SHAPES};
}

sub of_shapes ($class, $is_tiny, @shapes)
{
	return map {
		bless { method => $_->[0], name => "$_->[0]_$_->[1]", options => $_->[2], is_tiny => $is_tiny, type => 'bigint' },
		  $class
	} grep { is_wanted($_->[0]) && shape_is_wanted($_->[1]) } @shapes;
}

sub tiny ($class) { return $class->of_shapes(1, @TINY) }
sub full ($class) { return $class->of_shapes(0, @FULL) }
sub textbook ($class) { return $class->of_shapes(1, @TEXTBOOK) }
sub all ($class) { return ($class->tiny, $class->full) }

# A test names these apart, because they have no one entry for each row, no plain index scans, and no UNIQUE.
sub bitmap_only ($class) { return $class->of_shapes(1, @SPARSE, @INVERTED) }

# Another table of this shape.  It may differ in type (text), columns, options, persistence (UNLOGGED) or unique_id.
sub variant ($self, $suffix, %changes)
{
	return bless { %$self, name => "$self->{name}_$suffix", %changes }, ref $self;
}

sub name ($self) { return $self->{name} }
sub method ($self) { return $self->{method} }
sub is_tiny ($self) { return $self->{is_tiny} }
sub takes_text ($self) { return ($self->{options} // '') !~ /hash_function/ }
sub is_ordered ($self) { return $self->{method} eq 'bptree' }
sub is_sparse ($self) { return $self->{method} eq 'sparse' }
sub is_inverted ($self) { return $self->{method} eq 'inverted' }
sub is_bitmap_only ($self) { return $self->is_sparse || $self->is_inverted }

# The kinds of scan that find rows by key.
sub scans ($self) { return $self->is_bitmap_only ? 'Bitmap Index Scan' : ('Index Scan', 'Bitmap Index Scan') }

sub index_name ($self) { return "$self->{name}_k" }

# About as many rows as fill the pages.
sub rows_for_pages ($self, $pages)
{
	return $pages * ($self->is_tiny ? 3 : 300);
}

# The key that stands for a number.  Text keys differ in length, and some are long enough to be compressed.
sub key ($self, $number)
{
	return "($number)::bigint" if $self->{type} eq 'bigint';
	return "lpad(($number)::text, 9, '0') || repeat('x', CASE WHEN ($number) % 97 = 0 THEN 3000 ELSE (($number) % 60)::int END)";
}

# The column that is indexed in place of k or id.
sub indexed ($self, $column)
{
	return $self->is_inverted ? "${column}_terms" : $column;
}

# A condition that the index answers, for a bigint key.
sub has_key ($self, $key)
{
	return $self->is_inverted ? "k_terms @> ARRAY[$key]" : "k = $key";
}

# What follows the table's name in CREATE INDEX.
sub using ($self, $columns)
{
	return "USING $self->{method} (@{[ $self->indexed($columns) ]})" . ($self->{options} ? " WITH ($self->{options})" : '');
}

sub create_table ($self)
{
	my $persistence = $self->{persistence} // '';
	my $columns = "id bigserial, k $self->{type}, owner int DEFAULT 0, v int DEFAULT 0";

	$columns .= ", k_terms $DOCUMENT{ $self->{type} }, id_terms bigint[] GENERATED ALWAYS AS (ARRAY[id]) STORED" if $self->is_inverted;

	# A sparse index grows with the table's blocks, so those get three rows each.
	return "CREATE $persistence TABLE $self->{name} "
	  . ($self->is_sparse ? "($columns, pad char(200) DEFAULT '') WITH (fillfactor = 10);" : "($columns);");
}

sub create_indexes ($self, $how = '')
{
	my $name = $self->{name};
	my $unique = "CREATE @{[ $self->is_bitmap_only ? '' : 'UNIQUE' ]} INDEX $how ${name}_id ON $name @{[ $self->using('id') ]};";

	return "CREATE INDEX $how ${name}_k ON $name @{[ $self->using($self->{columns} // 'k') ]};"
	  . ($self->{unique_id} ? without_warnings($unique) : '');
}

# Version 1.0 warns about ON CONFLICT when a UNIQUE index is created before 18.
sub without_warnings ($sql)
{
	return "SET client_min_messages = error; $sql; RESET client_min_messages;";
}

sub create ($self)
{
	return $self->create_table . $self->create_indexes;
}

# A row for each i from the first to the final, whose key is that of the number.
sub insert ($self, $first, $final, $number = 'i', $owner = 0)
{
	return "INSERT INTO $self->{name} (k, owner) SELECT @{[ $self->key($number) ]}, $owner
		FROM generate_series($first, $final) i;" . $self->splits_for($final - $first + 1);
}

# An index that waits to be asked gets a split for every five rows, unless it is missing or being built.
sub splits_for ($self, $rows)
{
	return '' if ($self->{options} // '') !~ /split_policy = manual/;
	return "DO \$\$ BEGIN PERFORM linear_hash_split(to_regclass('$self->{name}_k')) FROM generate_series(1, $rows / 5); "
	  . "EXCEPTION WHEN object_not_in_prerequisite_state OR undefined_table THEN NULL; END \$\$;";
}

# Truncating the table itself would wait five seconds for its readers.
sub vacuum ($self)
{
	return "VACUUM (INDEX_CLEANUP on, TRUNCATE off) $self->{name};";
}

# Safe beside writers, and on a standby.
sub check_answers ($self)
{
	return "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT check_answers('$self->{name}'); COMMIT;";
}

sub check ($self)
{
	return $self->check_answers . "SELECT check_structure('$self->{name}');";
}

sub pages_in_use ($self)
{
	return "SELECT pages - coalesce(free_pages, 0) FROM linear_hash_stats('$self->{name}_k')";
}

1;
