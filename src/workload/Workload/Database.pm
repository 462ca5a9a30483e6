# Run queries through one psql process, read-only and within the time limit.
package Workload::Database;

use v5.26;
use warnings;
use experimental 'signatures';

use File::Temp;
use FindBin;
use IPC::Open3 qw(open3);
use List::Util qw(uniq);

my $QUERY_CANCELED = '57014';
my $RECONNECT_SECONDS = 30;

# No query can know this text, so it can mark the end of a reply, and stand for NULL.
my $MARK = sprintf 'linear_hash_%08x%08x', rand 2**32, rand 2**32;

sub literal ($text)
{
	return q{E'} . $text =~ s/(['\\])/$1$1/gr . q{'};
}

sub contents ($file)
{
	open my $handle, '<:raw', "$file" or die "cannot read $file: $!\n";
	my $text = join '', readline $handle;

	close $handle or die "cannot read $file: $!\n";
	return $text;
}

sub new ($class, $options)
{
	my $self = bless { options => $options, messages => File::Temp->new, rows => File::Temp->new }, $class;

	$self->start_psql;
	$self->begin;
	$self->{description} = $self->describe;
	$self->end;
	return $self;
}

sub description ($self) { return $self->{description} }

sub start_psql ($self)
{
	my $options = $self->{options};
	my $psql = -x "$FindBin::RealBin/psql" ? "$FindBin::RealBin/psql" : 'psql';
	my @connection = map { defined $options->{$_} ? "--$_=$options->{$_}" : () } qw(dbname host port username);

	local @ENV{qw(LC_ALL PGCLIENTENCODING PGAPPNAME)} = qw(C UTF8 linear_hash_workload);
	open my $messages, '>>', "$self->{messages}" or die "cannot write $self->{messages}: $!\n";
	$self->{process} = eval {
		open3($self->{input}, $self->{output}, '>&' . fileno $messages, $psql, qw(-XAtqz0 -v VERBOSITY=terse), "--pset=null=$MARK", @connection);
	} or die "cannot run psql; is it on the PATH?\n";
	close $messages;
	$self->command('\timing on');
	return;
}

sub stop_psql ($self)
{
	local ($?, $SIG{PIPE}) = (0, 'IGNORE');
	my $process = delete $self->{process} or return;

	close delete $self->{input};
	close delete $self->{output};
	waitpid $process, 0;
	return;
}

sub DESTROY ($self) { return $self->stop_psql }

# psql cancels its query and ends.
sub interrupt ($self)
{
	$self->{is_interrupted} = 1;
	return $self->{process} && kill INT => $self->{process};
}

