/* What all the index methods tell the server and ask of an index definition. */
#include "postgres.h"

#include "access/htup_details.h"
#include "commands/progress.h"
#include "utils/syscache.h"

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
method_routine_for_bitmaps(void)
{
	IndexAmRoutine *routine = makeNode(IndexAmRoutine);

	routine->amstrategies = BTMaxStrategyNumber;
	routine->amsupport = SUPPORT_COUNT;
	routine->amsearchnulls = true;
	routine->amvalidate = opclass_validate;
	routine->ambuildphasename = phase_name;
	return routine;
}

IndexAmRoutine *
method_routine(MethodOrder order)
{
	IndexAmRoutine *routine = method_routine_for_bitmaps();

	routine->amcanorder = order == METHOD_ORDERED;
	routine->amstrategies = routine->amcanorder ? BTMaxStrategyNumber : STRATEGY_EQUAL;
	routine->amcanunique = true;
	routine->amcanmulticol = true;
	routine->ampredlocks = true;
	/* The cleanup stays with the leader, as a worker could not truncate the file. */
	routine->amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL;
	compat_declare_parallel_build(routine);
	compat_describe_operators(routine);
	return routine;
}

bool
method_is_ours(const FormData_pg_class *relation)
{
	IndexAmRoutine *routine;
	bool is_ours;

	if ((relation->relkind != RELKIND_INDEX &&
		 relation->relkind != RELKIND_PARTITIONED_INDEX) ||
		relation->relam < FirstNormalObjectId)
		return false;
	routine = GetIndexAmRoutineByAmId(relation->relam, false);
	is_ours = routine->ambuildphasename == phase_name;
	pfree(routine);
	return is_ours;
}

bool
method_owns(Oid relation)
{
	HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
	bool is_ours;

	if (!HeapTupleIsValid(row))
		return false;
	is_ours = method_is_ours((const FormData_pg_class *) GETSTRUCT(row));
	ReleaseSysCache(row);
	return is_ours;
}
