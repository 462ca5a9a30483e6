/*
 * Sort-merge join.
 *
 * Sort both inputs on the key, then walk down them together.  The row with the
 * smaller key has no match.  When the keys are equal, every outer row with that key
 * pairs with every inner row with that key:
 *
 *		outer	1  3 3    5
 *		inner	   3 3 3  4  5		six pairs for 3, one for 5
 *
 * Those two groups are joined by block nested loops, so neither need fit in memory.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/trace.h"
#include "join/executor/block/block_join.h"
#include "join/executor/keys/key_order.h"
#include "join/executor/keys/order_check.h"
#include "join/executor/output.h"
#include "join/shares.h"

typedef enum MergeStep
{
	MERGE_SORT,
	MERGE_ADVANCE,
	MERGE_GROUPS,
	MERGE_FINISHED
} MergeStep;

/* The rows at the front of a sorted input that have the same key as those held. */
typedef struct KeyGroup
{
	RowSource source; /* first, so that refill can find the group */
	RowSource *sorted;
	const RowOrder *order;
	const RowBlock *held;
} KeyGroup;

typedef struct SortMerge
{
	JoinNode join;
	MergeStep step;
	KeyOrder within[SIDES];
	KeyOrder across; /* an outer row against an inner row */
	Sorter sorters[SIDES];
	bool first_is_sorted;	  /* by this scan or an earlier one */
	OrderCheck checks[SIDES]; /* for inputs that need no sort */
	RowSource *sorted[SIDES];

	KeyGroup groups[SIDES];
	Size group_bytes;
	BlockJoin loop;
} SortMerge;

static uint64
sorting_key_word(JoinInput *input, bool complete)
{
	return key_order_word(&((SortMerge *) input->join)->within[input->side], input);
}

static void
make_runs(SortMerge *merge, Side side, SortShare share)
{
	if (merge->join.spec.presorted[side])
	{
		ROW_REMARK(&merge->join.inputs[side].traced, "the %s input is already in order",
				   side_name(side));
		return;
	}
	sorter_take(&merge->sorters[side], &merge->join.inputs[side].source, share);
	sorter_end_input(&merge->sorters[side], share);
}

/* Returns the memory that reading both results will take. */
static Size
sort_both(SortMerge *merge, Side first, Side second)
{
	const JoinNode *join = &merge->join;
	Sorter *sorters = merge->sorters;
	SortShare share = share_sort(&join->budget, &join->spec, first, 0);

	if (!merge->first_is_sorted)
		make_runs(merge, first, share);
	merge->first_is_sorted = !join->spec.presorted[first];
	sorter_merge_runs(&sorters[first], share);
	make_runs(merge, second,
			  share_sort(&join->budget, &join->spec, second,
						 sorter_reading_bytes(&sorters[first])));

	/* If the second input had wider rows, the first must make room for them. */
	share.working_bytes =
		bytes_left(share.working_bytes, sorters[second].block.space.bytes);
	sorter_merge_runs(&sorters[first], share);
	sorter_merge_runs(&sorters[second],
					  share_sort(&join->budget, &join->spec, second,
								 sorter_reading_bytes(&sorters[first])));
	return sorter_reading_bytes(&sorters[first]) +
		   sorter_reading_bytes(&sorters[second]);
}

static void
open_sorted(SortMerge *merge, Side side)
{
	JoinNode *join = &merge->join;
	Sorter *sorter = &merge->sorters[side];

	merge->sorted[side] = join->spec.presorted[side] ?
							  order_check_open(&merge->checks[side]) :
							  sorter_read(sorter);
	merge->groups[side].sorted = merge->sorted[side];
	counts_note(&join->counts, COUNT_OUTER_RUNS + side, sorter->initial_runs);
	counts_note(&join->counts, COUNT_OUTER_PASSES + side, sorter->passes);
}

