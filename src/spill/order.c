/* Sort the rows of one block: radix sort on key words, quicksort for the rest. */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "spill/order.h"

#define DIGIT_BITS 8
#define DIGITS (1 << DIGIT_BITS)

/* With fewer entries, counting digits costs more than it saves. */
#define MIN_RADIX_ENTRIES 48

typedef struct BlockOrder
{
	const RowBlock *block;
	const RowOrder *order;
} BlockOrder;

static inline int
compare_entries(const SortEntry *a, const SortEntry *b, const BlockOrder *by)
{
	if (a->key != b->key)
		return a->key < b->key ? -1 : 1;
	if (a->key_decides && b->key_decides)
		return 0;
	return by->order->break_tie(by->order, row_block_row(by->block, a->row),
								row_block_row(by->block, b->row));
}

#define ST_SORT quicksort_entries
#define ST_ELEMENT_TYPE SortEntry
#define ST_COMPARE(a, b, by) compare_entries(a, b, by)
#define ST_COMPARE_ARG_TYPE const BlockOrder
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static uint64
differing_bits(const SortEntry *entries, uint32 count)
{
	uint64 bits = 0;

	for (uint32 i = 1; i < count; i++)
		bits |= entries[i].key ^ entries[0].key;
	return bits;
}

/* Group the entries by one digit, in place, and say where each group ends. */
static void
distribute(SortEntry *entries, uint32 count, int shift, uint32 ends[DIGITS])
{
	uint32 next[DIGITS];
	uint32 total = 0;
	bool unfinished = true;

	memset(ends, 0, DIGITS * sizeof(uint32));
	for (uint32 i = 0; i < count; i++)
		ends[(entries[i].key >> shift) % DIGITS]++;
	for (int digit = 0; digit < DIGITS; digit++)
	{
		next[digit] = total;
		total += ends[digit];
		ends[digit] = total;
	}

	/*
	 * Each swap sends one entry home.  What it brings back waits for the next
	 * sweep, so that no swap depends on the one before.
	 */
	while (unfinished)
	{
		unfinished = false;
		for (int digit = 0; digit < DIGITS; digit++)
		{
			for (uint32 i = next[digit]; i < ends[digit]; i++)
			{
				SortEntry entry = entries[i];
				uint32 home = next[(entry.key >> shift) % DIGITS]++;

				entries[i] = entries[home];
				entries[home] = entry;
			}
			unfinished |= next[digit] < ends[digit];
		}
	}
}

/* Each level settles a digit, so the recursion is at most nine deep. */
static void
sort_entries(SortEntry *entries, uint32 count, const BlockOrder *by)
{
	uint64 bits = count < MIN_RADIX_ENTRIES ? 0 : differing_bits(entries, count);
	uint32 ends[DIGITS];
	uint32 start = 0;

	if (bits == 0)
	{
		quicksort_entries(entries, count, by);
		return;
	}
	CHECK_FOR_INTERRUPTS();
	distribute(entries, count, Max(pg_leftmost_one_pos64(bits) + 1 - DIGIT_BITS, 0),
			   ends);
	for (int digit = 0; digit < DIGITS; digit++)
	{
		if (ends[digit] - start > 1)
			sort_entries(entries + start, ends[digit] - start, by);
		start = ends[digit];
	}
}

/* Tables are often in order already.  If not, this is soon seen. */
static bool
are_in_order(const SortEntry *entries, uint32 count, const BlockOrder *by)
{
	for (uint32 i = 1; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (compare_entries(&entries[i - 1], &entries[i], by) > 0)
			return false;
	}
	return true;
}

/* The rows stay put; the block's directory lists them in order. */
const SortEntry *
order_block(RowBlock *block, const RowOrder *order)
{
	SortEntry *entries = (SortEntry *) row_block_directory(block, block->nrows);
	SortEntry *entry = entries;
	const BlockOrder by = {block, order};

	for (Row *row = row_block_first(block); row; row = row_block_after(block, row))
		*entry++ = (SortEntry){.key = row->key,
							   .row = row_block_ref(block, row),
							   .key_decides =
								   order->key_decides && !row_is(row, ROW_NULL_KEY)};
	if (!are_in_order(entries, block->nrows, &by))
		sort_entries(entries, block->nrows, &by);
	return entries;
}
