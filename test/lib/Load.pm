# Keep several sessions busy at once, each with statements from a source of its own.
package Load;

use v5.32;
use warnings;
use experimental 'signatures';

use Carp qw(croak);
use Changes;
use IO::Select;
use List::Util qw(any);

sub new ($class)
{
	return bless { workers => [], errors => '' }, $class;
}

# The source returns the next SQL, and optionally a function to call once that has succeeded.
# Messages that match `excused` are no failure.
sub add ($self, $server, $source, %options)
{
	push $self->{workers}->@*, { %options, server => $server, session => $server->session, source => $source, successes => 0 };
	return $self->{workers}[-1];
}

sub add_writer ($self, $server, $subject, $owner)
{
	my $changes = Changes->new($subject, $owner);

	return $self->add($server, sub { $changes->next_sql });
}

sub give_work ($worker)
{
	$worker->{session} = $worker->{server}->session if delete $worker->{is_lost};
	(my $sql, $worker->{on_success}) = $worker->{source}->();
	$worker->{session}->start($sql);
	$worker->{is_busy} = 1;
	return;
}

sub is_excused ($self, $worker, $messages)
{
	return 1 if $worker->{excused} && $messages =~ $worker->{excused};
	return $self->{has_crashed} && $messages !~ /^ERROR:/m;
}

sub take_reply ($self, $worker)
{
	my ($rows, $messages) = $worker->{session}->outcome;

	$worker->{is_busy} = 0;
	$worker->{is_lost} = $messages =~ /session ended/;
	if ($messages eq '')
	{
		$worker->{successes}++;
		$worker->{on_success}->($rows) if $worker->{on_success};
	}
	elsif (!$self->is_excused($worker, $messages))
	{
		$self->{errors} .= $messages;
	}
	return;
}

# Returns, with statements still running, once each worker has succeeded `quota` more times
# (the given number unless it has its own), or at the first failure.
sub run ($self, $quota)
{
	my @workers = $self->{workers}->@*;
	my $deadline = time + $workers[0]{session}->patience;

	$_->{goal} = $_->{successes} + ($_->{quota} // $quota) for @workers;
	while (1)
	{
		give_work($_) for grep { !$_->{is_busy} } @workers;
		last if $self->{errors} || !any { $_->{successes} < $_->{goal} } @workers;
		croak 'the load hangs in: ', map { $_->{session}->last_sql } grep { $_->{successes} < $_->{goal} } @workers
		  if time > $deadline;
		$self->take_reply($_->[1]) for IO::Select->new(map { [ $_->{session}->handle, $_ ] } @workers)->can_read(1);
	}
	return $self;
}

# Waits for the running statements, and returns the messages of all that failed.
sub finish ($self)
{
	$self->take_reply($_) for grep { $_->{is_busy} } $self->{workers}->@*;
	return $self->{errors};
}

# Like finish(), when the server has been killed under them.
sub finish_after_crash ($self)
{
	$self->{has_crashed} = 1;
	return $self->finish;
}

1;