static MergeStep
sort_inputs(SortMerge *merge)
{
	JoinNode *join = &merge->join;
	Side first = join->spec.first_side;
	Size taken_bytes;

	if ((!merge->first_is_sorted && input_empties_join(&join->inputs[first])) ||
		input_empties_join(&join->inputs[other_side(first)]))
		return MERGE_FINISHED;
	taken_bytes = sort_both(merge, first, other_side(first));
	open_sorted(merge, OUTER_SIDE);
	open_sorted(merge, INNER_SIDE);
	merge->group_bytes = share_block(&join->budget, METHOD_SORT_MERGE, taken_bytes);
	return MERGE_ADVANCE;
}

static bool
refill_group(RowSource *source)
{
	const KeyGroup *group = (const KeyGroup *) source;
	Row *row = source_peek(group->sorted);

	if (row == NULL ||
		order_compare(group->order, row, row_block_first(group->held)) != 0)
		return false;
	source_skip(group->sorted);
	return source_offer(source, row);
}

/* The merge is traced key by key only while it is short enough to follow by hand. */
static bool
traces_each_key(const JoinNode *join)
{
	return unlikely(trace_enabled) &&
		   row_trace_can_list(&join->budget, Max(join->inputs[OUTER_SIDE].volume.rows,
												 join->inputs[INNER_SIDE].volume.rows));
}

static void
begin_groups(SortMerge *merge)
{
	JoinNode *join = &merge->join;

	/* The caller has compared the first row of each. */
	for (int side = 0; side < SIDES; side++)
		source_offer(&merge->groups[side].source, source_take(merge->sorted[side]));
	if (!block_join_hold(&merge->loop, INNER_SIDE, &merge->groups[INNER_SIDE].source,
						 merge->group_bytes))
	{
		join->counts.of[COUNT_SPILLED_GROUPS]++;
		ROW_REMARK(
			&join->inputs[INNER_SIDE].traced,
			"the inner rows with one key overflow memory: joining them block by block");
	}
	else if (traces_each_key(join))
		row_trace(
			&(RowStep){.kind = STEP_MERGE_KEY,
					   .input = &join->inputs[INNER_SIDE].traced,
					   .is_detail = true,
					   .block = &merge->loop.block},
			"merge: the keys are equal, so the outer rows with this key join these "
			"inner rows");
	block_join_pass(&merge->loop, &merge->groups[OUTER_SIDE].source);
}

/* The block is kept for the next key, unless wide rows are short of memory. */
static inline MergeStep
end_groups(SortMerge *merge)
{
	if (unlikely(budget_widest_wide_row(&merge->join.budget) > 0))
		block_join_release(&merge->loop);
	return MERGE_ADVANCE;
}

/*
 * Negative if the outer row can match no inner row still to come, positive if the inner
 * row can match no outer row, and 0 if their keys are equal.
 */
static inline int
compare_fronts(const SortMerge *merge, const Row *outer, const Row *inner)
{
	if (outer == NULL || inner == NULL)
		return outer != NULL ? -1 : 1;
	if (row_is(outer, ROW_NULL_KEY) || row_is(inner, ROW_NULL_KEY))
		return row_is(outer, ROW_NULL_KEY) ? -1 : 1;
	return order_compare(&merge->across.order, outer, inner);
}

/* Is there any reason to read this side's row when the other side has ended? */
static inline bool
is_wanted_alone(const JoinNode *join, Side side, const Row *row)
{
	return row != NULL &&
		   (join->inputs[side].keeps_unmatched || budget_is_textbook(&join->budget));
}

