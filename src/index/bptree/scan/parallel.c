/* Pass a cursor's place from worker to worker. */
#include "postgres.h"

#include "utils/wait_event.h"

#include "base/compat_bptree.h"
#include "index/bptree/am.h"
#include "index/bptree/scan/parallel.h"

static SharedCursor *
shared_cursor(IndexScanDesc scan)
{
	return (SharedCursor *) compat_parallel_space(scan->parallel_scan);
}

void
bptree_init_parallel_scan(void *shared)
{
	SharedCursor *cursor = shared;

	SpinLockInit(&cursor->mutex);
	ConditionVariableInit(&cursor->turn_ended);
	cursor->taken = false;
	cursor->resume = RESUME_AT_START;
}

/* No worker is running. */
void
bptree_parallel_rescan(IndexScanDesc scan)
{
	shared_cursor(scan)->resume = RESUME_AT_START;
}

/* Returns whether the turn was taken before. */
static bool
set_taken(SharedCursor *shared, bool taken)
{
	bool was_taken;

	SpinLockAcquire(&shared->mutex);
	was_taken = shared->taken;
	shared->taken = taken;
	SpinLockRelease(&shared->mutex);
	return was_taken;
}

/* An error during a turn ends the whole query, so nobody waits for ever. */
bool
parallel_read_batch(Cursor *cursor)
{
	SharedCursor *shared = shared_cursor(cursor->scan);
	bool found;

	while (set_taken(shared, true))
		ConditionVariableSleep(&shared->turn_ended, PG_WAIT_EXTENSION);
	ConditionVariableCancelSleep();

	if (shared->resume != RESUME_AT_START)
		cursor_take_over(cursor, shared->resume, &shared->edge.entry, shared->leaf);
	found = cursor_read_batch(cursor);
	shared->resume = cursor->resume;
	if (cursor->resume != RESUME_NEVER)
	{
		shared->leaf = cursor->leaf.block;
		entry_copy(&shared->edge, &cursor->edge.entry);
	}

	set_taken(shared, false);
	ConditionVariableSignal(&shared->turn_ended);
	return found;
}
