# The released versions of the extension, and a description of its catalog by which to compare two installations.
package Releases;

use v5.32;
use warnings;
use experimental 'signatures';

use File::Basename qw(dirname);
use PostgreSQL::Test::Utils qw(slurp_file);

# Returns a hash of version, commit and digest for each line of test/upgrade/releases.
sub all ()
{
	my @lines = grep { /^\d/ } split /\n/, slurp_file(dirname(__FILE__) . '/../upgrade/releases');

	return map { +{ version => $_->[0], commit => $_->[1], digest => $_->[2] } } map { [split] } @lines;
}

# Returns a sorted line for each of the extension's objects, with its definition, privileges and comment.
# The lines hold no OIDs, so that they are equal in two databases that have the same objects.
sub catalog ($session)
{
	return [ split /\n/, $session->query(<<~'SQL') ];
		WITH members AS (
			SELECT classid, objid FROM pg_depend
			WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'linear_hash')
		), families AS (
			SELECT f.oid FROM pg_opfamily f JOIN members ON classid = 'pg_am'::regclass AND objid = opfmethod
		), objects AS (
			TABLE members
			UNION SELECT tableoid, oid FROM pg_opclass WHERE opcfamily IN (TABLE families)
			UNION SELECT tableoid, oid FROM pg_amop WHERE amopfamily IN (TABLE families)
			UNION SELECT tableoid, oid FROM pg_amproc WHERE amprocfamily IN (TABLE families)
		), definitions (classid, objid, definition) AS (
			SELECT tableoid, oid, concat_ws(' ', pg_get_functiondef(oid), proacl) FROM pg_proc
			WHERE prokind <> 'a' AND oid IN (SELECT objid FROM members)
			UNION ALL SELECT tableoid, oid, concat_ws(' ', amhandler, amtype) FROM pg_am
			UNION ALL SELECT tableoid, oid, concat_ws(' ', opcintype::regtype, opckeytype::regtype, opcdefault,
				pg_describe_object('pg_opfamily'::regclass, opcfamily, 0)) FROM pg_opclass
			UNION ALL SELECT tableoid, oid, concat_ws(' ', oprcode, oprcom::regoperator, oprrest, oprjoin) FROM pg_operator
			UNION ALL SELECT tableoid, oid, concat_ws(' ', evtevent, evtfoid::regproc, evtenabled, evttags) FROM pg_event_trigger
		)
		SELECT translate(concat_ws(': ', pg_describe_object(classid, objid, 0), definition,
				(SELECT 'is a member' FROM members m WHERE (m.classid, m.objid) = (o.classid, o.objid)),
				(SELECT description FROM pg_description WHERE (classoid, objoid, objsubid) = (o.classid, o.objid, 0))),
			E'\n', ' ') COLLATE "C"
		FROM objects o LEFT JOIN definitions USING (classid, objid)
		UNION ALL SELECT 'version ' || extversion FROM pg_extension WHERE extname = 'linear_hash'
		ORDER BY 1
		SQL
}

# Returns a line for each index method, function, setting and value of a setting that users' SQL can name.
sub signatures ($session)
{
	return [ split /\n/, $session->query(<<~'SQL') ];
		LOAD 'linear_hash';
		SELECT concat_ws(' ', pg_describe_object(classid, objid, 0),
				(SELECT split_part(pg_get_function_arguments(objid), ', OUT ', 1) WHERE classid = 'pg_proc'::regclass))
		FROM pg_depend
		WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'linear_hash')
			AND classid IN ('pg_am'::regclass, 'pg_proc'::regclass)
		UNION ALL SELECT concat_ws(' ', name, vartype, context, boot_val, value)
		FROM pg_settings LEFT JOIN unnest(enumvals) value ON true WHERE name LIKE 'linear\_hash.%'
		SQL
}

1;
