# Run one case: every variant in turn, several times, checking plans and answers.
package Bench::Measure;

use v5.32;
use warnings;
use experimental 'signatures';

use Carp qw(croak);
use IO::Select;
use List::Util qw(max);
use Session;
use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

# A step is text in which {} stands for the variant, or a function of the variant.
sub expand ($step, $variant)
{
	return ref $step eq 'CODE' ? $step->($variant) : $step =~ s/\{\}/$variant/gr;
}

sub perform ($player, $step)
{
	return if !defined $step;
	return $player->{sessions}[0]->query(expand($step, $player->{variant}));
}

sub open_session (%settings)
{
	my $session = Session->new;
	$session->query("SET $_ = '$settings{$_}'") for sort keys %settings;
	return $session;
}

sub make_fixtures ($suite, $case)
{
	for my $name (($case->{needs} // [])->@*)
	{
		next if $suite->{made}{$name}++;
		my $sql = $suite->{fixtures}{$name} // croak "no fixture is named $name";
		open_session($suite->{settings}->%*)->query($sql);
	}
	return;
}

# Restarts the server when the case wants other settings than the last one did.
sub configure_server (%settings)
{
	state $current = '';
	my $wanted = join '', map { "ALTER SYSTEM SET $_ = '$settings{$_}';" } sort keys %settings;

	return if $wanted eq $current;
	Session->new->query("ALTER SYSTEM RESET ALL; $wanted CHECKPOINT");
	system(qw(pg_ctl restart -s -l), "$ENV{PGDATA}/../keep/server.log") == 0
	  or croak "the server did not restart with: $wanted";
	$current = $wanted;
	return;
}

# A variant with its sessions, in which :client is 0, 1 and so on.
sub new_player ($suite, $case, $variant)
{
	my @sessions = map { open_session($suite->{settings}->%*) } 1 .. $case->{clients} // 1;

	$sessions[$_]->query("\\set client $_") for keys @sessions;
	return { variant => $variant, sessions => \@sessions };
}

sub check_plan ($player, $case)
{
	return if !defined $case->{plan};
	my $wanted = expand($case->{plan}, $player->{variant});
	my $plan = perform($player, 'EXPLAIN ' . expand($case->{run}, $player->{variant}));

	croak "$case->{name}: the plan for $player->{variant} lacks $wanted:\n$plan\n"
	  if $plan !~ $wanted;
	return;
}

sub seconds_now ($session)
{
	return clock_gettime(CLOCK_MONOTONIC) if ($ENV{CLOCK} // '') ne 'cpu';
	open my $file, '<', '/proc/' . $session->pid . '/schedstat' or croak "CPU time: $!";
	my ($nanoseconds) = split ' ', readline $file;
	close $file;
	return $nanoseconds / 1e9;
}

sub private_mb ($session)
{
	open my $file, '<', '/proc/' . $session->pid . '/status' or croak "memory: $!";
	my ($kilobytes) = map { /\ARssAnon:\s*(\d+)/ } readline $file;
	close $file;
	return $kilobytes / 1024;
}

# Looks every 10 ms, until the session replies.
sub peak_private_mb ($session)
{
	my $reply = IO::Select->new($session->handle);
	my $peak = private_mb($session);

	$peak = max($peak, private_mb($session)) until $reply->can_read(0.01);
	return $peak;
}

# Returns the run's answer and its figures.
sub run_once ($player, $case)
{
	my @sessions = $player->{sessions}->@*;
	my $sql = expand($case->{run}, $player->{variant});

	perform($player, $case->{before});
	check_plan($player, $case);

	my @starts = map { seconds_now($_) } @sessions;
	$_->start($sql) for @sessions;
	my %figures = $case->{watch_memory} ? ('peak MB' => peak_private_mb($sessions[0])) : ();
	my $output = join "\n", map { $_->finish } @sessions;
	$figures{seconds} = max map { seconds_now($sessions[$_]) - $starts[$_] } keys @sessions;

	$figures{$_} = perform($player, $case->{figures}{$_}) for sort keys(($case->{figures} // {})->%*);
	return (perform($player, $case->{answer}) // $output, \%figures);
}

sub wants_warm_up ($case, $variant)
{
	return $case->{warm_up} // scalar(expand($case->{run}, $variant) =~ /\A\s*(?:SELECT|WITH)\b/i);
}

# Returns {variant}{figure} = [its value in each run].
sub measure ($suite, $case, $runs, @variants)
{
	my (%samples, $first_answer);

	make_fixtures($suite, $case);
	configure_server(($case->{server} // {})->%*);
	my @players = map { new_player($suite, $case, $_) } @variants;
	perform($_, $case->{setup}) for @players;
	run_once($_, $case) for grep { wants_warm_up($case, $_->{variant}) } @players;

	for (1 .. $case->{runs} // $runs)
	{
		for my $player (@players)
		{
			my ($answer, $figures) = run_once($player, $case);
			$first_answer //= $answer;
			croak "$case->{name}: $player->{variant} answers $answer, $variants[0] $first_answer"
			  if $answer ne $first_answer;
			push $samples{ $player->{variant} }{$_}->@*, $figures->{$_} for keys %$figures;
		}

		# Nobody always goes first.
		push @players, shift @players;
	}
	perform($_, $case->{teardown}) for @players;
	return \%samples;
}

1;
