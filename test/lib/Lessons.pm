# Turn the scripts in docs/lessons into their pages and pictures.
#
# In a script, a paragraph of comments is Markdown, and any other paragraph is SQL, which the page
# quotes with its output.  A statement may end in one of these:
#
#   -- picture: CAPTION    it calls linear_hash_draw; the page shows the SVG in place of the text
#   -- chart: CAPTION      it gives a label and some numbers in each row; the page adds a bar chart
#   -- rectangles: CAPTION it lists some of the table "rectangles"; the page draws all of it
#
# Where a script ends a recording, the page links to the playback.
package Lessons;

use v5.32;
use warnings;
use experimental 'signatures';

use Carp qw(croak);
use Figures;
use File::Basename qw(basename dirname);
use Playback;
use Session;

my $PLAY_BACK = 'SELECT linear_hash_playback() AS page \gset';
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
	my @scripts = sort { ($a =~ /(\d+)/)[0] <=> ($b =~ /(\d+)/)[0] } map { basename $_ } glob "'$FOLDER'/[0-9]*.sql";

	return @scripts;
}

# The generated files that are there now.
sub existing ()
{
	return map { substr $_, length "$FOLDER/" } glob "'$FOLDER'/[0-9]*.md '$FOLDER'/pictures/* '$FOLDER'/playbacks/*";
}

# A statement ends with a line that ends in a semicolon outside a function's body, or is one line of psql's own.
sub statements ($paragraph)
{
	my @statements = "$paragraph\n" =~ /\G(\\[^\n]*|\Q$PLAY_BACK\E|(?:\$\$.*?\$\$|.)*?;(?: +--[^\n]*)?)\n/gs;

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

# A lesson's playbacks are numbered from 1.
sub add_playback ($session, $files)
{
	my $number = 1 + grep { m{^playbacks/$session->{lesson}-} } keys %$files;
	my $name = "playbacks/$session->{lesson}-$number.html";

	$files->{$name} = $session->query("$PLAY_BACK\n\\echo :page") . "\n";
	return "[Play these steps back]($name) (@{[ scalar Playback::frames($files->{$name}) ]} frames).";
}

# The Markdown that shows what a statement gave.
sub results_of ($session, $files, $sql, $kind, $caption)
{
	return add_picture($files, $caption, bare_output_of($session, $sql =~ s/\);\z/, 'svg');/r))
	  if $kind eq 'picture';
	return add_playback($session, $files) if $sql eq $PLAY_BACK;

	my $output = output_of($session, $sql);

	return if $output =~ /\A(?: \w+\n-+)?\z/;    # Nothing, or the heading of a function that returns void.
	my $figure =
		$kind eq 'chart' ? Figures::bar_chart($caption, $output)
	  : $kind eq 'rectangles' ? Figures::rectangles($caption, bare_output_of($session, 'TABLE rectangles;'))
	  : undef;

	return ("```text\n$output\n```", defined $figure ? add_picture($files, $caption, $figure) : ());
}

sub run_paragraph ($session, $files, $paragraph)
{
	my @statements = statements($paragraph);
	my (@blocks, @quoted);

	while (defined(my $statement = shift @statements))
	{
		my ($sql, $kind, $caption) = $statement =~ /\A(.*;) +-- (picture|chart|rectangles): (.*)\z/s;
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

	$session->{lesson} = $script =~ s/-.*//r;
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
	$files{'pictures/playback.svg'} = Figures::animation('Extendible hashing, step by step',
		grep { $_->{heading} =~ /^(?:Start|Insert (?:20|9))$/ } Playback::frames($files{'playbacks/3-1.html'}));
	return \%files;
}

1;
