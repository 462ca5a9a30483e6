# A test cluster with the extension, the fault module and the oracle in it.
package Server;

use v5.32;
use warnings;
use experimental 'signatures';
use parent 'PostgreSQL::Test::Cluster';

use Carp qw(croak);
use File::Basename qw(dirname);
use PostgreSQL::Test::Utils qw(slurp_file);
use Session;
use Test::More;
use Time::HiRes qw(sleep);

my $PATIENCE = $ENV{PG_TEST_TIMEOUT_DEFAULT} || 180;

# The server's test modules send STDERR to a log file; show why a test died on the terminal too.
$SIG{__DIE__} = sub ($reason) { diag "died: $reason" if defined $^S && !$^S };    ## no critic (RequireLocalizedPunctuationVars)

# Nothing happens in the background, so that a seed decides what a test does.
my %DEFAULTS = (
	autovacuum => 'off',
	checkpoint_timeout => '1d',
	client_min_messages => 'warning',
	jit => 'off',
	log_statement => 'none',
	max_connections => 100,
	max_parallel_workers_per_gather => 0,
	max_wal_senders => 10,
	max_wal_size => '1GB',
	restart_after_crash => 'on',
	shared_buffers => '128MB',
	wal_level => 'replica',
	wal_retrieve_retry_interval => '50ms',
);

sub configure ($self, %settings)
{
	$self->append_conf('postgresql.conf', join '', map { "$_ = '$settings{$_}'\n" } sort keys %settings);
	return $self;
}

# An empty cluster, not yet started.  Without checksums, damage reaches our code.
sub blank ($class, $name, %options)
{
	my $self = $class->new($name, %options);
	my @no_checksums = $self->pg_version >= 18 ? '--no-data-checksums' : ();

	# "make test" provides a cluster of this server, which test/lib/bin/initdb copies.
	my $can_copy = $ENV{CLUSTER_TEMPLATE} && !$options{install_path};
	local $ENV{PATH} = ($can_copy ? dirname(__FILE__) . '/bin:' : '') . $ENV{PATH};

	$self->init(extra => [ qw(-E UTF8 --no-locale), @no_checksums ]);
	return $self->configure(%DEFAULTS);
}

sub primary ($class, $name, %settings)
{
	my $self = $class->blank($name)->configure(%settings);

	$self->start;
	$self->query('CREATE EXTENSION linear_hash');
	$self->load_oracle;
	return $self;
}

sub load_oracle ($self)
{
	return $self->query(slurp_file(dirname(__FILE__) . '/oracle.sql'));
}

# "make installcheck" may run on a server that has only the extension itself.
sub load_faults ($self)
{
	plan skip_all => 'test/faults is not installed; "make test" does that'
	  if !$self->query(q{SELECT count(*) FROM pg_available_extensions WHERE name = 'linear_hash_faults'});
	return $self->query('CREATE EXTENSION linear_hash_faults');
}

sub standby ($self, $name, %settings)
{
	my $standby = ref($self)->new($name);

	$self->configure(wal_keep_size => '2GB')->reload;
	$self->backup($name);
	$standby->init_from_backup($self, $name, has_streaming => 1);
	$standby->configure(%settings)->start;
	return $standby;
}

sub session ($self, $database = 'postgres')
{
	return Session->new(connstr => $self->connstr($database), patience => $PATIENCE);
}

# The session that query() and attempt() use.
sub own_session ($self)
{
	return $self->{own_session} //= $self->session;
}

sub query ($self, $sql)
{
	return $self->own_session->query($sql);
}

sub attempt ($self, $sql)
{
	my ($rows, $messages) = $self->own_session->attempt($sql);

	delete $self->{own_session} if $messages =~ /session ended/;
	return ($rows, $messages);
}

sub stop ($self, @arguments)
{
	delete $self->{own_session};
	return $self->SUPER::stop(@arguments);
}

sub wait_for ($what, $is_done)
{
	my $deadline = time + $PATIENCE;

	until ($is_done->())
	{
		croak "timed out waiting for $what" if time > $deadline;
		sleep 0.01;
	}
	return;
}

sub wait_until ($self, $condition)
{
	return wait_for($condition, sub { $self->query("SELECT $condition") eq 't' });
}

# The message is a commit to wait for, and flushes all that came before it.
sub wait_for_replay ($self, $standby)
{
	my $end = $self->query(q{SELECT pg_logical_emit_message(true, 'test', '')});

	return $standby->wait_until("pg_last_wal_replay_lsn() >= '$end'");
}

# Kills one of the server's processes; the server ends the rest, and recovers from its WAL.
sub crash ($self, $pid = undef)
{
	my $log_start = -s $self->logfile;

	kill KILL => $pid // $self->own_session->pid or croak "kill: $!";
	wait_for('recovery',
		sub { slurp_file($self->logfile, $log_start) =~ /ready to accept (?:read-only )?connections/ });
	delete $self->{own_session};
	return;
}

# One test: the statements raise no error and no warning.
sub succeeds ($self, $sql, $name)
{
	local $Test::Builder::Level = $Test::Builder::Level + 1;    ## no critic (ProhibitPackageVars)
	my (undef, $messages) = $self->attempt($sql);

	return is($messages, '', $name);
}

# Stops the server, and tests its log for trouble that no client saw.
sub finish ($self)
{
	my $trouble = qr/PANIC|TRAP:|terminated by signal (?!9:)|inconsistent page|leak|was not closed|problem in alloc/;

	$self->stop('immediate');
	return is(join('', grep { /$trouble/ } split /^/, slurp_file($self->logfile)),
		'', 'no trouble in the log of ' . $self->name);
}

1;
