/* Tell the server what a bptree index can do, and read its options. */
#include "postgres.h"

#include "access/reloptions.h"

#include "base/compat_bptree.h"
#include "index/bptree/am.h"
#include "index/bptree/scan/parallel.h"
#include "index/method.h"

PG_FUNCTION_INFO_V1(bptree_handler);

static relopt_kind option_kind;

static relopt_enum_elt_def textbook_names[] = {
	{"ramakrishnan", TEXTBOOK_RAMAKRISHNAN}, {"ullman", TEXTBOOK_ULLMAN}, {NULL, 0}};

void
bptree_options_init(void)
{
	option_kind = add_reloption_kind();
	add_int_reloption(option_kind, "fillfactor",
					  "Percent of each leaf that a build fills",
					  BPTREE_DEFAULT_FILLFACTOR, 10, 100, ShareUpdateExclusiveLock);
	add_int_reloption(option_kind, "max_keys", "Most keys in a node", 0,
					  BPTREE_LEAST_MAX_KEYS, BPTREE_NO_MAX_KEYS - 1,
					  ShareUpdateExclusiveLock);
	add_enum_reloption(option_kind, "textbook", "Whose rules the tree follows",
					   textbook_names, TEXTBOOK_RAMAKRISHNAN,
					   "Valid values are \"ramakrishnan\" and \"ullman\".",
					   ShareUpdateExclusiveLock);
}

static bytea *
parse_options(Datum options, bool validate)
{
	static const relopt_parse_elt fields[] = {
		{.optname = "fillfactor",
		 .opttype = RELOPT_TYPE_INT,
		 .offset = offsetof(BptreeOptions, fillfactor)},
		{.optname = "max_keys",
		 .opttype = RELOPT_TYPE_INT,
		 .offset = offsetof(BptreeOptions, max_keys)},
		{.optname = "textbook",
		 .opttype = RELOPT_TYPE_ENUM,
		 .offset = offsetof(BptreeOptions, textbook)}};

	return build_reloptions(options, validate, option_kind, sizeof(BptreeOptions),
							fields, lengthof(fields));
}

static Size
parallel_scan_bytes(COMPAT_PARALLEL_ESTIMATE_PARAMETERS)
{
	return sizeof(SharedCursor);
}

Datum
bptree_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *routine = method_routine(METHOD_ORDERED);

	routine->amcanbackward = true;
	routine->amoptionalkey = true;
	routine->amsearcharray = true;
	routine->amclusterable = true;
	routine->amcaninclude = true;
	routine->amcanparallel = true;

	routine->amoptions = parse_options;
	routine->amcostestimate = bptree_estimate_cost;
	routine->ambuild = bptree_build;
	routine->ambuildempty = bptree_build_empty;
	routine->aminsert = bptree_insert;
	routine->ambulkdelete = bptree_bulk_delete;
	routine->amvacuumcleanup = bptree_vacuum_cleanup;
	routine->amcanreturn = bptree_can_return;
	routine->ambeginscan = bptree_begin_scan;
	routine->amrescan = bptree_rescan;
	routine->amgettuple = bptree_get_tuple;
	routine->amgetbitmap = bptree_get_bitmap;
	routine->ammarkpos = bptree_mark_position;
	routine->amrestrpos = bptree_restore_position;
	routine->amendscan = bptree_end_scan;
	routine->aminitparallelscan = bptree_init_parallel_scan;
	routine->amparallelrescan = bptree_parallel_rescan;
	routine->amestimateparallelscan = parallel_scan_bytes;
	compat_defer_to_btree(routine);
	PG_RETURN_POINTER(routine);
}
