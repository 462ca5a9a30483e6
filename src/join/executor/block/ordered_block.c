/*
 * Search a block of outer rows by inequalities.
 *
 * The block is sorted on one value.  The KEY_SORTED bounds on that value leave a
 * stretch of it, which binary search finds.  That settles "x BETWEEN lo AND hi"
 * when the block holds the x's.
 *
 * When it holds the intervals, it is sorted on lo, and "lo <= x" leaves a long
 * stretch in which few rows pass the KEY_TREE bound "hi >= x".  So we also see the
 * sorted array as a binary tree, with the middle of each stretch as its root, and
 * note in each root the row below it with the greatest hi:
 *
 *		lo..hi		1..3   2..9   4..5   6..7   8..8   10..12   11..11
 *		greatest	  3      9      5     12      8      12       11
 *
 * For x = 10 the first three rows are skipped together, since none gets past 9.
 * A search takes time in proportion to log(rows) for each match.
 *
 * Equalities are KEY_GROUP keys.  The block is sorted on those first, so a search
 * begins by finding the group of rows that equal the probe, and goes on within that
 * stretch.
 *
 * A KEY_GUARD only makes a row's key null, so that it is never a candidate.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "join/executor/block/block_search.h"
#include "join/executor/keys/computed_keys.h"
#include "join/executor/keys/key_order.h"
#include "join/executor/node.h"

#define NO_KEY (-1)

/* The tree is at most 32 deep, and each level leaves one stretch waiting. */
#define MAX_WAITING 34

typedef struct OrderedEntry
{
	Datum value;
	RowRef row;
	RowRef likeliest; /* of the rows below, the last to fail the tree's bound */
} OrderedEntry;

StaticAssertDecl(sizeof(OrderedEntry) <= sizeof(SortEntry), "entries shrink in place");

typedef struct Stretch
{
	uint32 start;
	uint32 end;
} Stretch;

typedef struct OrderedBlock
{
	BlockSearch search;
	KeyOrder order;
	int nkeys;
	KeyComparator *bounds; /* outer against inner, for each key but the guards */
	int sorted_key;		   /* the keys before it are those of the groups */
	int tree_key;
	KeyComparator tree_order; /* outer against outer */

	OrderedEntry *entries;
	uint32 nentries;
	bool has_unbounded; /* some rows have a null for the sorted value */

	/* The search under way. */
	Stretch found;
	Stretch waiting[MAX_WAITING];
	int nwaiting;
} OrderedBlock;

static inline uint32
middle_of(Stretch stretch)
{
	return stretch.start + (stretch.end - stretch.start) / 2;
}

static inline bool
satisfies(StrategyNumber strategy, int comparison)
{
	if (comparison == 0)
		return strategy != BTLessStrategyNumber && strategy != BTGreaterStrategyNumber;
	return comparison < 0 ? strategy < BTEqualStrategyNumber :
							strategy > BTEqualStrategyNumber;
}

/*
 * Of two rows, the one that passes the tree's bound whenever the other does.  b may be
 * none.
 */
static RowRef
likelier(OrderedBlock *ordered, RowRef a, RowRef b)
{
	const JoinInput *held = ordered->search.held;
	const Row *rows[2] = {row_block_row(ordered->search.block, a),
						  linked_row(ordered->search.block, b)};
	int key = ordered->tree_key;

	if (rows[1] == NULL || row_key_is_null(held, rows[0], key))
		return a;
	if (row_key_is_null(held, rows[1], key))
		return b;
	return satisfies(ordered->tree_order.key->strategy,
					 key_compare(&ordered->tree_order,
								 row_key_value(held, rows[0], key),
								 row_key_value(held, rows[1], key))) ?
			   a :
			   b;
}

static RowRef
build_tree(OrderedBlock *ordered, Stretch stretch)
{
	uint32 middle = middle_of(stretch);
	RowRef best;

	if (stretch.start == stretch.end)
		return NO_ROW;
	CHECK_FOR_INTERRUPTS();
	best = ordered->entries[middle].row;
	best =
		likelier(ordered, best, build_tree(ordered, (Stretch){stretch.start, middle}));
	best = likelier(ordered, best,
					build_tree(ordered, (Stretch){middle + 1, stretch.end}));
	ordered->entries[middle].likeliest = best;
	return best;
}

static void
sort_block(BlockSearch *search)
{
	OrderedBlock *ordered = (OrderedBlock *) search;
	const SortEntry *sorted = order_block(search->block, &ordered->order.order);
	uint32 count = 0;
	int key = ordered->sorted_key;

	ordered->has_unbounded = false;
	ordered->entries = (OrderedEntry *) row_block_directory(search->block, 0);
	for (uint32 i = 0; i < search->block->nrows; i++)
	{
		RowRef ref = sorted[i].row;
		const Row *row = row_block_row(search->block, ref);

		if (!row_can_match(search->held, row) || row_is_keyless(search->held, row))
			continue;
		ordered->has_unbounded |= row_key_is_null(search->held, row, key);
		ordered->entries[count++] =
			(OrderedEntry){.value = row_key_value(search->held, row, key), .row = ref};
	}
	ordered->nentries = count;
	if (ordered->tree_key != NO_KEY)
		build_tree(ordered, (Stretch){0, count});
}

