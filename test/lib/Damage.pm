# Seeded ways to spoil a relation's file, which know only the server's page header.
package Damage;

use v5.32;
use warnings;
use experimental 'signatures';

use Carp qw(croak);
use PostgreSQL::Test::Utils qw(slurp_file);

my ($PAGE_BYTES, $LSN_AND_CHECKSUM_BYTES, $HEADER_BYTES) = (8192, 10, 24);

sub read_pages ($path)
{
	return unpack "(a$PAGE_BYTES)*", slurp_file($path);
}

sub write_pages ($path, @pages)
{
	open my $file, '>:raw', $path or croak "$path: $!";
	print {$file} @pages;
	close $file or croak "$path: $!";
	return;
}

sub pick (@choices)
{
	return $choices[ rand @choices ];
}

sub blank_page ()
{
	return "\0" x $PAGE_BYTES;
}

# Most of a page is unused, so aim at its start, its special space, or bytes that hold something.
sub telling_offset ($page)
{
	my $special = unpack 'x16 S', $page;
	my @filled;

	push @filled, pos($page) - 1 while $page =~ /[^\0]/g;
	return pick(
		$LSN_AND_CHECKSUM_BYTES + int rand 14,
		$HEADER_BYTES + int rand 64,
		(map { $special + int rand $PAGE_BYTES - $special } $special < $PAGE_BYTES ? (1, 2) : ()),
		map { pick(@filled) // 0 } 1 .. 3);
}

# A small number in the right place is a link to the wrong page, or a cycle.
sub spoil_bytes ($pages, $block)
{
	my $offset = telling_offset($pages->[$block]);
	my $old = substr $pages->[$block], $offset, 1;
	my $new = pick($old ^ chr(1 << rand 8), chr rand 256, "\0" x 2, "\xff" x 4, pack('L', rand @$pages), pack('L', $block));

	$offset -= $offset % length $new;
	substr $pages->[$block], $offset, length $new, $new;
	return sprintf 'block %d byte %d := %s', $block, $offset, unpack 'H*', $new;
}

# Changes the pages, and says how.
sub spoil ($pages)
{
	my ($block, $other, $kind) = (int rand @$pages, int rand @$pages, rand);

	return join ', ', map { spoil_bytes($pages, rand() < 0.5 ? $block : int rand @$pages) } 0 .. rand 3 if $kind < 0.85;
	$pages->[$block] = $kind < 0.9 ? blank_page() : $pages->[$other];
	return $kind < 0.9 ? "block $block zeroed" : "block $block := block $other";
}

1;
