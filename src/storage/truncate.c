/* Give the free pages at the end of an index back to the file system. */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/storage.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"

#include "base/compat.h"
#include "storage/space.h"

/* Short statements come and go, so ask for the lock a few times. */
#define LOCK_ATTEMPTS 20
#define LOCK_PAUSE_MICROSECONDS 5000

/* While others wait for us, look at no more pages than this. */
#define MAX_PAGES_PER_LOCK 8192

/*
 * The lock disturbs standbys, so it must win this many pages, or this share of the
 * file.
 */
#define WORTHWHILE_PAGES 1000
#define WORTHWHILE_SHARE 16

/* The indexes to truncate when this transaction commits. */
static List *postponed = NIL;

/* Count the free pages at the end of the file, up to a limit. */
static BlockNumber
free_tail(Relation index, BlockNumber blocks, BlockNumber limit)
{
	BlockNumber count = 0;

	for (; count < limit && count + 1 < blocks; count++)
	{
		if (page_peek_kind(NULL, index, blocks - count - 1) != PAGE_FREE)
			break;
		CHECK_FOR_INTERRUPTS();
	}
	return count;
}

/* We never queue for the lock, since everybody else would queue behind us. */
static bool
lock_out_everybody(Relation index)
{
	for (int attempt = 0; attempt < LOCK_ATTEMPTS; attempt++)
	{
		if (ConditionalLockRelation(index, AccessExclusiveLock))
			return true;
		pg_usleep(LOCK_PAUSE_MICROSECONDS);
		CHECK_FOR_INTERRUPTS();
	}
	return false;
}

static bool
is_worthwhile(Relation index)
{
	const BlockNumber blocks = RelationGetNumberOfBlocks(index);
	const BlockNumber wanted = Max(Min(blocks / WORTHWHILE_SHARE, WORTHWHILE_PAGES), 1);

	return free_tail(index, blocks, wanted) == wanted;
}

static void
truncate_now(Relation index)
{
	while (is_worthwhile(index) && lock_out_everybody(index))
	{
		const BlockNumber blocks = RelationGetNumberOfBlocks(index);
		const BlockNumber count = free_tail(index, blocks, MAX_PAGES_PER_LOCK);

		if (count > 0)
			RelationTruncate(index, blocks - count);
		UnlockRelation(index, AccessExclusiveLock);
	}
}

static void
truncate_postponed(XactEvent event, void *unused)
{
	const List *indexes = postponed;
	const ListCell *cell;

	postponed = NIL;
	if (event != XACT_EVENT_PRE_COMMIT)
		return;
	foreach(cell, indexes)
	{
		Relation index = try_relation_open(lfirst_oid(cell), RowExclusiveLock);

		if (index == NULL)
			continue;
		truncate_now(index);
		relation_close(index, RowExclusiveLock);
	}
}

/*
 * A standby keeps our exclusive lock until VACUUM commits, so we take it last of
 * all.  Logging it also takes a transaction ID, which a parallel VACUUM cannot get
 * until its workers have gone.
 */
static void
postpone(Relation index)
{
	static bool registered = false;
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	if (!registered)
		RegisterXactCallback(truncate_postponed, NULL);
	registered = true;
	postponed = lappend_oid(postponed, RelationGetRelid(index));
	MemoryContextSwitchTo(caller);
}

void
space_truncate(Relation index, IndexBulkDeleteResult *stats)
{
	Relation table = relation_open(index->rd_index->indrelid, NoLock);
	const bool allowed = compat_vacuum_may_truncate(table);

	relation_close(table, NoLock);
	if (!allowed || !is_worthwhile(index))
		return;
	postpone(index);
	if (stats != NULL)
	{
		const BlockNumber cut = free_tail(index, stats->num_pages, stats->pages_free);

		stats->num_pages -= cut;
		stats->pages_deleted = stats->pages_free -= cut;
	}
}
