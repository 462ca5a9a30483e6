# Find the query files, and read the queries in them.
package Workload::Files;

use v5.26;
use warnings;
use experimental 'signatures';

use Encode qw(decode encode);
use Workload::Sql;

# Numbers in names sort by value, so that q2 comes before q10.
sub sort_key ($name)
{
	return lc($name) =~ s/(\d+)/sprintf '%020s', $1/ger;
}

sub files_in ($folder)
{
	opendir my $listing, $folder or die "cannot read $folder: $!\n";
	my @names = grep { /\A[^.].*\.sql\z/is && !-d "$folder/$_" } readdir $listing;

	closedir $listing;
	die "there is no .sql file in $folder\n" if !@names;
	return map { $folder =~ s{/*\z}{/$_}r } sort { sort_key($a) cmp sort_key($b) || $a cmp $b } @names;
}

# Returns the file's text in UTF-8, without a byte-order mark or the Ctrl-Z that some Windows programs end it with.
sub read_text ($path)
{
	open my $file, '<:raw', $path or die "cannot read the file: $!\n";
	my $text = join '', readline $file;

	close $file or die "cannot read the file: $!\n";
	$text = encode('UTF-8', decode('UTF-16', $text)) if $text =~ /\A(?:\xFF\xFE|\xFE\xFF)/;
	die "the file has zero bytes in it; save it as UTF-8\n" if $text =~ /\0/;
	return $text =~ s/\A(?:\xEF\xBB\xBF)+|\x1A\z//gr;
}

# A file may hold several queries.  Its SET commands apply to the queries that follow them.
sub queries_in ($path, $name)
{
	my (@queries, @settings);

	for my $statement (Workload::Sql::statements(read_text($path)))
	{
		my ($first) = Workload::Sql::first_word($statement);

		if ($first eq 'SET')
		{
			push @settings, $statement;
			next;
		}
		die "the file has a statement that begins with $first; only queries and SET are run\n"
		  if $first !~ /\A(?:SELECT|WITH|VALUES|TABLE|\()\z/;
		push @queries, { name => $name, sql => $statement, settings => [@settings] };
	}
	die "the file has no query in it\n" if !@queries;
	if (@queries > 1)
	{
		$queries[$_]{name} .= ' #' . ($_ + 1) for keys @queries;
	}
	return @queries;
}

# Returns the file's name as valid UTF-8 with no control characters, fit for a terminal and for SVG.
sub display_name ($path)
{
	return encode('UTF-8', decode('UTF-8', $path =~ s/\.sql\z//ir) =~ s/\p{Cc}/?/gr);
}

# Returns a hash of name, sql and settings for each query, and one of name and error for each file that is of no use.
sub queries (@places)
{
	my @paths = map { -d $_ ? files_in($_) : -e $_ ? $_ : die "cannot read $_: $!\n" } @places;
	my (%uses, @queries);

	$uses{ s{.*/}{}sr }++ for @paths;
	for my $path (@paths)
	{
		my $base = $path =~ s{.*/}{}sr;
		my $name = display_name($uses{$base} > 1 ? $path : $base);
		my @found = eval { queries_in($path, $name) };

		push @queries, @found ? @found : { name => $name, error => $@ =~ s/\n\z//r };
	}
	return @queries;
}

1;
