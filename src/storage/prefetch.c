/* Start bringing pages and rows closer before they are read. */
#include "postgres.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "portability/instr_time.h"

#include "storage/hints.h"
#include "storage/prefetch.h"

/*
 * Asking the kernel for a page that it already has wastes a system call.  It answers
 * such a request much sooner than one for which it must start a read.  So after many
 * quick answers in a row we leave out a stretch of requests, and then try again.
 */
#define QUICK_ANSWER_SECONDS 3e-6
#define QUICK_ANSWERS_TO_REST 32
#define REST_BLOCKS 1024

/* A smaller table stays in the processor's caches. */
#define LEAST_TABLE_PAGES 512

static bool last_block_was_absent;
static int quick_answers;
static int blocks_to_rest;

static PrefetchBufferResult
prefetch_and_time(Relation relation, BlockNumber block)
{
	PrefetchBufferResult result;
	instr_time start;
	instr_time taken;

	INSTR_TIME_SET_CURRENT(start);
	result = PrefetchBuffer(relation, MAIN_FORKNUM, block);
	if (!result.initiated_io)
		return result;
	INSTR_TIME_SET_CURRENT(taken);
	INSTR_TIME_SUBTRACT(taken, start);
	if (INSTR_TIME_GET_DOUBLE(taken) > QUICK_ANSWER_SECONDS)
		quick_answers = 0;
	else if (++quick_answers == QUICK_ANSWERS_TO_REST)
	{
		quick_answers = 0;
		blocks_to_rest = REST_BLOCKS;
	}
	return result;
}

Buffer
prefetch_block(Relation relation, BlockNumber block)
{
	const Buffer hinted = hint_likely(relation, block);
	PrefetchBufferResult result;

	if (hinted != InvalidBuffer || effective_io_concurrency == 0 ||
		RelationUsesLocalBuffers(relation))
		return hinted;
	if (blocks_to_rest > 0)
	{
		blocks_to_rest--;
		return InvalidBuffer;
	}
	result = last_block_was_absent ? prefetch_and_time(relation, block) :
									 PrefetchBuffer(relation, MAIN_FORKNUM, block);
	last_block_was_absent = result.initiated_io;
	if (BufferIsValid(result.recent_buffer))
		hint_note(relation, block, result.recent_buffer);
	return result.recent_buffer;
}

static inline bool
is_worth_prefetching(Relation table)
{
	return table->rd_tableam == GetHeapamTableAmRoutine() &&
		   table->rd_rel->relpages >= LEAST_TABLE_PAGES;
}

/*
 * A row is reached through its page's header and its line pointer.  All of those are
 * requested first, so that the waits for them overlap, and then all of the rows.  The
 * pages are not pinned, so a line pointer may be nonsense; that only spoils the hint.
 */
void
prefetch_rows(Relation table, const ItemPointerData *rows, int64 count)
{
	const int wanted = (int) Min(count, PREFETCH_ROWS);
	const PageHeaderData *pages[PREFETCH_ROWS];
	BlockNumber last_block = InvalidBlockNumber;
	Buffer buffer = InvalidBuffer;

	if (!is_worth_prefetching(table))
		return;
	for (int i = 0; i < wanted; i++)
	{
		const BlockNumber block = ItemPointerGetBlockNumberNoCheck(&rows[i]);

		if (block != last_block && BlockNumberIsValid(block))
			buffer = prefetch_block(table, block);
		last_block = block;
		pages[i] = NULL;
		if (!BufferIsValid(buffer) || rows[i].ip_posid > MaxHeapTuplesPerPage ||
			rows[i].ip_posid == InvalidOffsetNumber)
			continue;
		pages[i] = (const PageHeaderData *) BufferGetPage(buffer);
		__builtin_prefetch(pages[i]);
		__builtin_prefetch(&pages[i]->pd_linp[rows[i].ip_posid - 1]);
	}
	for (int i = 0; i < wanted && wanted > 1; i++)
		if (pages[i] != NULL)
		{
			const char *row = (const char *) pages[i] +
							  pages[i]->pd_linp[rows[i].ip_posid - 1].lp_off % BLCKSZ;

			__builtin_prefetch(row);
			__builtin_prefetch(row + SizeofHeapTupleHeader + sizeof(Datum));
		}
}

/*
 * A heap's fetch keeps the last row's page pinned, and reads no page if the next row is
 * on that one.  It prunes a page on coming to it, so we do that in its place.
 */
void
prefetch_pin_page_of(IndexFetchTableData *fetch, const ItemPointerData *row)
{
	const BlockNumber block = ItemPointerGetBlockNumberNoCheck(row);
	IndexFetchHeapData *heap = (IndexFetchHeapData *) fetch;

	if (!is_worth_prefetching(fetch->rel) || !BlockNumberIsValid(block) ||
		(BufferIsValid(heap->xs_cbuf) && BufferGetBlockNumber(heap->xs_cbuf) == block))
		return;
	table_index_fetch_reset(fetch);
	heap->xs_cbuf = hint_pin(fetch->rel, block);
	heap_page_prune_opt(fetch->rel, heap->xs_cbuf);
}
