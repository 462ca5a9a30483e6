/* Put rows in order: by their key words, and by a function where those tie. */
#ifndef LH_ORDER_H
#define LH_ORDER_H

#include "spill/row_block.h"

typedef struct RowOrder RowOrder;

struct RowOrder
{
	bool key_decides; /* equal key words mean equal keys, nulls apart */
	int (*break_tie)(const RowOrder *order, const Row *a, const Row *b);
};

/* The directory of a sorted block.  With the key at hand, few rows are visited. */
typedef struct SortEntry
{
	uint64 key;
	RowRef row;
	bool key_decides;
} SortEntry;

StaticAssertDecl(sizeof(SortEntry) <= ROW_ENTRY_BYTES, "a block has room for entries");

extern const SortEntry *order_block(RowBlock *block, const RowOrder *order);

static inline int
order_compare(const RowOrder *order, const Row *a, const Row *b)
{
	if (a->key != b->key)
		return a->key < b->key ? -1 : 1;
	if (order->key_decides && !row_is(a, ROW_NULL_KEY) && !row_is(b, ROW_NULL_KEY))
		return 0;
	return order->break_tie(order, a, b);
}

#endif
