# Sessions that race to insert the same keys: exactly one wins each.
use v5.32;
use warnings;
use experimental 'signatures';

use Server;
use Subject;
use Test::More;

my $server = Server->primary('main');
my @racers = map { $server->session } 1 .. 4;

# Each key is tried in a transaction of its own.  A racer gives up some of its wins, by rolling back or by
# deleting, but no key is given up by all.  Keys n and -n hash alike: numeric's hash ignores the sign.
$server->query(<<~'SQL');
	CREATE PROCEDURE race(heap regclass, racer int, keys int, INOUT wins int DEFAULT 0) LANGUAGE plpgsql AS $$
	DECLARE
		key numeric;
		mood int;
	BEGIN
		FOR i IN 1 .. keys LOOP
			key := (i + 1) / 2 * CASE WHEN (i + racer) % 2 = 0 THEN 1 ELSE -1 END;
			mood := (abs(key) + racer) % 6;
			BEGIN
				EXECUTE format('INSERT INTO %s VALUES ($1)', heap) USING key;
				IF i % 8 = racer THEN
					PERFORM pg_sleep(0.001);
				END IF;
				IF mood = 0 THEN
					RAISE no_data_found;
				ELSIF mood = 1 THEN
					EXECUTE format('DELETE FROM %s WHERE k = $1', heap) USING key;
				ELSE
					wins := wins + 1;
				END IF;
			EXCEPTION WHEN unique_violation OR no_data_found THEN
			END;
			COMMIT;
		END LOOP;
	END $$;

	CREATE PROCEDURE upsert(heap regclass, keys int) LANGUAGE plpgsql AS $$
	BEGIN
		FOR i IN 1 .. keys LOOP
			EXECUTE format('INSERT INTO %s AS t VALUES ($1) ON CONFLICT (k) DO UPDATE SET v = t.v + 1', heap)
			USING (i + 1) / 2 * (1 - i % 2 * 2);
			COMMIT;
		END LOOP;
	END $$
	SQL

sub create ($subject)
{
	my $table = $subject->name;

	return $server->query("CREATE TABLE $table (k numeric, v int DEFAULT 1);"
		  . "CREATE UNIQUE INDEX ${table}_k ON $table " . $subject->using('k'));
}

sub run_racers ($statement)
{
	$racers[$_]->start($statement =~ s/RACER/$_/r) for keys @racers;
	return map { $_->finish } @racers;
}

for my $subject (Subject->all)
{
	my ($table, $keys) = ($subject->name, 2 * Subject::repeats($subject->is_tiny ? 200 : 600));
	my $wins = 0;

	create($subject);
	$wins += $_ for run_racers("CALL race('$table', RACER, $keys)");
	is($wins, $keys, "$table: as many wins as keys");
	is($server->query("SELECT count(*), count(DISTINCT k + 0) FROM $table"), "$keys|$keys", "$table: each key once");
	is($server->query("SELECT count(DISTINCT hash) FROM linear_hash_buckets('${table}_k'), unnest(hashes) hash"),
		$keys / 2, "$table: the keys collide in pairs")
	  if !$subject->is_ordered;
	$server->succeeds($subject->check, "$table: sound");

	$server->query("TRUNCATE $table");
	run_racers("CALL upsert('$table', $keys)");
	is($server->query("SELECT count(*), min(v), max(v) FROM $table"), "$keys|4|4", "$table: ON CONFLICT counts every racer");
	$server->succeeds($subject->check, "$table: sound after ON CONFLICT");
}

$server->finish;
done_testing;
