# Turn the scripts in docs/lessons into their pages and pictures.
#
# In a script, a paragraph of comments is Markdown, and any other paragraph is SQL, which the page
# quotes with its output.  A statement may end in one of these:
#
#   -- picture: CAPTION    it calls linear_hash_draw; the page shows the SVG in place of the text
#   -- chart: CAPTION      it gives a label and some numbers in each row; the page adds a bar chart
package Lessons;

use v5.32;
use warnings;
use experimental 'signatures';

use Carp qw(croak);
use Figures;
use File::Basename qw(basename dirname);
use Session;

my $FOLDER = dirname(__FILE__) . '/../../docs/lessons';

sub folder () { return $FOLDER }

sub read_file ($name)
{
	open my $file, '<', "$FOLDER/$name" or return;
	my $text = join '', readline $file;
	close $file;
	return $text;
}

sub scripts ()
{
	return map { basename $_ } glob "'$FOLDER'/[0-9]*.sql";
}

# The generated files that are there now.
sub existing ()
{
	return map { substr $_, length "$FOLDER/" } glob "'$FOLDER'/[0-9]*.md '$FOLDER'/pictures/*";
}

# A statement ends with a line that ends in a semicolon, or is one line of psql's own.
sub statements ($paragraph)
{
	my @statements = "$paragraph\n" =~ /\G(\\[^\n]*|.*?;(?: +--[^\n]*)?)\n/gs;

	croak "a statement has no end in: $paragraph" if join("\n", @statements) ne $paragraph;
	return @statements;
}

sub output_of ($session, $statement)
{
	my ($rows, $messages) = $session->attempt($statement);

	croak "${messages}in: $statement" if $messages =~ /\b(?:WARNING|ERROR|FATAL|error):/;
	return "$messages$rows" =~ s/ +$//gmr =~ s/\n+\z//r;
}

sub bare_output_of ($session, $statement)
{
	return output_of($session, $statement =~ s/;\z/ \\g (format=unaligned tuples_only=on)/r);
}

sub add_picture ($files, $caption, $svg)
{
	my $name = 'pictures/' . lc($caption =~ s/\W+/-/gr) . '.svg';

	croak "two pictures are called $name" if exists $files->{$name};
	$files->{$name} = "$svg\n";
	return "![$caption]($name)";
}

# The Markdown that shows what a statement gave.
sub results_of ($session, $files, $sql, $kind, $caption)
{
	return add_picture($files, $caption, bare_output_of($session, $sql =~ s/\);\z/, 'svg');/r))
	  if $kind eq 'picture';

	my $output = output_of($session, $sql);

	return if $output eq '';
	return ("```text\n$output\n```",
		$kind eq 'chart' ? add_picture($files, $caption, Figures::bar_chart($caption, $output)) : ());
}

sub run_paragraph ($session, $files, $paragraph)
{
	my @statements = statements($paragraph);
	my (@blocks, @quoted);

	while (defined(my $statement = shift @statements))
	{
		my ($sql, $kind, $caption) = $statement =~ /\A(.*;) +-- (picture|chart): (.*)\z/s;
		my @results = results_of($session, $files, $sql // $statement, $kind // '', $caption);

		push @quoted, $sql // $statement;
		push @blocks, join("\n", '```sql', splice(@quoted), '```'), @results if @results || !@statements;
	}
	return @blocks;
}

sub footer ($script, $following)
{
	my $next = $following ? ' | [Next lesson](' . $following =~ s/sql\z/md/r . ')' : '';

	return "---\n\n[The script]($script) | [All lessons](README.md)$next\n";
}

sub page_of ($files, $connstr, $script, $following)
{
	my $session = Session->new(connstr => $connstr, patience => 180);
	my (undef, @paragraphs) = split /\n\n+/, read_file($script) =~ s/\n\z//r;

	$session->query("\\pset format aligned\n\\pset tuples_only off\n" . read_file('setup.psql') . '\unset ON_ERROR_STOP');
	return join "\n\n", "<!-- Written by \"make pictures\" from $script: edit that. -->",
	  (map { /\A--/ ? s/^-- ?//gmr : run_paragraph($session, $files, $_) } @paragraphs),
	  footer($script, $following);
}

# Runs every script, and returns each generated file's text by its name.
sub generate ($connstr = undef)
{
	my @scripts = scripts();
	my %files;

	while (my $script = shift @scripts)
	{
		my $page = page_of(\%files, $connstr, $script, $scripts[0]);

		$files{ $script =~ s/sql\z/md/r } = $page;
	}
	$files{'pictures/linear-split.svg'} = Figures::before_and_after($files{'pictures/before-the-split.svg'},
		'INSERT 43', $files{'pictures/after-the-split.svg'});
	return \%files;
}

1;
