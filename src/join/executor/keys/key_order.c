/* Compare a join's keys, and make key words that sort as the first key does. */
#include "postgres.h"

#include "access/nbtree.h"
#include "utils/memutils.h"

#include "join/executor/keys/key_order.h"
#include "join/executor/node.h"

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
	function = get_opfamily_proc(key->opfamily, key->types[left], key->types[right],
								 BTORDER_PROC);
	if (!OidIsValid(function))
		elog(ERROR, "missing support function %d(%u,%u) in opfamily %u", BTORDER_PROC,
			 key->types[left], key->types[right], key->opfamily);
	sort_support_init(&comparator->support,
					  get_opfamily_proc(key->opfamily, key->types[left],
										key->types[right], BTSORTSUPPORT_PROC),
					  function, key->collation);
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
compare_keys(const KeyOrder *order, const Row *a, const Row *b)
{
	for (int i = 0; i < order->nkeys; i++)
	{
		int result =
			key_compare_in_order(&order->comparators[i], row_key(order->left, a, i),
								 row_key(order->right, b, i));

		if (result != 0)
			return result;
	}
	return 0;
}

/* The desk has room for only one of two shelved rows. */
static int
compare_shelved(const KeyOrder *order, const Row *a, const Row *b)
{
	JoinNode *join = order->left->join;
	Allotment whole = {0};
	int result;

	allotment_resize(&join->budget, &whole, row_whole_size(b));
	shelf_copy_whole(&join->shelf, b, whole.data);
	result =
		compare_keys(order, shelf_fetch(&join->shelf, a), (const Row *) whole.data);
	allotment_free(&join->budget, &whole);
	return result;
}

static int
break_tie(const RowOrder *row_order, const Row *a, const Row *b)
{
	const KeyOrder *order = (const KeyOrder *) row_order;
	Shelf *shelf = &order->left->join->shelf;

	if (unlikely(row_is_shelved(a) && row_is_shelved(b)))
		return compare_shelved(order, a, b);
	return compare_keys(order, shelf_readable(shelf, a), shelf_readable(shelf, b));
}

/* Both inputs must make their words alike, so their types must be the same. */
static void
prepare_words(KeyOrder *order, const JoinKey *key)
{
	Oid type = key->types[OUTER_SIDE];

	if (!key_is_integer(key) && type == key->types[INNER_SIDE])
		word_maker_init(
			&order->words,
			get_opfamily_proc(key->opfamily, type, type, BTSORTSUPPORT_PROC),
			key->collation);
}

void
key_order_init(KeyOrder *order, const JoinNode *join, int nkeys, Side left, Side right)
{
	const JoinKey *first = linitial(join->spec.keys);

	*order = (KeyOrder){.order = {.key_decides = nkeys == 1 && key_is_integer(first) &&
												 !first->unbounded[left],
								  .break_tie = break_tie},
						.left = &join->inputs[left],
						.right = &join->inputs[right],
						.nkeys = nkeys,
						.comparators = palloc(nkeys * sizeof(KeyComparator))};
	for (int i = 0; i < nkeys; i++)
		key_comparator_init(&order->comparators[i], join, i, left, right);
	if (left == right)
		prepare_words(order, first);
}

static uint64
abbreviate(KeyOrder *order, Datum value)
{
	MemoryContext scratch = order->comparators[0].scratch;
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	uint64 word = word_of_value(&order->words, value);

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
		return word_of_null(first->key->nulls_first);
	if (first->is_integer)
		word = word_of_integer(integer_value(first->left, value));
	else if (order->words.kind != WORD_NONE)
		word = abbreviate(order, value);
	return first->key->descending ? ~word : word;
}
