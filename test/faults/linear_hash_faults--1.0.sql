\echo Use "CREATE EXTENSION linear_hash_faults" to load this file. \quit

CREATE FUNCTION fault_arm(point text, action text, nth bigint) RETURNS void
	STRICT LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION fault_arm IS
	'take the action (error, cancel, crash, stall, disk_full) when this session next reaches the point for the nth time';

CREATE FUNCTION fault_disarm() RETURNS bigint
	STRICT LANGUAGE c AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION fault_disarm IS
	'forget the fault, and say how often its point was reached';

REVOKE ALL ON FUNCTION fault_arm, fault_disarm FROM PUBLIC;