# Gives psql one command.  Returns the milliseconds that it took, or dies with the server's message.
sub command ($self, $text)
{
	my $milliseconds;

	$self->{sqlstate} = '';
	die "the connection was lost\n" if !$self->{process};
	local $SIG{PIPE} = 'IGNORE';
	truncate "$self->{messages}", 0 if $text ne '\timing on';
	print { $self->{input} } "$text\n\\echo $MARK :SQLSTATE :LAST_ERROR_MESSAGE\n\\echo $MARK\n";
	my $reply = do { local $/ = "\n$MARK\n"; readline $self->{output} } // '';

	if (my ($sqlstate, $message) = $reply =~ /$MARK (\S+) (.*)\n$MARK\n\z/s)
	{
		$self->{sqlstate} = $sqlstate;
		die "$message\n" if $sqlstate =~ /\A(?!00000)\w{5}\z/;
		($milliseconds) = $reply =~ /.*Time: ([\d.]+) ms/s;
		return $milliseconds;
	}
	$self->stop_psql;
	die((contents($self->{messages}) =~ s/\s+/ /gr =~ s/ \z//r || 'the connection was lost') . "\n");    ## no critic (RequireCarping)
}

sub execute ($self, $sql)
{
	return $self->command("$sql\n\\g");
}

# Returns the milliseconds and the output of a statement that is sent with \g or \gdesc.
sub capture ($self, $sql, $send = '\g')
{
	my $path = "$self->{rows}" =~ s/(['\\])/\\$1/gr;
	my $milliseconds = $self->command("\\o '$path'\n$sql\n$send\n\\o");

	die "cannot write the answer to $self->{rows}\n" if contents($self->{messages}) =~ /^could not print result/m;
	return ($milliseconds, contents($self->{rows}));
}

# Returns the values in psql's output, row after row, with undef for NULL.
sub values_in ($output)
{
	return map { $_ eq $MARK ? undef : $_ } $output =~ /([^\0]*)\0/g;
}

sub select_values ($self, $sql, $send = '\g')
{
	return values_in(($self->capture($sql, $send))[1]);
}

sub set_local ($self, @settings)
{
	my @calls = map { 'pg_catalog.set_config(' . join(', ', map { literal($_) } split /=/, $_, 2) . ', true)' } @settings;

	return $self->execute('SELECT ' . join ', ', @calls, 'true');
}

# Asking about an index method of ours loads the library, for any role.  LOAD needs no extension, but a superuser.
sub load_library ($self)
{
	my $is_loaded = q{SELECT count(*) FROM pg_catalog.pg_settings WHERE name = 'linear_hash.join_method'};

	$self->execute(q{SELECT pg_catalog.pg_indexam_has_property(oid, 'can_order') FROM pg_catalog.pg_am WHERE amname = 'lhash'});
	return if ($self->select_values($is_loaded))[0];
	eval { $self->execute(q{LOAD 'linear_hash'}); 1 }
	  or die "cannot load the extension (@{[ $@ =~ s/\n//r ]}); have a superuser run CREATE EXTENSION linear_hash in this database\n";
	return;
}

# After a crash, the server needs some time to recover.
sub reconnect ($self)
{
	my $deadline = time + $RECONNECT_SECONDS;

	until ($self->{process} || eval { $self->start_psql; 1 })
	{
		die $@ if $self->{is_interrupted} || time > $deadline;    ## no critic (RequireCarping)
		sleep 1;
	}
	return;
}

# Starts the transaction in which all the runs of one query see the same rows and the same now().
# Once it has run a query, the server lets nothing make it writable.  The arguments are SET commands.
sub begin ($self, @commands)
{
	$self->reconnect;
	$self->execute('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
	$self->load_library;
	$self->set_local('standard_conforming_strings=on', 'extra_float_digits=1', $self->{options}{set}->@*);
	for my $command (@commands)
	{
		$self->set_local('standard_conforming_strings=on');
		$self->execute($command);
	}
	$self->set_local('standard_conforming_strings=on', 'client_encoding=UTF8');
	return $self->execute('SAVEPOINT run');
}

sub end ($self)
{
	return eval { $self->execute('ROLLBACK') };
}

sub describe ($self)
{
	my @names = uniq qw(work_mem max_parallel_workers_per_gather jit), map { lc s/=.*//sr } $self->{options}{set}->@*;
	my ($version, @values) =
	  $self->select_values('SELECT ' . join ', ', map { "pg_catalog.current_setting('$_')" } 'server_version', @names);

	return join ', ', 'PostgreSQL ' . $version =~ s/ .*//r, map { "$names[$_] = $values[$_]" } keys @names;
}

# Runs a statement once with these settings, and undoes whatever it did.
# Returns its milliseconds and its output, or nothing if it met the time limit.
sub run ($self, $sql, $settings, $send = '\g')
{
	my $limit = int 1000 * $self->{options}{timeout} + 0.5;

	$self->set_local(@$settings, "statement_timeout=$limit");
	my $started = time;
	my @outcome = eval { $self->capture($sql, $send) };
	my $error = $@;

	# A cancel from someone else has the same SQLSTATE, but comes before the limit.
	my $is_late = $self->{sqlstate} eq $QUERY_CANCELED && 1000 * (time - $started + 1) >= $limit;

	$self->execute('ROLLBACK TO run') if $self->{process};
	die $error if !@outcome && !$is_late;    ## no critic (RequireCarping)
	return @outcome;
}

1;
