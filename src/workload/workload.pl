#!/usr/bin/env perl
# Time a folder of queries with the extension's joins off and on; docs/workload.md is the manual.
# "make" joins this file and its modules into the command linear_hash_workload.
package main;

use v5.26;
use warnings;
use experimental 'signatures';

use FindBin;
use lib $FindBin::RealBin;
use Getopt::Long qw(GetOptions :config no_ignore_case bundling);
use List::Util qw(any);
use Workload::Chart;
use Workload::Database;
use Workload::Files;
use Workload::Measure;
use Workload::Report;

my $USAGE = <<'TEXT';
Runs each query with linear_hash.join_method off and auto, and compares the times and the answers.

Usage: linear_hash_workload [OPTION]... FOLDER|FILE...

  -d, --dbname=NAME       database, connection string or URI
  -h, --host=HOST         as for psql, whose PG... variables also apply
  -p, --port=PORT
  -U, --username=NAME
  -s, --set=NAME=VALUE    a setting for every run, such as work_mem=64MB; may be repeated
  -r, --runs=COUNT        timed runs each way, after one that is not timed (default 3)
  -t, --timeout=SECONDS   time limit of one run (default 60)
  -c, --chart=FILE        where to write the SVG chart (default workload.svg)
  -q, --quiet             show no progress
      --help              show this text

Exit status: 0 if all went well, 1 if a query failed or its answers differ, 2 for any other error.
TEXT

sub read_options ()
{
	my %options = (set => [], runs => 3, timeout => 60, chart => 'workload.svg');

	GetOptions(\%options, qw(dbname|d=s host|h=s port|p=s username|U=s set|s=s runs|r=i timeout|t=f chart|c=s quiet|q help))
	  or die "--help lists the options\n";
	return \%options if $options{help};
	die "name a folder of queries; --help shows how\n" if !@ARGV;
	die "--runs must be at least 1\n" if $options{runs} < 1;
	die "--timeout must be from 0.001 to 1000000 seconds\n" if $options{timeout} < 0.001 || $options{timeout} > 1e6;
	for my $setting ($options{set}->@*)
	{
		die "--set takes NAME=VALUE, not \"$setting\"\n" if $setting !~ /\A[\w.]+=/;
		die "--set cannot change $1, which this command sets itself\n"
		  if $setting =~ /\A(linear_hash\.join_method|statement_timeout)=/i;
	}
	return \%options;
}

sub write_file ($path, $mode, $text)
{
	open my $file, $mode, $path or die "cannot write $path: $!\n";
	print {$file} $text;
	close $file or die "cannot write $path: $!\n";
	return;
}

# Returns the results, and whether Ctrl-C cut them short.
sub measure_all ($database, $queries, $options)
{
	my (@results, $is_interrupted);

	local @SIG{qw(INT TERM)} = (sub (@) { $is_interrupted = 1; $database->interrupt }) x 2;
	for my $query (@$queries)
	{
		my $progress = $options->{quiet} ? sub ($text) { } : sub ($text) { print {*STDERR} $text };

		$progress->(sprintf '[%d/%d] %s ', @results + 1, scalar @$queries, $query->{name});
		my $result = Workload::Measure::query($database, $query, $options, $progress);
		$progress->(' ' . ($is_interrupted ? 'interrupted' : Workload::Report::brief($result)) . "\n");
		last if $is_interrupted;
		push @results, $result;
	}
	return (\@results, $is_interrupted);
}

sub main ()
{
	my $options = read_options();

	if ($options->{help})
	{
		print $USAGE;
		return 0;
	}
	my @queries = Workload::Files::queries(@ARGV);
	my $database = Workload::Database->new($options);
	my $method = $database->description . "; median of $options->{runs}, time limit $options->{timeout} s";

	# Find out now, and not after an hour of queries, that the chart cannot be written.
	write_file($options->{chart}, '>>', '');
	my ($results, $is_interrupted) = measure_all($database, \@queries, $options);
	print "$method\n\n", Workload::Report::text($results);
	write_file($options->{chart}, '>', Workload::Chart::svg($results, $method));
	STDOUT->flush or die "cannot write the table: $!\n";
	die 'interrupted after ' . @$results . ' of ' . @queries . " queries\n" if $is_interrupted;
	return (any { $_->{error} || $_->{answer} eq 'DIFFERENT' } @$results) ? 1 : 0;
}

my $status = eval { main() };
print {*STDERR} "linear_hash_workload: $@" if !defined $status;
exit($status // 2);
