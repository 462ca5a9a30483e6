/*
 * Ask VACUUM about the rows of a hash index in table order, and remember its answers.
 *
 * We find the rows by reading the file from start to end, so a concurrent split may
 * hide some.  The sweep asks VACUUM about those itself, and also about the rows of
 * posting lists, which are nearly in table order already.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "miscadmin.h"

#include "base/compat.h"
#include "index/hash/page/slots.h"
#include "index/hash/vacuum/verdicts.h"

#define WORDS_PER_BLOCK (MaxHeapTuplesPerPage / 64 + 1)

/* VACUUM's own list may take all of maintenance_work_mem, so we take little. */
#define MEMORY_DIVISOR 4

/* A bit for each of 64 row offsets in one table block. */
typedef struct VerdictWord
{
	uint64 is_known;
	uint64 is_dead;
} VerdictWord;

typedef struct Verdicts
{
	IndexBulkDeleteCallback ask;
	void *state;
	VerdictWord *words;
	Size word_count;
	Size word_limit;
} Verdicts;

/* A marker, or an offset that no heap has, gets a place beyond any limit. */
static inline Size
word_number(const ItemPointerData *row)
{
	if (row->ip_posid >= 64 * WORDS_PER_BLOCK)
		return SIZE_MAX;
	return (Size) Min((uint64) ItemPointerGetBlockNumberNoCheck(row) * WORDS_PER_BLOCK +
						  row->ip_posid / 64,
					  (uint64) SIZE_MAX);
}

static inline uint64
bit_of(const ItemPointerData *row)
{
	return UINT64CONST(1) << row->ip_posid % 64;
}

static void
grow(Verdicts *verdicts, Size needed)
{
	const Size count = Min(2 * needed, verdicts->word_limit);

	verdicts->words = repalloc_huge(verdicts->words, count * sizeof(VerdictWord));
	memset(&verdicts->words[verdicts->word_count], 0,
		   (count - verdicts->word_count) * sizeof(VerdictWord));
	verdicts->word_count = count;
}

static void
note_rows(Verdicts *verdicts, const HashIndex *index, const BucketPage *page)
{
	for (Slot slot = 0; slot < slots_per_page(index); slot++)
	{
		const ItemPointerData row = slots_get(page, slot).row;
		const Size number = word_number(&row);

		if (is_empty(row) || number >= verdicts->word_limit)
			continue;
		if (unlikely(number >= verdicts->word_count))
			grow(verdicts, number + 1);
		verdicts->words[number].is_known |= bit_of(&row);
	}
}

static void
find_rows(Verdicts *verdicts, const HashIndex *index)
{
	const BlockNumber blocks = RelationGetNumberOfBlocks(index->relation);

	for (BlockNumber block = 0; block < blocks; block++)
	{
		const Buffer buffer = ReadBufferExtended(index->relation, MAIN_FORKNUM, block,
												 RBM_NORMAL, index->ring);
		const char *page = BufferGetPage(buffer);

		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		if (page_kind(page) == PAGE_BUCKET || page_kind(page) == PAGE_OVERFLOW)
			note_rows(verdicts, index, (const BucketPage *) page);
		UnlockReleaseBuffer(buffer);
		compat_vacuum_delay();
	}
}

static void
ask_about_rows(const Verdicts *verdicts)
{
	for (Size number = 0; number < verdicts->word_count; number++)
	{
		VerdictWord *word = &verdicts->words[number];

		CHECK_FOR_INTERRUPTS();
		for (uint64 bits = word->is_known; bits != 0; bits &= bits - 1)
		{
			ItemPointerData row;

			ItemPointerSet(&row, number / WORDS_PER_BLOCK,
						   number % WORDS_PER_BLOCK * 64 +
							   pg_rightmost_one_pos64(bits));
			if (verdicts->ask(&row, verdicts->state))
				word->is_dead |= bit_of(&row);
		}
	}
}

static bool
recall_verdict(ItemPointer row, void *state)
{
	const Verdicts *verdicts = state;
	const Size number = word_number(row);

	if (number < verdicts->word_count && verdicts->words[number].is_known & bit_of(row))
		return (verdicts->words[number].is_dead & bit_of(row)) != 0;
	return verdicts->ask(row, verdicts->state);
}

void
verdicts_gather(Sweep *sweep)
{
	Verdicts *verdicts = palloc(sizeof(Verdicts));

	*verdicts = (Verdicts){.ask = sweep->is_dead,
						   .state = sweep->state,
						   .words = palloc(sizeof(VerdictWord)),
						   .word_limit = (Size) maintenance_work_mem * 1024 /
										 MEMORY_DIVISOR / sizeof(VerdictWord)};
	find_rows(verdicts, &sweep->index);
	ask_about_rows(verdicts);
	sweep->is_dead = recall_verdict;
	sweep->state = verdicts;
}
