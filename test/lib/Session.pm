# One psql session that stays open, and whose statements may be left running.
package Session;

use v5.32;
use warnings;
use experimental 'signatures';

use Carp qw(croak);
use File::Temp;
use IO::Select;
use IPC::Open3 qw(open3);

my $END_OF_REPLY = "-- end of reply --\n";

# Waits at most `patience` seconds for a reply, or for ever without it.
sub new ($class, %options)
{
	my $messages = File::Temp->new;
	my @psql = (qw(psql -XAtq), $options{connstr} // ());
	my $process = open3(my $input, my $output, '>&' . fileno $messages, @psql);
	my $self = bless {
		process => $process,
		input => $input,
		output => $output,
		messages => $messages,
		messages_read => 0,
		patience => $options{patience},
	}, $class;

	$self->{pid} = $self->query('SELECT pg_backend_pid()');
	return $self;
}

sub pid ($self) { return $self->{pid} }
sub patience ($self) { return $self->{patience} }
sub last_sql ($self) { return $self->{sql} }

# Readable once a reply has begun.
sub handle ($self) { return $self->{output} }

sub start ($self, $sql)
{
	local $SIG{PIPE} = 'IGNORE';
	$self->{sql} = $sql;
	print { $self->{input} } "$sql\n;\n\\echo '$END_OF_REPLY" =~ s/\n\z/'\n/r;
	return;
}

# The rows of what was started, and its errors and notices.
sub outcome ($self)
{
	my $rows = '';

	until ($rows =~ s/\n?\Q$END_OF_REPLY\E\z//)
	{
		IO::Select->new($self->{output})->can_read($self->{patience})
		  or croak "no reply in $self->{patience} s to: $self->{sql}";
		sysread $self->{output}, $rows, 1 << 16, length $rows
		  or return ($rows, $self->new_messages . "FATAL:  session ended\n");
	}
	return ($rows, $self->new_messages);
}

sub new_messages ($self)
{
	open my $file, '<', $self->{messages}->filename or croak "psql's messages: $!";
	seek $file, $self->{messages_read}, 0;
	my $text = join '', readline $file;
	close $file;
	$self->{messages_read} += length $text;
	return $text;
}

# The rows of what was started, which must succeed.
sub finish ($self)
{
	my ($rows, $messages) = $self->outcome;
	croak "${messages}in: $self->{sql}" if $messages =~ /\b(?:ERROR|FATAL|PANIC|error):/;
	return $rows;
}

sub query ($self, $sql)
{
	$self->start($sql);
	return $self->finish;
}

sub attempt ($self, $sql)
{
	$self->start($sql);
	return $self->outcome;
}

sub DESTROY ($self)
{
	local ($?, $!) = (0, 0);
	local $SIG{PIPE} = 'IGNORE';
	close $self->{input};
	kill TERM => $self->{process};
	waitpid $self->{process}, 0;
	return;
}

1;
