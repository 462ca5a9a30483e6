/*
 * Write the pages of a new index, each once.
 *
 * They go through shared buffers, so the build waits for no fsync and leaves
 * the index cached.  Nobody else can see the file yet.
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "miscadmin.h"

#include "base/fault.h"
#include "base/trace.h"
#include "storage/writer.h"

void
writer_begin(PageWriter *writer, Relation index, ForkNumber fork)
{
	if (RelationGetNumberOfBlocksInFork(index, fork) != 0)
		elog(ERROR, "cannot build index \"%s\" in a file that is not empty",
			 RelationGetRelationName(index));
	*writer = (PageWriter){.index = index, .fork = fork, .reserved_blocks = 1};
}

BlockNumber
writer_reserve(PageWriter *writer)
{
	if (writer->reserved_blocks == MaxBlockNumber)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("index \"%s\" would have too many pages",
					   RelationGetRelationName(writer->index)));
	return writer->reserved_blocks++;
}

static Buffer
lock_blank_page(PageWriter *writer, BlockNumber block)
{
	if (block == P_NEW)
	{
		fault_point("extend");
		writer->file_blocks++;
	}
	return ReadBufferExtended(writer->index, writer->fork, block, RBM_ZERO_AND_LOCK,
							  NULL);
}

void
writer_put(PageWriter *writer, BlockNumber block, const char *image)
{
	Buffer buffer;

	Assert(block < writer->reserved_blocks);
	CHECK_FOR_INTERRUPTS();
	while (writer->file_blocks < block)
		UnlockReleaseBuffer(lock_blank_page(writer, P_NEW));
	buffer = lock_blank_page(writer, block == writer->file_blocks ? P_NEW : block);

	START_CRIT_SECTION();
	memcpy(BufferGetPage(buffer), image, BLCKSZ);
	MarkBufferDirty(buffer);
	/* The empty copy of an unlogged index must survive a crash. */
	if (RelationNeedsWAL(writer->index) || writer->fork == INIT_FORKNUM)
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
	UnlockReleaseBuffer(buffer);
	if (writer->fork == MAIN_FORKNUM)
		TRACE_EVENT(loaded, writer->index, block);
}
