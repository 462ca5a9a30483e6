# Split SQL text into statements, and find a query's own ORDER BY and LIMIT.
package Workload::Sql;

use v5.26;
use warnings;
use experimental 'signatures';

use List::Util qw(any first);

# Text that is pasted from a web page often has these.
my $NO_BREAK_SPACE = qr/\xC2\xA0/;

# These follow psql's rules for quotes and comments, so that it never takes a file's text for a command of its own.
my $LETTER = qr/(?!$NO_BREAK_SPACE)[A-Za-z_\x80-\xFF]/;
my $COMMENT = qr{--[^\r\n]*|(/\*(?:[^*/]++|\*(?!/)|/(?!\*)|(?-1))*+\*/)};
my $STRING = qr/[Ee]'(?:[^'\\]++|\\.|'')*+'|(?:'[^']*+')++/s;
my $DOLLAR_STRING = qr/(\$(?:$LETTER(?:$LETTER|\d)*)?\$).*?\g{-1}/s;
my $UNCLOSED = qr{[Ee]?'|"|/\*|\$(?:$LETTER(?:$LETTER|\d)*)?\$};
my $WORD = qr/$LETTER(?:$LETTER|[\d\$])*|\d+/;

# Returns the tokens, which joined give the text again.  A comment becomes a space, so its encoding does not matter.
sub tokens ($text)
{
	my @tokens;

	while ($text =~ /\G(?:(?<comment>$COMMENT|$NO_BREAK_SPACE)|$STRING|$DOLLAR_STRING|(?:"[^"]*+")++|(?<bad>$UNCLOSED|\\)|$WORD|\s+|.)/gpsa)
	{
		my ($token, $start, $comment, $bad) = (${^MATCH}, $-[0], $+{comment}, $+{bad});

		if (defined $bad)
		{
			my $line = 1 + (() = substr($text, 0, $start) =~ /\r\n?|\n/g);

			die "line $line has a psql command; only queries and SET are run\n" if $bad eq '\\';
			die "the $bad on line $line is never closed\n";
		}
		push @tokens, defined $comment ? ' ' : $token;
	}
	return @tokens;
}

# Returns the statements without their semicolons.  Empty ones are left out.
sub statements ($text)
{
	my @statements = ('');

	for my $token (tokens($text))
	{
		if ($token eq ';') { push @statements, '' }
		else { $statements[-1] .= $token }
	}
	return grep { /\S/a } @statements;
}

sub first_word ($statement)
{
	return uc first { /\S/a } tokens($statement);
}

# Describes the end of a query, outside all parentheses:
#   body        the text before LIMIT, OFFSET or FETCH
#   is_ordered  whether the body ends with an ORDER BY clause
#   is_limited  whether anything follows the body
#   offset      how many rows are skipped, or undef if that is not a plain number
sub ending ($query)
{
	my ($depth, $previous, %ending) = (0, '', body => '');
	my @rest;

	for my $token (tokens($query))
	{
		my $word = uc $token;

		$depth += ($token eq '(') - ($token eq ')');
		if ($depth == 0 && $previous ne '.' && $previous ne 'AS')
		{
			$ending{is_ordered} = 1 if $word eq 'ORDER';
			$ending{is_limited} = 1 if any { $word eq $_ } qw(LIMIT OFFSET FETCH);
		}
		$ending{body} .= $token if !$ending{is_limited};
		next if $token !~ /\S/a;
		push @rest, $word if $ending{is_limited};
		$previous = $word;
	}
	($ending{offset}) = "@rest" =~ /\bOFFSET\b/ ? "@rest" =~ /\bOFFSET (\d+)(?: ROWS?)?(?: LIMIT\b| FETCH\b|\z)/ : 0;
	return \%ending;
}

1;
