# The words in which a benchmark suite is written; docs/benchmarks/README.md explains them.
package Bench;

use v5.32;
use warnings;
use experimental 'signatures';

use Carp qw(croak);
use Exporter qw(import);

## no critic (ProhibitAutomaticExportation)
our @EXPORT = qw(scaled settings fixture benchmark speedup ratio value);

my %CASE_KEYS = map { $_ => 1 } qw(title needs variants server clients runs warm_up watch_memory
  setup before run plan answer figures teardown report);
my $suite;

sub load_suite ($file)
{
	$suite = { settings => {}, fixtures => {}, cases => [] };
	do $file or croak "$file: " . ($@ || $!);
	return $suite;
}

sub scaled ($count)
{
	return int($count * ($ENV{SCALE} || 1)) || 1;
}

sub settings (%settings)
{
	$suite->{settings} = { $suite->{settings}->%*, %settings };
	return 1;
}

sub fixture ($name, $sql)
{
	$suite->{fixtures}{$name} = $sql;
	return 1;
}

sub benchmark ($name, %case)
{
	$CASE_KEYS{$_} or croak "$name: unknown key $_" for keys %case;
	$case{$_} or croak "$name: no $_" for qw(title variants run report);
	push $suite->{cases}->@*, { name => $name, %case };
	return 1;
}

sub speedup ($ours, $theirs, %options)
{
	return { %options, kind => 'speedup', ours => $ours, theirs => $theirs };
}

sub ratio ($ours, $theirs, %options)
{
	return { %options, kind => 'ratio', ours => $ours, theirs => $theirs };
}

sub value ($ours, %options)
{
	return { %options, kind => 'value', ours => $ours };
}

1;
