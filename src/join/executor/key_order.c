/* Compare a join's keys, and make key words that sort as the first key does. */
#include "postgres.h"

#include "access/nbtree.h"
#include "utils/memutils.h"

#include "join/executor/key_order.h"
#include "join/executor/node.h"

#define SIGN_BIT (UINT64CONST(1) << 63)

/* Let the type fill in "support", if it has sort support. */
static void
ask_sort_support(SortSupport support, const JoinKey *key, Oid left, Oid right)
{
	Oid function = get_opfamily_proc(key->opfamily, left, right, BTSORTSUPPORT_PROC);

	support->ssup_cxt = CurrentMemoryContext;
	support->ssup_collation = key->collation;
	if (OidIsValid(function))
		OidFunctionCall1(function, PointerGetDatum(support));
}

void
key_comparator_init(KeyComparator *comparator, const JoinNode *join, int key_number,
					Side left, Side right)
{
	const JoinKey *key = list_nth(join->spec.keys, key_number);
	Oid function;

	*comparator = (KeyComparator){
		.key = key, .is_integer = key_is_integer(key), .scratch = join->scratch};
	if (comparator->is_integer)
	{
		comparator->left = integer_type(key->types[left]);
		comparator->right = integer_type(key->types[right]);
		return;
	}
	ask_sort_support(&comparator->support, key, key->types[left], key->types[right]);
	if (comparator->support.comparator != NULL)
		return;
	function = get_opfamily_proc(key->opfamily, key->types[left], key->types[right],
								 BTORDER_PROC);
	if (!OidIsValid(function))
		elog(ERROR, "missing support function %d(%u,%u) in opfamily %u", BTORDER_PROC,
			 key->types[left], key->types[right], key->opfamily);
	PrepareSortSupportComparisonShim(function, &comparator->support);
}

/* Returns -1, 0 or 1. */
int
key_compare_by_function(KeyComparator *comparator, Datum left, Datum right)
{
	MemoryContext caller = MemoryContextSwitchTo(comparator->scratch);
	int result = comparator->support.comparator(left, right, &comparator->support);

	MemoryContextSwitchTo(caller);
	if (!comparator->scratch->isReset)
		MemoryContextReset(comparator->scratch);
	return (result > 0) - (result < 0);
}

static int
compare_keys(const RowOrder *row_order, const Row *a, const Row *b)
{
	const KeyOrder *order = (const KeyOrder *) row_order;

	for (int i = 0; i < order->nkeys; i++)
	{
		KeyComparator *comparator = &order->comparators[i];
		bool a_is_null = row_key_is_null(order->left, a, i);
		bool b_is_null = row_key_is_null(order->right, b, i);
		int result;

		if (a_is_null != b_is_null)
			return a_is_null == comparator->key->nulls_first ? -1 : 1;
		if (a_is_null)
			continue;
		result = key_compare(comparator, row_key_value(order->left, a, i),
							 row_key_value(order->right, b, i));
		if (result != 0)
			return comparator->key->descending ? -result : result;
	}
	return 0;
}

/*
 * Text, uuid and others can abbreviate a value to a word that sorts like it.  Both
 * inputs must abbreviate alike, so their types must be the same.
 */
static void
prepare_abbreviation(KeyOrder *order, const JoinKey *key)
{
	SortSupport support = &order->abbreviation;

	if (key_is_integer(key) || key->types[OUTER_SIDE] != key->types[INNER_SIDE])
		return;
	support->abbreviate = true;
	ask_sort_support(support, key, key->types[OUTER_SIDE], key->types[OUTER_SIDE]);
	if (support->comparator != ssup_datum_unsigned_cmp)
		support->abbrev_converter = NULL;
}

void
key_order_init(KeyOrder *order, const JoinNode *join, int nkeys, Side left, Side right)
{
	const JoinKey *first = linitial(join->spec.keys);

	*order = (KeyOrder){.order = {.key_decides = nkeys == 1 && key_is_integer(first) &&
												 !first->unbounded[left],
								  .break_tie = compare_keys},
						.left = &join->inputs[left],
						.right = &join->inputs[right],
						.nkeys = nkeys,
						.comparators = palloc(nkeys * sizeof(KeyComparator))};
	for (int i = 0; i < nkeys; i++)
		key_comparator_init(&order->comparators[i], join, i, left, right);
	if (left == right)
		prepare_abbreviation(order, first);
}

static uint64
abbreviate(KeyOrder *order, Datum value)
{
	MemoryContext scratch = order->comparators[0].scratch;
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	uint64 word = order->abbreviation.abbrev_converter(value, &order->abbreviation);

	MemoryContextSwitchTo(caller);
	MemoryContextReset(scratch);
	return word;
}

/*
 * The key word of the values being read, given the order of their own input.  A
 * smaller word means an earlier row; equal words may mean nothing.
 */
uint64
key_order_word(KeyOrder *order, const JoinInput *input)
{
	const KeyComparator *first = &order->comparators[0];
	Datum value = input_key_value(input, 0);
	uint64 word = 0;

	if (input->isnull[input->keys[0].position])
		return first->key->nulls_first ? 0 : PG_UINT64_MAX;
	if (first->is_integer)
		word = (uint64) integer_value(first->left, value) ^ SIGN_BIT;
	else if (order->abbreviation.abbrev_converter != NULL)
		word = abbreviate(order, value);
	return first->key->descending ? ~word : word;
}
