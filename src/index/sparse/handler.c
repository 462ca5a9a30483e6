/* Tell the server what a sparse index can do, and read its option. */
#include "postgres.h"

#include "access/reloptions.h"

#include "index/method.h"
#include "index/sparse/sparse.h"

#define NO_MAX_KEYS PG_INT16_MAX

typedef struct SparseOptions
{
	int32 varlena_header;
	int max_keys;
} SparseOptions;

PG_FUNCTION_INFO_V1(sparse_handler);

static relopt_kind option_kind;

void
sparse_options_init(void)
{
	option_kind = add_reloption_kind();
	add_int_reloption(option_kind, "max_keys", "Most entries on a page", NO_MAX_KEYS, 2,
					  NO_MAX_KEYS, ShareUpdateExclusiveLock);
}

static bytea *
parse_options(Datum options, bool validate)
{
	static const relopt_parse_elt field = {.optname = "max_keys",
										   .opttype = RELOPT_TYPE_INT,
										   .offset = offsetof(SparseOptions, max_keys)};

	return build_reloptions(options, validate, option_kind, sizeof(SparseOptions),
							&field, 1);
}

int
sparse_max_keys(Relation index)
{
	const SparseOptions *options = (const SparseOptions *) index->rd_options;

	return options != NULL ? options->max_keys : NO_MAX_KEYS;
}

Datum
sparse_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *routine = method_routine_for_bitmaps();

	routine->amoptions = parse_options;
	routine->amcostestimate = sparse_estimate_cost;
	routine->ambuild = sparse_build;
	routine->ambuildempty = sparse_build_empty;
	routine->aminsert = sparse_insert;
	routine->ambulkdelete = sparse_bulk_delete;
	routine->amvacuumcleanup = sparse_vacuum_cleanup;
	routine->ambeginscan = sparse_begin_scan;
	routine->amrescan = sparse_rescan;
	routine->amgetbitmap = sparse_get_bitmap;
	routine->amendscan = sparse_end_scan;
	PG_RETURN_POINTER(routine);
}