/* A null is a missing bound, and lies beyond every value. */
static inline int
compare_entry(OrderedBlock *ordered, uint32 at, int key, Datum value)
{
	const OrderedEntry *entry = &ordered->entries[at];
	const JoinInput *held = ordered->search.held;
	const Row *row = row_block_row(ordered->search.block, entry->row);
	KeyComparator *bound = &ordered->bounds[key];

	if (key < ordered->sorted_key)
		return key_compare(bound, row_key_value(held, row, key), value);
	if (unlikely(ordered->has_unbounded) && row_key_is_null(held, row, key))
		return bound->key->nulls_first ? -1 : 1;
	return key_compare(bound, entry->value, value);
}

/* Of the entries found so far, the first whose comparison gives "at_least" or more. */
static uint32
binary_search(OrderedBlock *ordered, int key, Datum value, int at_least)
{
	Stretch left = ordered->found;

	while (left.start < left.end)
	{
		uint32 middle = middle_of(left);

		if (compare_entry(ordered, middle, key, value) >= at_least)
			left.end = middle;
		else
			left.start = middle + 1;
	}
	return left.start;
}

static void
narrow(OrderedBlock *ordered, int key, Datum value)
{
	StrategyNumber strategy = ordered->bounds[key].key->strategy;
	bool takes_equal = satisfies(strategy, 0);

	if (strategy >= BTEqualStrategyNumber)
		ordered->found.start = binary_search(ordered, key, value, takes_equal ? 0 : 1);
	if (strategy <= BTEqualStrategyNumber)
		ordered->found.end = binary_search(ordered, key, value, takes_equal ? 1 : 0);
}

static inline bool
passes_tree_bound(OrderedBlock *ordered, RowRef ref, const Row *probe)
{
	const BlockSearch *search = &ordered->search;
	const Row *row = row_block_row(search->block, ref);
	int key = ordered->tree_key;

	return row_key_is_null(search->held, row, key) ||
		   row_key_is_null(search->passing, probe, key) ||
		   satisfies(ordered->bounds[key].key->strategy,
					 key_compare(&ordered->bounds[key],
								 row_key_value(search->held, row, key),
								 row_key_value(search->passing, probe, key)));
}

static inline void
visit_later(OrderedBlock *ordered, Stretch stretch)
{
	if (Max(stretch.start, ordered->found.start) < Min(stretch.end, ordered->found.end))
		ordered->waiting[ordered->nwaiting++] = stretch;
}

static Row *
next_in_tree(BlockSearch *search, const Row *probe, const Row *previous)
{
	OrderedBlock *ordered = (OrderedBlock *) search;

	while (ordered->nwaiting > 0)
	{
		Stretch stretch = ordered->waiting[--ordered->nwaiting];
		uint32 middle = middle_of(stretch);
		const OrderedEntry *root = &ordered->entries[middle];

		if (!passes_tree_bound(ordered, root->likeliest, probe))
			continue;
		visit_later(ordered, (Stretch){middle + 1, stretch.end});
		visit_later(ordered, (Stretch){stretch.start, middle});
		if (middle >= ordered->found.start && middle < ordered->found.end &&
			passes_tree_bound(ordered, root->row, probe))
			return row_block_row(search->block, root->row);
	}
	return NULL;
}

static Row *
next_in_stretch(BlockSearch *search, const Row *probe, const Row *previous)
{
	OrderedBlock *ordered = (OrderedBlock *) search;

	if (ordered->found.start >= ordered->found.end)
		return NULL;
	return row_block_row(search->block, ordered->entries[ordered->found.start++].row);
}

static Row *
first_within_bounds(BlockSearch *search, const Row *probe)
{
	OrderedBlock *ordered = (OrderedBlock *) search;
	Stretch all = {0, ordered->nentries};

	ordered->found = all;
	for (int key = 0; key < ordered->nkeys; key++)
	{
		KeyRole role = ordered->bounds[key].key->role;

		if ((role == KEY_GROUP || role == KEY_SORTED) &&
			!row_key_is_null(search->passing, probe, key))
			narrow(ordered, key, row_key_value(search->passing, probe, key));
	}
	ordered->nwaiting = 0;
	visit_later(ordered, all);
	return search->next(search, probe, NULL);
}

/* The key word for an outer row that is being read. */
uint64
ordered_block_key_word(BlockSearch *search, const JoinInput *outer)
{
	return key_order_word(&((OrderedBlock *) search)->order, outer);
}

BlockSearch *
ordered_block_create(const JoinNode *join)
{
	OrderedBlock *ordered = palloc0(sizeof(OrderedBlock));

	ordered->search = (BlockSearch){
		.arrange = sort_block, .first = first_within_bounds, .next = next_in_stretch};
	while (((const JoinKey *) list_nth(join->spec.keys, ordered->sorted_key))->role ==
		   KEY_GROUP)
		ordered->sorted_key++;
	key_order_init(&ordered->order, join, ordered->sorted_key + 1, OUTER_SIDE,
				   OUTER_SIDE);
	ordered->nkeys = list_length(join->spec.keys);
	ordered->bounds = palloc0(ordered->nkeys * sizeof(KeyComparator));
	ordered->tree_key = NO_KEY;

	for (int i = 0; i < ordered->nkeys; i++)
	{
		const JoinKey *key = list_nth(join->spec.keys, i);

		ordered->bounds[i].key = key;
		if (key->role != KEY_GUARD)
			key_comparator_init(&ordered->bounds[i], join, i, OUTER_SIDE, INNER_SIDE);
		if (key->role == KEY_TREE)
		{
			ordered->tree_key = i;
			ordered->search.next = next_in_tree;
			key_comparator_init(&ordered->tree_order, join, i, OUTER_SIDE, OUTER_SIDE);
		}
	}
	return &ordered->search;
}
