/* What all four index methods tell the server and ask of an index definition. */
#include "postgres.h"

#include "commands/defrem.h"
#include "commands/progress.h"
#include "tcop/pquery.h"

#include "base/compat.h"
#include "index/method.h"
#include "index/opclass.h"

static char *
phase_name(int64 phase)
{
	switch (phase)
	{
		case PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE:
			return "initializing";
		case BUILD_SCANNING:
			return "scanning table";
		case BUILD_SORTING:
			return "sorting entries";
		case BUILD_CHECKING:
			return "checking duplicates";
		case BUILD_WRITING:
			return "writing pages";
		default:
			return NULL;
	}
}

void
method_report_phase(BuildPhase phase)
{
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, phase);
}

void
method_forget_cache(Relation index)
{
	if (index->rd_amcache != NULL)
		pfree(index->rd_amcache);
	index->rd_amcache = NULL;
}

IndexAmRoutine *
method_routine(MethodOrder order)
{
	IndexAmRoutine *routine = makeNode(IndexAmRoutine);

	routine->amcanorder = order == METHOD_ORDERED;
	routine->amstrategies = routine->amcanorder ? BTMaxStrategyNumber : STRATEGY_EQUAL;
	routine->amsupport = SUPPORT_COUNT;
	routine->amcanunique = true;
	routine->amcanmulticol = true;
	routine->amsearchnulls = true;
	routine->ampredlocks = true;
	/* A parallel worker could not truncate the file. */
	routine->amparallelvacuumoptions = VACUUM_OPTION_NO_PARALLEL;
	routine->amvalidate = opclass_validate;
	routine->ambuildphasename = phase_name;
	compat_describe_operators(routine);
	return routine;
}

/* TRUNCATE, REINDEX, VACUUM FULL and ON COMMIT DELETE ROWS build the index too, and
 * should not nag. */
static bool
is_being_defined(Relation index)
{
	const CommandTag command =
		ActivePortal != NULL ? ActivePortal->commandTag : CMDTAG_UNKNOWN;

	if (command == CMDTAG_CREATE_INDEX)
		return true;
	return index->rd_createSubid != InvalidSubTransactionId &&
		   command != CMDTAG_UNKNOWN && command != CMDTAG_COMMIT &&
		   command != CMDTAG_TRUNCATE_TABLE && command != CMDTAG_REINDEX;
}

void
method_check_definition(Relation table, Relation index, const IndexInfo *info)
{
	opclass_check_equality(table, index, info);

	if (!COMPAT_ANY_INDEX_ARBITRATES && info->ii_Unique && is_being_defined(index))
		ereport(
			WARNING, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("INSERT ... ON CONFLICT will fail on table \"%s\" while it has "
				   "unique index \"%s\"",
				   RelationGetRelationName(table), RelationGetRelationName(index)),
			errdetail("Before PostgreSQL 18, ON CONFLICT requires every unique index "
					  "of the table to be a btree."),
			errhint("A constraint EXCLUDE USING %s (column WITH =) also keeps keys "
					"unique, and works with ON CONFLICT DO NOTHING.",
					get_am_name(index->rd_rel->relam)));
}
