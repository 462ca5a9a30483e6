/*
 * Introduce the inverted index to the server.
 *
 * What it stores is an lhash index with an entry for each term of each row, so the
 * options, the build, inserts and VACUUM are those of ../hash.
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "base/compat.h"
#include "index/hash/am/access.h"
#include "index/hash/am/options.h"
#include "index/inverted/inverted.h"
#include "index/inverted/terms.h"
#include "index/method.h"

PG_FUNCTION_INFO_V1(inverted_handler);

PGDLLEXPORT void inverted_build_worker(dsm_segment *segment, shm_toc *contents);

static const int16 required_functions[] = {GIN_EXTRACTVALUE_PROC, GIN_EXTRACTQUERY_PROC,
										   GIN_TRICONSISTENT_PROC};

static bool
inverted_validate(Oid class_oid)
{
	const Oid family = get_opclass_family(class_oid);
	const Oid type = get_opclass_input_type(class_oid);
	bool valid = true;

	for (Size i = 0; i < lengthof(required_functions); i++)
		if (!OidIsValid(get_opfamily_proc(family, type, type, required_functions[i])))
		{
			ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
					errmsg("operator class %u has no support function %d", class_oid,
						   required_functions[i]));
			valid = false;
		}
	return valid;
}

void
inverted_build_worker(dsm_segment *segment, shm_toc *contents)
{
	hash_help_build(terms_hash_row, segment, contents);
}

static IndexBuildResult *
inverted_build(Relation table, Relation index, IndexInfo *info)
{
	/* Refuse terms that cannot be hashed, even if the table is empty. */
	terms_hash_function(index);
	return hash_build_with(terms_hash_row, "inverted_build_worker", table, index, info);
}

static bool
inverted_insert(Relation index, Datum *values, bool *isnull, ItemPointer row,
				Relation table, IndexUniqueCheck mode, bool key_unchanged,
				IndexInfo *info)
{
	hash_insert_with(terms_hash_row, index, values, isnull, row, info);
	return false;
}

Datum
inverted_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *routine = method_routine_for_bitmaps();

	routine->amstrategies = 0; /* each operator class has its own */
	routine->amsupport = INVERTED_SUPPORT_COUNT;
	routine->amstorage = true;
	routine->ampredlocks = true;
	routine->amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL;
	compat_declare_parallel_build(routine);

	routine->amvalidate = inverted_validate;
	routine->amoptions = options_parse_inverted;
	routine->ambuild = inverted_build;
	routine->ambuildempty = hash_build_empty;
	routine->aminsert = inverted_insert;
	routine->ambulkdelete = hash_bulk_delete;
	routine->amvacuumcleanup = hash_reclaim;
	routine->amcostestimate = inverted_estimate_cost;
	routine->ambeginscan = inverted_begin_scan;
	routine->amrescan = inverted_rescan;
	routine->amgetbitmap = inverted_get_bitmap;
	routine->amendscan = inverted_end_scan;
	PG_RETURN_POINTER(routine);
}
