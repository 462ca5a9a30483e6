# inverted beside GIN, on the paragraphs of the Collaborative International Dictionary of English (Debian's dict-gcide).
package Suite::Inverted;    ## no critic (RequireFilenameMatchesPackage)

use v5.32;
use warnings;
use experimental 'signatures';

use Bench;

my ($inserts, $queries) = map { scaled($_) } 20_000, 300;
my %using = (inverted => 'inverted (words)', gin => 'gin (words) WITH (fastupdate = off)');
my @variants = qw(inverted gin);

settings(map { ("enable_$_" => 'off') } qw(hashjoin mergejoin memoize material seqscan));

fixture documents => <<~'SQL';
	CREATE TEMP TABLE paragraphs (id serial, body text);
	COPY paragraphs (body) FROM PROGRAM $$zcat /usr/share/dictd/gcide.dict.dz | perl -00 -ne 'tr/ -[^-~/ /c; print "$_\n"'$$;
	CREATE TABLE documents AS SELECT id, to_tsvector('english', body) AS words FROM paragraphs ORDER BY hashint4(id);
	VACUUM (FREEZE, ANALYZE) documents
	SQL

# The words of each class are numbered in a scrambled order.
fixture words => <<~'SQL';
	CREATE TABLE words AS
	SELECT quote_literal(word)::tsquery AS word, class, row_number() OVER (PARTITION BY class ORDER BY md5(word)) - 1 AS n,
	       count(*) OVER (PARTITION BY class) AS total
	  FROM ts_stat('SELECT words FROM documents'),
	       LATERAL (SELECT CASE WHEN ndoc >= 5000 THEN 'common' WHEN ndoc >= 100 THEN 'middling' WHEN ndoc >= 10 THEN 'rare' END) c (class)
	SQL

fixture indexes => join '; ', map { "CREATE INDEX documents_$_ ON documents USING $using{$_}" } @variants;

sub search ($name, $title, $operator, $target, @classes)
{
	my @words = map { "(SELECT word FROM words WHERE class = '$classes[$_]' AND n = (3 * i + $_) % total)" } keys @classes;

	return benchmark $name => (
		title => "$queries queries: $title",
		needs => [qw(documents words indexes)],
		variants => \@variants,
		setup => "CREATE TEMP TABLE queries AS SELECT @{[ join qq{ $operator }, @words ]} AS query FROM generate_series(1, $queries) i; ANALYZE queries",
		before => q{UPDATE pg_index SET indisvalid = (indexrelid = 'documents_{}'::regclass) WHERE indrelid = 'documents'::regclass},
		run => 'SELECT count(*), sum(id) FROM queries JOIN documents ON words @@ query',
		plan => 'on documents_{} ',
		teardown => 'DROP TABLE queries',
		report => [ speedup(@variants, $target ? (at_least => $target) : ()) ],
	);
}

search('rare-and-common', 'a rare word AND a common one', '&&', 0.67, qw(rare common));
search('or', 'an OR of three middling words', '||', 0.67, qw(middling middling middling));
search('or-mixed', 'a rare word OR a middling one OR a common one', '||', 0.67, qw(rare middling common));
search('common-and-common', 'two common words', '&&', undef, qw(common common));
search('rare', 'one rare word', '', undef, 'rare');

benchmark insert => (
	title => "$inserts documents, one a statement, into an index of the others",
	needs => ['documents'],
	variants => \@variants,
	before => sub ($variant) {
		"DROP TABLE IF EXISTS grown; CREATE TABLE grown AS SELECT * FROM documents WHERE abs(hashint8(id)) % 250000 >= $inserts;"
		  . "CREATE INDEX ON grown USING $using{$variant}; CHECKPOINT";
	},
	run => "DO \$\$ DECLARE d documents; BEGIN FOR d IN SELECT * FROM documents WHERE abs(hashint8(id)) % 250000 < $inserts "
	  . 'LOOP INSERT INTO grown VALUES (d.*); END LOOP; END $$',
	answer => 'SELECT count(*) FROM grown',
	report => [ speedup(@variants, at_least => 1.3) ],
);

benchmark build => (
	title => 'CREATE INDEX',
	needs => ['documents'],
	variants => \@variants,
	before => 'DROP INDEX IF EXISTS built',
	run => sub ($variant) { "CREATE INDEX built ON documents USING $using{$variant}" },
	figures => { bytes => q{SELECT pg_relation_size('built')} },
	report => [ speedup(@variants), ratio(@variants, of => 'bytes') ],
);

1;
