# An error, a cancel, a full disk or a crash at each step of growing and shrinking.
use v5.32;
use warnings;
use experimental 'signatures';

use Server;
use Subject;
use Test::More;

my $primary = Server->primary('primary', wal_consistency_checking => 'generic', shared_buffers => '512MB');
$primary->load_faults;
my $standby = $primary->standby('standby');

my $STALLED_AT_ONCE = 80;
my $SOME_DUPLICATES = 'CASE WHEN i % 3 = 0 THEN 0 ELSE i * 37 % 101 END';
my %MESSAGES = (error => qr/injected fault/, cancel => qr/canceling statement/, disk_full => qr/could not (?:extend|write)/);
my %trials;

sub fill ($subject, $first, $final)
{
	return $subject->insert($first, $final, $subject->{keys} // $SOME_DUPLICATES);
}

# What comes before the fault, and the work that meets it.
my %SCENES = (
	grow => sub ($s) { ($s->create . fill($s, 1, 4), fill($s, 5, $s->{rows} // 30)) },
	shrink => sub ($s) {
		($s->create . fill($s, 1, $s->{rows} // 42) . "DELETE FROM @{[ $s->name ]} WHERE id % 10 <> 1;", $s->vacuum)
	},
);

# Keys that differ only in high bits double the directory until it has several pages.
my @deep_directories = map {
	$_->variant('deep', options => 'bucket_capacity = 4, hash_function = identity', keys => 'i * 2048 + 2047', rows => 10)
} grep { $_->method eq 'ehash' } Subject->tiny;

sub count_steps ($subject, $scene, $point)
{
	my ($before, $work) = $SCENES{$scene}->($subject);

	$primary->query("$before SELECT fault_arm('$point', 'error', 0); $work");
	return $primary->query('SELECT fault_disarm(); DROP TABLE ' . $subject->name);
}

# Whoever comes next, an insert or VACUUM, finds the work half done.
sub carry_on ($subject, $step)
{
	my @work = (fill($subject, 100, 115), $subject->vacuum);

	return join '', map { $_ . "SELECT check_structure('@{[ $subject->name ]}');" } $step % 2 ? @work : reverse @work;
}

# Returns what went wrong.
sub fail_at ($subject, $scene, $point, $action, $step)
{
	my ($before, $work) = $SCENES{$scene}->($subject);

	$primary->query("$before SELECT fault_arm('$point', '$action', $step)");

	my (undef, $failure) = $primary->attempt($work);
	my (undef, $trouble) = $primary->attempt('SELECT fault_disarm();'
		  . $subject->check . carry_on($subject, $step) . $subject->check_answers . 'DROP TABLE ' . $subject->name);

	# A cancel may come too late to stop the work.
	$trials{$action}++;
	$trouble .= "the work ended with: $failure\n" if $failure !~ $MESSAGES{$action} && ($failure || $action ne 'cancel');
	return $trouble ? "step $step: $trouble" : ();
}

sub fail_at_each_step ($subject, $scene, $point, $action)
{
	my $steps = count_steps($subject, $scene, $point);
	my $title = $subject->name . ": $action at each of $steps steps ($point) as it ${scene}s";

	cmp_ok($steps, '>', 0, "$title: there are some");
	return is(join('', map { fail_at($subject, $scene, $point, $action, $_) } 1 .. $steps), '', $title);
}

# A table and a session for each step; all stop there, and one crash catches them.
sub crash_at ($subject, $scene, @steps)
{
	my %tables = map { $_ => $subject->variant($_) } @steps;
	my (%work, @sessions, $trouble);

	for my $step (@steps)
	{
		(my $before, $work{$step}) = $SCENES{$scene}->($tables{$step});
		$primary->query($before);
	}
	for my $step (@steps)
	{
		push @sessions, $primary->session;
		$sessions[-1]->start("SELECT fault_arm('wal record', 'stall', $step); $work{$step}");
	}
	$primary->wait_until("count(*) = @{[ scalar @steps ]} FROM pg_stat_activity WHERE wait_event = 'Extension'");
	$primary->crash;
	$primary->wait_for_replay($standby);

	for my $step (@steps)
	{
		my $table = $tables{$step};

		$trials{crash}++;
		$trouble .= ($standby->attempt($table->check_answers))[1];
		$trouble .= ($primary->attempt($table->check . carry_on($table, $step) . $table->check_answers))[1];
	}
	$primary->query('DROP TABLE ' . join ', ', map { $_->name } values %tables);
	return $trouble;
}

sub crash_at_each_step ($subject, $scene)
{
	my @steps = 1 .. count_steps($subject, $scene, 'wal record');
	my $title = $subject->name . ": crash at each of @{[ scalar @steps ]} steps as it ${scene}s";
	my $trouble = '';

	$trouble .= crash_at($subject, $scene, splice @steps, 0, $STALLED_AT_ONCE) while @steps;
	return is($trouble, '', $title);
}

# A plain insert writes one record, so these faults fall in splits, and in the mending of failed ones.
$primary->query(<<~'SQL');
	CREATE FUNCTION insert_with_faults(heap regclass, total int, OUT failures int) LANGUAGE plpgsql AS $$
	BEGIN
		failures := 0;
		FOR i IN 1 .. total LOOP
			BEGIN
				PERFORM fault_arm('wal record', 'error', 1 + abs(hashint4(i) % 40 % 7));
				EXECUTE format('INSERT INTO %s (k) VALUES ($1)', heap) USING CASE WHEN i % 4 = 0 THEN 0 ELSE i * 7919 % total END;
			EXCEPTION WHEN io_error THEN
				failures := failures + 1;
			END;
		END LOOP;
		PERFORM fault_disarm();
	END $$
	SQL

sub fail_again_and_again ($subject)
{
	my ($table, $rows) = ($subject->name, $subject->rows_for_pages($subject->is_tiny ? 100 : 15));
	my ($failed_vacuums, $trouble) = (0, '');

	$trials{error} += my $failed_inserts = $primary->query($subject->create . "SELECT insert_with_faults('$table', $rows)");
	cmp_ok($failed_inserts, '>', 0, "$table: inserts failed");
	$primary->succeeds($subject->check, "$table: sound after many failed inserts");

	$primary->query("DELETE FROM $table WHERE id % 10 <> 0");
	for (my $step = 1;; $step += 1 + int($step / 8))    ## no critic (ProhibitCStyleForLoops)
	{
		my (undef, $failure) = $primary->attempt("SELECT fault_arm('wal record', 'error', $step);" . $subject->vacuum);

		$trouble .= ($primary->attempt('SELECT fault_disarm();' . $subject->check))[1];
		$trouble .= $failure if $failure !~ $MESSAGES{error};
		last if $failure !~ $MESSAGES{error};
		$failed_vacuums++;
	}
	$trials{error} += $failed_vacuums;
	cmp_ok($failed_vacuums, '>', 0, "$table: VACUUMs failed");
	return is($trouble . ($primary->attempt("DROP TABLE $table"))[1], '', "$table: sound after each");
}

sub fail_to_build ($subject)
{
	my $table = $subject->name;

	$primary->query($subject->create_table . fill($subject, 1, 40) . $subject->create_indexes);
	for my $step (1, 2, 5)
	{
		like(($primary->attempt("SELECT fault_arm('extend', 'disk_full', $step); REINDEX TABLE $table"))[1],
			$MESSAGES{disk_full}, "$table: REINDEX meets a full disk at page $step");
		$trials{disk_full}++;
	}
	return $primary->succeeds('SELECT fault_disarm();' . $subject->check, "$table: the old index stands");
}

# The tree is written to a new file, which counts only once the transaction commits.
sub fail_to_arrange ($subject)
{
	my ($table, $index) = ($subject->name, $subject->index_name);
	my $arrange = "SELECT bptree_arrange('$index', '{3,5} / {1,2} {3,4} {5,6}');";
	my $nodes = "SELECT string_agg(keys::text, ' ' ORDER BY level DESC, ordinal) FROM bptree_nodes('$index')";

	$primary->query($subject->create . $subject->insert(1, 6));
	for my $step (1 .. 5)
	{
		like(($primary->attempt("SELECT fault_arm('extend', 'disk_full', $step); $arrange"))[1],
			$MESSAGES{disk_full}, "$table: bptree_arrange meets a full disk at page $step");
		$trials{disk_full}++;
	}
	$primary->query('SELECT fault_disarm();');

	my $uncommitted = $primary->session;

	$uncommitted->query("BEGIN; $arrange");
	$primary->query('CHECKPOINT');
	$primary->crash;
	is($primary->query($nodes), '{4} {1,2,3} {4,5,6}', "$table: the old tree outlasts those, and a crash before the commit");

	$primary->query($arrange);
	$primary->crash;
	$primary->wait_for_replay($standby);
	is($_->query($nodes), '{3,5} {1,2} {3,4} {5,6}', "$table: the new tree outlasts a crash") for $primary, $standby;
	return $primary->succeeds($subject->insert(7, 30) . $subject->check, "$table: and grows");
}

for my $subject (Subject->tiny, Subject->bitmap_only, Subject->textbook, @deep_directories)
{
	for my $scene (sort keys %SCENES)
	{
		fail_at_each_step($subject, $scene, 'wal record', $_) for qw(error cancel);
		crash_at_each_step($subject, $scene);
	}
	fail_at_each_step($subject, 'grow', 'extend', $_) for qw(error disk_full);
}
fail_to_build($_->variant('rebuilt')) for Subject->tiny, Subject->bitmap_only;
fail_to_arrange($_->variant('arranged')) for grep { $_->name eq 'bptree_ullman' } Subject->textbook;
fail_again_and_again($_) for Subject->all, Subject->bitmap_only;

note join ', ', map { "$trials{$_} $_" } sort keys %trials;
$primary->wait_for_replay($standby);
$_->finish for $standby, $primary;
done_testing;
