/* Share the scan and the sort of an index build between processes. */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "storage/proc.h"
#include "storage/spin.h"
#include "tcop/tcopprot.h"

#include "base/compat.h"
#include "index/build_team.h"

#define QUEUE_BYTES (16 * TEAM_MESSAGE_BYTES)

/* The parts of the shared memory segment. */
typedef enum TeamKey
{
	KEY_SHARED = 1,
	KEY_QUEUES,
	KEY_USAGE,
	KEY_STATEMENT,
	KEY_COUNT = KEY_STATEMENT
} TeamKey;

/* The parallel scan's state follows this. */
struct TeamShared
{
	Oid table;
	Oid index;
	bool is_concurrent;
	bool checks_unique; /* false when VACUUM FULL rebuilds a UNIQUE index */
	bool checks_exclusion;
	int planned_workers;

	slock_t mutex; /* for the rest */
	IndexBuildResult totals;
	bool has_broken_hot_chain;
};

/* What a worker did, for EXPLAIN and pg_stat_statements. */
typedef struct WorkerUsage
{
	BufferUsage buffers;
	WalUsage wal;
} WorkerUsage;

static ParallelTableScanDesc
shared_scan(TeamShared *shared)
{
	return (ParallelTableScanDesc) ((char *) shared + BUFFERALIGN(sizeof(TeamShared)));
}

static shm_mq *
queue_of(shm_toc *contents, int worker)
{
	return (shm_mq *) ((char *) shm_toc_lookup(contents, KEY_QUEUES, false) +
					   (Size) worker * QUEUE_BYTES);
}

static Size
memory_for_each(int workers)
{
	return (Size) maintenance_work_mem * 1024 / (workers + 1);
}

/* An empty table may be rebuilt at commit, when no parallel operation can start. */
static int
plan_workers(const BuildTeam *team)
{
	if (IsInParallelMode() || !ActiveSnapshotSet() ||
		RelationGetNumberOfBlocks(team->table) == 0)
		return 0;
	return plan_create_index_workers(RelationGetRelid(team->table),
									 RelationGetRelid(team->index));
}

/* False if the server has no shared memory segment to spare. */
static bool
create_segment(const BuildTeam *team, Snapshot snapshot)
{
	ParallelContext *context = team->context;
	const char *statement = debug_query_string != NULL ? debug_query_string : "";
	const Size bytes[KEY_COUNT + 1] = {
		[KEY_SHARED] = BUFFERALIGN(sizeof(TeamShared)) +
					   table_parallelscan_estimate(team->table, snapshot),
		[KEY_QUEUES] = mul_size(context->nworkers, QUEUE_BYTES),
		[KEY_USAGE] = mul_size(context->nworkers, sizeof(WorkerUsage)),
		[KEY_STATEMENT] = strlen(statement) + 1};

	for (int key = KEY_SHARED; key <= KEY_COUNT; key++)
		shm_toc_estimate_chunk(&context->estimator, bytes[key]);
	shm_toc_estimate_keys(&context->estimator, KEY_COUNT);
	InitializeParallelDSM(context);
	if (context->seg == NULL)
		return false;
	for (int key = KEY_SHARED; key <= KEY_COUNT; key++)
		shm_toc_insert(context->toc, key, shm_toc_allocate(context->toc, bytes[key]));
	strlcpy(shm_toc_lookup(context->toc, KEY_STATEMENT, false), statement,
			bytes[KEY_STATEMENT]);
	return true;
}

static void
launch_workers(BuildTeam *team, Snapshot snapshot)
{
	ParallelContext *context = team->context;

	team->shared = shm_toc_lookup(context->toc, KEY_SHARED, false);
	*team->shared =
		(TeamShared){.table = RelationGetRelid(team->table),
					 .index = RelationGetRelid(team->index),
					 .is_concurrent = team->info->ii_Concurrent,
					 .checks_unique = team->info->ii_Unique,
					 .checks_exclusion = team->info->ii_ExclusionOps != NULL,
					 .planned_workers = context->nworkers};
	SpinLockInit(&team->shared->mutex);
	table_parallelscan_initialize(team->table, shared_scan(team->shared), snapshot);
	for (int i = 0; i < context->nworkers; i++)
		shm_mq_set_receiver(shm_mq_create(queue_of(context->toc, i), QUEUE_BYTES),
							MyProc);

	LaunchParallelWorkers(context);
	team->workers = context->nworkers_launched;
	team->queues = palloc(team->workers * sizeof(shm_mq_handle *));
	for (int i = 0; i < team->workers; i++)
		team->queues[i] = shm_mq_attach(queue_of(context->toc, i), context->seg,
										context->worker[i].bgwhandle);
}

