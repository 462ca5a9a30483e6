/* Compare a join's keys, within one input or across the two. */
#ifndef LH_JOIN_KEY_ORDER_H
#define LH_JOIN_KEY_ORDER_H

#include "join/executor/input/input.h"
#include "join/executor/keys/integer_key.h"
#include "spill/order.h"
#include "spill/word.h"

/* Compares two values of a key, in ascending order. */
typedef struct KeyComparator
{
	const JoinKey *key;
	bool is_integer;
	IntegerType left;
	IntegerType right;
	SortSupportData support;
	MemoryContext scratch;
} KeyComparator;

/* Compares two rows by their first few keys. */
typedef struct KeyOrder
{
	RowOrder order; /* first, so that break_tie can find the rest */
	const JoinInput *left;
	const JoinInput *right;
	int nkeys;
	KeyComparator *comparators;
	WordMaker words; /* for the first key */
} KeyOrder;

extern void key_comparator_init(KeyComparator *comparator, const JoinNode *join,
								int key, Side left, Side right);
extern int key_compare_by_function(KeyComparator *comparator, Datum left, Datum right);
extern void key_order_init(KeyOrder *order, const JoinNode *join, int nkeys, Side left,
						   Side right);
extern uint64 key_order_word(KeyOrder *order, const JoinInput *input);

static inline int
key_compare(KeyComparator *comparator, Datum left, Datum right)
{
	int64 a;
	int64 b;

	if (!comparator->is_integer)
		return key_compare_by_function(comparator, left, right);
	a = integer_value(comparator->left, left);
	b = integer_value(comparator->right, right);
	return (a > b) - (a < b);
}

static inline NullableDatum
row_key(const JoinInput *input, const Row *row, int key)
{
	bool isnull = row_key_is_null(input, row, key);

	return (NullableDatum){isnull ? (Datum) 0 : row_key_value(input, row, key), isnull};
}

/* Compare in the key's own direction, with nulls at the end that it says. */
static inline int
key_compare_in_order(KeyComparator *comparator, NullableDatum left, NullableDatum right)
{
	int result;

	if (left.isnull != right.isnull)
		return left.isnull == comparator->key->nulls_first ? -1 : 1;
	if (left.isnull)
		return 0;
	result = key_compare(comparator, left.value, right.value);
	return comparator->key->descending ? -result : result;
}

#endif