/* Go on to the next equal keys.  Returns early for an unmatched row's tuple. */
static TupleTableSlot *
advance(SortMerge *merge)
{
	JoinNode *join = &merge->join;
	TupleTableSlot *result = NULL;

	while (result == NULL)
	{
		const Row *outer = source_peek(merge->sorted[OUTER_SIDE]);
		const Row *inner = source_peek(merge->sorted[INNER_SIDE]);
		int order = compare_fronts(merge, outer, inner);
		Side behind = order < 0 ? OUTER_SIDE : INNER_SIDE;

		CHECK_FOR_INTERRUPTS();
		if (order == 0)
		{
			begin_groups(merge);
			merge->step = MERGE_GROUPS;
			break;
		}
		if ((outer == NULL || inner == NULL) &&
			!is_wanted_alone(join, OUTER_SIDE, outer) &&
			!is_wanted_alone(join, INNER_SIDE, inner))
		{
			merge->step = MERGE_FINISHED;
			break;
		}
		if (traces_each_key(join))
			row_trace(&(RowStep){.kind = STEP_MERGE_SKIP,
								 .input = &join->inputs[behind].traced,
								 .is_detail = true,
								 .row = behind == OUTER_SIDE ? outer : inner},
					  "merge: the next %s row has no match", side_name(behind));
		result = emit_unmatched(join, &join->inputs[behind],
								source_take(merge->sorted[behind]));
	}
	return result;
}

static TupleTableSlot *
merge_next(JoinNode *join)
{
	SortMerge *merge = (SortMerge *) join;
	TupleTableSlot *result = NULL;

	while (result == NULL)
	{
		switch (merge->step)
		{
			case MERGE_SORT:
				merge->step = sort_inputs(merge);
				break;
			case MERGE_ADVANCE:
				result = advance(merge);
				break;
			case MERGE_GROUPS:
				if ((result = block_join_next(&merge->loop)) == NULL)
					merge->step = end_groups(merge);
				break;
			case MERGE_FINISHED:
				return NULL;
		}
	}
	return result;
}

static void
merge_begin(JoinNode *join)
{
	SortMerge *merge = (SortMerge *) join;
	int nkeys = list_length(join->spec.keys);

	key_order_init(&merge->across, join, nkeys, OUTER_SIDE, INNER_SIDE);
	for (int side = 0; side < SIDES; side++)
	{
		const KeyOrder *to_held =
			side == OUTER_SIDE ? &merge->across : &merge->within[INNER_SIDE];

		key_order_init(&merge->within[side], join, nkeys, side, side);
		join->inputs[side].make_key_word = sorting_key_word;
		sorter_init(&merge->sorters[side], &join->budget, &merge->within[side].order,
					&join->inputs[side].traced);
		if (join->spec.presorted[side])
			order_check_init(&merge->checks[side], &join->inputs[side],
							 &merge->within[side]);
		merge->groups[side] = (KeyGroup){.source.refill = refill_group,
										 .order = &to_held->order,
										 .held = &merge->loop.block};
	}
	block_join_init(&merge->loop, join, exhaustive_search_create());
}

static void
merge_reset(JoinNode *join)
{
	SortMerge *merge = (SortMerge *) join;

	block_join_release(&merge->loop);
	sorter_release(&merge->sorters[OUTER_SIDE]);
	sorter_release(&merge->sorters[INNER_SIDE]);
	merge->first_is_sorted = false;
	merge->step = MERGE_SORT;
}

/* Wide rows of both inputs share one file, which would grow with every rescan. */
static bool
merge_reuse_sorted(JoinNode *join)
{
	SortMerge *merge = (SortMerge *) join;
	Side first = join->spec.first_side;

	if (!merge->first_is_sorted || budget_widest_wide_row(&join->budget) > 0)
		return false;
	block_join_release(&merge->loop);
	sorter_rewind(&merge->sorters[first]);
	sorter_release(&merge->sorters[other_side(first)]);
	merge->step = MERGE_SORT;
	return true;
}

const JoinAlgorithm sort_merge_algorithm = {
	.node_bytes = sizeof(SortMerge),
	.keys_label = "Merge Cond",
	.counts_shown = COUNT_BIT(COUNT_OUTER_RUNS) | COUNT_BIT(COUNT_INNER_RUNS) |
					COUNT_BIT(COUNT_OUTER_PASSES) | COUNT_BIT(COUNT_INNER_PASSES) |
					COUNT_BIT(COUNT_SPILLED_GROUPS),
	.begin = merge_begin,
	.next = merge_next,
	.reset = merge_reset,
	.reuse_first_input = merge_reuse_sorted};
