/* Allocate and free pages. */
#include "postgres.h"

#include "storage/freespace.h"
#include "storage/indexfsm.h"
#include "storage/lmgr.h"

#include "base/fault.h"
#include "storage/space.h"

/* The lock is conditional because our caller holds others, in no agreed order. */
static Buffer
lock_if_free(Relation index, BlockNumber block)
{
	Buffer buffer;

	if (!page_exists(index, block))
		return InvalidBuffer;
	buffer = ReadBuffer(index, block);
	if (ConditionalLockBuffer(buffer))
	{
		if (page_is_free(BufferGetPage(buffer)))
			return buffer;
		LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	}
	ReleaseBuffer(buffer);
	return InvalidBuffer;
}

/* The new page is locked before anyone else can read it and think it free. */
static Buffer
extend_file(Relation index)
{
	const bool shared = !RELATION_IS_LOCAL(index);
	Buffer buffer;

	fault_point("extend");
	if (shared)
		LockRelationForExtension(index, ExclusiveLock);
	buffer = ReadBufferExtended(index, MAIN_FORKNUM, P_NEW, RBM_ZERO_AND_LOCK, NULL);
	if (shared)
		UnlockRelationForExtension(index, ExclusiveLock);
	return buffer;
}

Buffer
space_allocate(Relation index)
{
	BlockNumber block;

	/* Each suggestion is struck off the map, so this ends. */
	while ((block = GetFreeIndexPage(index)) != InvalidBlockNumber)
	{
		const Buffer buffer = lock_if_free(index, block);

		if (BufferIsValid(buffer))
			return buffer;
	}
	return extend_file(index);
}

Buffer
space_allocate_for_patch(Relation index)
{
	const Buffer buffer = space_allocate(index);
	WalRecord record;

	if (PageIsNew(BufferGetPage(buffer)) && RelationNeedsWAL(index))
	{
		wal_begin(&record, index);
		space_free(&record, buffer);
		wal_commit(&record);
	}
	return buffer;
}

Buffer
space_claim(Relation index, BlockNumber block)
{
	const Buffer buffer = lock_if_free(index, block);

	if (BufferIsValid(buffer))
		RecordUsedIndexPage(index, block);
	return buffer;
}

void
space_free(WalRecord *record, Buffer buffer)
{
	page_init(wal_replace(record, buffer), PAGE_FREE, 0);
}

void
space_release(Relation index, Buffer buffer)
{
	const BlockNumber block = BufferGetBlockNumber(buffer);

	Assert(page_is_free(BufferGetPage(buffer)));
	UnlockReleaseBuffer(buffer);
	RecordFreeIndexPage(index, block);
	FreeSpaceMapVacuumRange(index, block, block + 1);
}