void
team_begin(BuildTeam *team, Relation table, Relation index, IndexInfo *info,
		   const char *worker_function)
{
	int planned;
	Snapshot snapshot = SnapshotAny;

	*team = (BuildTeam){.table = table, .index = index, .info = info};
	planned = worker_function != NULL ? plan_workers(team) : 0;
	if (planned > 0)
	{
		if (info->ii_Concurrent)
			snapshot = team->snapshot = RegisterSnapshot(GetTransactionSnapshot());
		EnterParallelMode();
		team->context = CreateParallelContext("linear_hash", worker_function, planned);
		if (create_segment(team, snapshot))
			launch_workers(team, snapshot);
		elog(DEBUG1, "index \"%s\" is built with %d of %d parallel workers",
			 RelationGetRelationName(index), team->workers, planned);
	}
	team->memory_bytes = memory_for_each(team->workers > 0 ? planned : 0);
}

/*
 * The same locks as the leader has; the members of a lock group do not block each
 * other.
 */
void
team_join(BuildTeam *team, dsm_segment *segment, shm_toc *contents)
{
	TeamShared *shared = shm_toc_lookup(contents, KEY_SHARED, false);
	shm_mq *queue = queue_of(contents, ParallelWorkerNumber);

	debug_query_string = shm_toc_lookup(contents, KEY_STATEMENT, false);
	pgstat_report_activity(STATE_RUNNING, debug_query_string);
	*team = (BuildTeam){.shared = shared,
						.workers = shared->planned_workers,
						.memory_bytes = memory_for_each(shared->planned_workers),
						.queues = palloc(sizeof(shm_mq_handle *))};
	shm_mq_set_sender(queue, MyProc);
	team->queues[0] = shm_mq_attach(queue, segment, NULL);

	team->table = table_open(
		shared->table, shared->is_concurrent ? ShareUpdateExclusiveLock : ShareLock);
	team->index = index_open(
		shared->index, shared->is_concurrent ? RowExclusiveLock : AccessExclusiveLock);
	team->info = BuildIndexInfo(team->index);
	team->info->ii_Concurrent = shared->is_concurrent;
	team->info->ii_Unique = shared->checks_unique;
	if (!shared->checks_exclusion)
		team->info->ii_ExclusionOps = NULL;
	InstrStartParallelQuery();
}

void
team_leave(BuildTeam *team, shm_toc *contents)
{
	WorkerUsage *usage = shm_toc_lookup(contents, KEY_USAGE, false);

	InstrEndParallelQuery(&usage[ParallelWorkerNumber].buffers,
						  &usage[ParallelWorkerNumber].wal);
	shm_mq_detach(team->queues[0]);
	index_close(team->index, NoLock);
	table_close(team->table, NoLock);
}

void
team_scan(BuildTeam *team, IndexBuildCallback callback, void *state,
		  const int64 *entries)
{
	TeamShared *shared = team->shared;
	TableScanDesc scan =
		shared != NULL ? table_beginscan_parallel(team->table, shared_scan(shared)) :
						 NULL;

	team->found.heap_tuples =
		table_index_build_scan(team->table, team->index, team->info, true,
							   !IsParallelWorker(), callback, state, scan);
	team->found.index_tuples = (double) *entries;
	if (shared == NULL)
		return;
	SpinLockAcquire(&shared->mutex);
	shared->totals.heap_tuples += team->found.heap_tuples;
	shared->totals.index_tuples += team->found.index_tuples;
	shared->has_broken_hot_chain |= team->info->ii_BrokenHotChain;
	SpinLockRelease(&shared->mutex);
}

/*
 * The leader lets go of a queue early only when it has failed, and then ends the worker
 * too.
 */
void
team_send(const BuildTeam *team, const char *data, Size bytes)
{
	if (shm_mq_send(team->queues[0], bytes, data, false, true) != SHM_MQ_SUCCESS)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("the leader of the index build has stopped"));
}

/*
 * A worker that fails looks as if it had finished, until team_end() raises its error.
 */
char *
team_receive(const BuildTeam *team, int worker, Size *bytes)
{
	void *data;

	return shm_mq_receive(team->queues[worker], bytes, &data, false) == SHM_MQ_SUCCESS ?
			   data :
			   NULL;
}

IndexBuildResult
team_totals(const BuildTeam *team)
{
	IndexBuildResult totals;

	if (team->shared == NULL)
		return team->found;
	SpinLockAcquire(&team->shared->mutex);
	totals = team->shared->totals;
	SpinLockRelease(&team->shared->mutex);
	return totals;
}

static void
collect_workers(const BuildTeam *team)
{
	WorkerUsage *usage = shm_toc_lookup(team->context->toc, KEY_USAGE, false);

	WaitForParallelWorkersToFinish(team->context);
	for (int i = 0; i < team->workers; i++)
		InstrAccumParallelQuery(&usage[i].buffers, &usage[i].wal);
	team->info->ii_BrokenHotChain |= team->shared->has_broken_hot_chain;
}

IndexBuildResult *
team_end(BuildTeam *team)
{
	IndexBuildResult *result = palloc(sizeof(IndexBuildResult));

	if (team->shared != NULL)
		collect_workers(team);
	*result = team_totals(team);
	if (team->context != NULL)
	{
		DestroyParallelContext(team->context);
		ExitParallelMode();
		UnregisterSnapshot(team->snapshot);
	}
	return result;
}
