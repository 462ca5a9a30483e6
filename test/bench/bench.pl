# Run the suites and cases that the environment picks, and print a table for each suite.
use v5.32;
use warnings;
use experimental 'signatures';

use File::Basename qw(basename);
use FindBin;
use lib $FindBin::Bin, "$FindBin::Bin/../lib";
use List::Util qw(any);

use Bench ();
use Bench::Measure;
use Bench::Report;
use Session;

# The variable holds names, in which * or % stands for anything; unset, it picks all.
sub is_picked ($variable, $name)
{
	return any { $name =~ /\A$_\z/ }
	  map { quotemeta($_) =~ s/\\[*%]/.*/gr } split ' ', $ENV{$variable} || '*';
}

sub picked_variants ($case)
{
	return grep { is_picked('ONLY', $_) } $case->{variants}->@*;
}

# Returns the number of cases run.  Each suite has a database of its own.
sub run_suite ($name, $file, $runs)
{
	my $suite = Bench::load_suite($file);
	my @cases = grep { is_picked('CASE', $_->{name}) && picked_variants($_) } $suite->{cases}->@*;

	return 0 if !@cases;
	Session->new->query(qq{CREATE DATABASE "bench_$name"});
	{
		local $ENV{PGDATABASE} = "bench_$name";
		Session->new->query('CREATE EXTENSION linear_hash');
		print "\n### $name\n\n", Bench::Report::heading();
		for my $case (@cases)
		{
			my $samples = Bench::Measure::measure($suite, $case, $runs, picked_variants($case));
			print Bench::Report::rows($case, $samples);
		}
	}
	Session->new->query(qq{DROP DATABASE "bench_$name" WITH (FORCE)});
	return scalar @cases;
}

my ($scale, $runs, $clock) = ($ENV{SCALE} || 1, $ENV{RUNS} || 3, $ENV{CLOCK} || 'wall');
die "SCALE must be a positive number\n" if $scale !~ /\A\d*\.?\d+\z/ || $scale == 0;
die "RUNS must be a positive whole number\n" if $runs !~ /\A[1-9]\d*\z/;
die "CLOCK must be wall or cpu\n" if $clock !~ /\A(?:wall|cpu)\z/;

STDOUT->autoflush;
say Session->new->query(<<~"SQL");
	SELECT format('PostgreSQL %s, assertions %s, shared_buffers %s; scale $scale, $runs runs, $clock time',
		current_setting('server_version'), current_setting('debug_assertions'),
		current_setting('shared_buffers'))
	SQL

my $cases_run = 0;
for my $file (glob "$FindBin::Bin/suites/*.pl")
{
	my $name = basename($file, '.pl');
	$cases_run += run_suite($name, $file, $runs) if is_picked('SUITE', $name);
}
die "SUITE, CASE and ONLY pick nothing\n" if !$cases_run;
