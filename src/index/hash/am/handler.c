/* Introduce lhash, ehash and shash to the server. */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "index/hash/am/access.h"
#include "index/hash/am/options.h"
#include "index/method.h"

PG_FUNCTION_INFO_V1(lhash_handler);
PG_FUNCTION_INFO_V1(ehash_handler);
PG_FUNCTION_INFO_V1(shash_handler);

static Datum
hash_routine(amoptions_function parse_options)
{
	IndexAmRoutine *routine = method_routine(METHOD_UNORDERED);

	routine->amkeytype = INT4OID;
	routine->amsearcharray = true;
	routine->amoptions = parse_options;
	routine->ambuild = hash_build;
	routine->ambuildempty = hash_build_empty;
	routine->aminsert = hash_insert;
	routine->ambeginscan = hash_begin_scan;
	routine->amrescan = hash_restart_scan;
	routine->amgettuple = hash_next_row;
	routine->amgetbitmap = hash_all_rows;
	routine->amendscan = hash_end_scan;
	routine->ambulkdelete = hash_bulk_delete;
	routine->amvacuumcleanup = hash_reclaim;
	routine->amcostestimate = hash_estimate_cost;
	return PointerGetDatum(routine);
}

Datum
lhash_handler(PG_FUNCTION_ARGS)
{
	return hash_routine(options_parse_linear);
}

Datum
ehash_handler(PG_FUNCTION_ARGS)
{
	return hash_routine(options_parse_extendible);
}

Datum
shash_handler(PG_FUNCTION_ARGS)
{
	return hash_routine(options_parse_static);
}

/* The routines differ in this one function.  An inverted index has lhash's. */
const HashScheme *
hash_scheme_of(Relation relation)
{
	const amoptions_function parse_options = relation->rd_indam->amoptions;

	if (parse_options == options_parse_linear ||
		parse_options == options_parse_inverted)
		return &linear_scheme;
	if (parse_options == options_parse_extendible)
		return &extendible_scheme;
	if (parse_options == options_parse_static)
		return &static_scheme;
	return NULL;
}
