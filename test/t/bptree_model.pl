# After each random insert or delete, a bptree has the shape that its textbook's rules give.
use v5.32;
use warnings;
use experimental 'signatures';

use List::Util qw(first);
use POSIX qw(ceil floor);
use Server;
use Subject;
use Test::More;

# The model.  A node is { keys => [...] }, and an inner one has children too.
my ($textbook, $n);

sub child_for ($node, $key)
{
	return scalar grep { $_ <= $key } $node->{keys}->@*;
}

# Returns the separator and the new right node.
sub split_node ($node)
{
	my $keys = $node->{keys};

	if (!$node->{children})
	{
		my @moved = splice @$keys, $textbook eq 'ullman' ? ceil(($n + 1) / 2) : floor(($n + 1) / 2);

		return ($moved[0], { keys => \@moved });
	}
	my $pointers = $textbook eq 'ullman' ? ceil(($n + 2) / 2) : floor(($n + 1) / 2) + 1;
	my ($separator, @moved) = splice @$keys, $pointers - 1;

	return ($separator, { keys => \@moved, children => [ splice $node->{children}->@*, $pointers ] });
}

sub insert ($node, $key)
{
	my $at = child_for($node, $key);

	if (!$node->{children})
	{
		splice $node->{keys}->@*, $at, 0, $key;
	}
	elsif (my ($separator, $sibling) = insert($node->{children}[$at], $key))
	{
		splice $node->{keys}->@*, $at, 0, $separator;
		splice $node->{children}->@*, $at + 1, 0, $sibling;
	}
	return $node->{keys}->@* > $n ? split_node($node) : ();
}

# The keys that a node has beyond its minimum.
sub spare ($node)
{
	my $least_inner = $textbook eq 'ullman' ? ceil(($n + 1) / 2) - 1 : floor($n / 2);

	return $node->{keys}->@* - ($node->{children} ? $least_inner : floor(($n + 1) / 2));
}

# Join the children on each side of a separator.  If a number of keys is given, cut them again after those.
sub regroup ($parent, $at, $cut = undef)
{
	my ($node, $sibling) = $parent->{children}->@[ $at, $at + 1 ];
	my $is_inner = $node->{children};

	push $node->{keys}->@*, $is_inner ? $parent->{keys}[$at] : (), $sibling->{keys}->@*;
	push $node->{children}->@*, $sibling->{children}->@* if $is_inner;
	if (!defined $cut)
	{
		splice $parent->{keys}->@*, $at, 1;
		splice $parent->{children}->@*, $at + 1, 1;
		return;
	}
	$sibling->{keys} = [ splice $node->{keys}->@*, $cut ];
	$sibling->{children} = [ splice $node->{children}->@*, $cut + 1 ] if $is_inner;
	$parent->{keys}[$at] = $is_inner ? shift $sibling->{keys}->@* : $sibling->{keys}[0];
	return;
}

sub mend ($parent, $at)
{
	my @children = $parent->{children}->@*;
	my @counts = map { scalar $_->{keys}->@* } @children;

	if ($textbook eq 'ramakrishnan')
	{
		$at-- if $at == $#children;
		return regroup($parent, $at) if spare($children[$at]) + spare($children[ $at + 1 ]) < 0;
		return regroup($parent, $at, floor(($counts[$at] + $counts[ $at + 1 ]) / 2));
	}
	return regroup($parent, $at - 1, $counts[ $at - 1 ] - 1) if $at > 0 && spare($children[ $at - 1 ]) > 0;
	return regroup($parent, $at, $counts[$at] + 1) if $at < $#children && spare($children[ $at + 1 ]) > 0;
	return regroup($parent, $at > 0 ? $at - 1 : 0);
}

sub remove ($node, $key)
{
	my $at = child_for($node, $key);

	return splice $node->{keys}->@*, $at - 1, 1 if !$node->{children};
	remove($node->{children}[$at], $key);
	return spare($node->{children}[$at]) < 0 && mend($node, $at);
}

sub shape (@level)
{
	my @below = map { ($_->{children} // [])->@* } @level;

	return join(' ', map { '{' . join(',', $_->{keys}->@*) . '}' } @level) . (@below ? ' / ' . shape(@below) : '');
}

my $server = Server->primary('main');

$server->query(<<~'SQL');
	CREATE FUNCTION shape() RETURNS text LANGUAGE sql AS $$
		SELECT string_agg(nodes, ' / ' ORDER BY level DESC)
		FROM (SELECT level, string_agg(keys::text, ' ' ORDER BY ordinal) AS nodes
			FROM bptree_nodes(to_regclass('i')) GROUP BY level) AS l, linear_hash_verify(to_regclass('i'), true)
	$$
	SQL

# The tree grows, then shrinks to nothing.  Now and then it is rebuilt from the model's text.
sub compare_with_model ()
{
	my ($root, $growing_steps) = ({ keys => [] }, Subject::repeats(110));
	my (%present, @statements, @wanted);

	while (@wanted < $growing_steps || %present)
	{
		if (%present && rand() < (@wanted < $growing_steps ? 0.2 : 0.85))
		{
			my $key = (sort keys %present)[ rand keys %present ];

			delete $present{$key};
			remove($root, $key);
			$root = $root->{children}[0] if $root->{children} && !$root->{keys}->@*;
			push @statements, "DELETE FROM t WHERE k + 0 = $key; VACUUM (INDEX_CLEANUP on) t;";
		}
		else
		{
			my $key = int rand 10 * $growing_steps;

			next if $present{$key}++;
			my ($separator, $sibling) = insert($root, $key);

			$root = { keys => [$separator], children => [ $root, $sibling ] } if $sibling;
			push @statements, "INSERT INTO t VALUES ($key);";
		}
		push @wanted, shape($root);
		$statements[-1] .= "DO \$\$ BEGIN PERFORM bptree_arrange('i', '$wanted[-1]'); END \$\$;" if @wanted % 40 == 0;
	}
	$server->query("DISCARD TEMP; CREATE TEMP TABLE t (k integer); CREATE INDEX i ON t USING bptree (k) WITH (max_keys = $n, textbook = $textbook)");
	ok((first { m{/.*/} } @wanted), "$textbook, max_keys = $n: the tree reaches three levels");
	return is_deeply([ map { $server->query("$_ SELECT shape()") } @statements ], \@wanted, "$textbook, max_keys = $n: every shape");
}

for my $book (qw(ramakrishnan ullman))
{
	for my $max_keys (2 .. 5)
	{
		($textbook, $n) = ($book, $max_keys);
		compare_with_model();
	}
}

$server->finish;
done_testing;
