/*
 * Block nested loops join.
 *
 * Hold B - 2 pages of the outer input, pass the whole inner input by them, and
 * repeat.  It takes any condition.  Where that has inequalities the block is sorted and
 * searched, and where it has an OR of equalities or an array the block is indexed.
 * Otherwise every pair is tried.
 *
 * The loop itself is in executor/block/block_join.c, since the other joins use it too.
 */
#include "postgres.h"

#include "join/executor/block/block_join.h"
#include "join/executor/node.h"
#include "join/shares.h"

typedef struct BlockNestLoop
{
	JoinNode join;
	BlockJoin loop;
	BlockSearch *by_keys; /* if there are any */
	bool started;
	bool holds_whole_outer;
} BlockNestLoop;

static uint64
sorting_key_word(JoinInput *input, bool complete)
{
	return ordered_block_key_word(((BlockNestLoop *) input->join)->by_keys, input);
}

static BlockSearch *
create_search(BlockNestLoop *nestloop)
{
	JoinNode *join = &nestloop->join;

	if (join->spec.keys == NIL)
		return exhaustive_search_create();
	nestloop->by_keys = spec_has_terms(&join->spec) ? term_index_create(join) :
													  ordered_block_create(join);
	if (worst_key_hazard(&join->spec) == HAZARD_NONE)
		return nestloop->by_keys;
	return keyless_rows_create(join, nestloop->by_keys);
}

static void
nestloop_begin(JoinNode *join)
{
	BlockJoin *loop = &((BlockNestLoop *) join)->loop;
	bool is_ordered = join->spec.keys != NIL && !spec_has_terms(&join->spec);

	block_join_init(loop, join, create_search((BlockNestLoop *) join));
	join->inputs[OUTER_SIDE].make_key_word =
		is_ordered ? sorting_key_word : no_key_word;
	join->inputs[INNER_SIDE].make_key_word = no_key_word;
}

/*
 * A plain nested loop calls no function of the user's if either input is empty.  So we
 * read the first row of each without its keys, and compute none if there is no pair.
 */
static void
look_for_a_pair(JoinInput inputs[SIDES])
{
	bool found;

	inputs[OUTER_SIDE].skips_keys = inputs[INNER_SIDE].skips_keys = true;
	found = source_peek(&inputs[OUTER_SIDE].source) != NULL &&
			source_peek(&inputs[INNER_SIDE].source) != NULL;
	inputs[OUTER_SIDE].skips_keys = inputs[INNER_SIDE].skips_keys = !found;
}

/*
 * An empty outer input is held like any other, so that a rescan knows it to be empty.
 */
static void
start(BlockNestLoop *nestloop)
{
	JoinNode *join = &nestloop->join;
	JoinInput *outer = &join->inputs[OUTER_SIDE];
	JoinInput *inner = &join->inputs[INNER_SIDE];

	nestloop->started = true;
	if (worst_key_hazard(&join->spec) >= HAZARD_SUBQUERY)
		look_for_a_pair(join->inputs);
	if (!input_empties_join(outer) && input_empties_join(inner))
		return;
	nestloop->holds_whole_outer =
		block_join_hold(&nestloop->loop, OUTER_SIDE, &outer->source,
						share_outer_block(&join->budget, &join->spec));
	block_join_pass(&nestloop->loop, &inner->source);
}

static TupleTableSlot *
nestloop_next(JoinNode *join)
{
	BlockNestLoop *nestloop = (BlockNestLoop *) join;

	if (!nestloop->started)
		start(nestloop);
	return block_join_next(&nestloop->loop);
}

static void
nestloop_reset(JoinNode *join)
{
	BlockNestLoop *nestloop = (BlockNestLoop *) join;

	block_join_release(&nestloop->loop);
	nestloop->started = nestloop->holds_whole_outer = false;
}

/* The block stays sorted.  It is no use if its rows were read without their keys. */
static bool
nestloop_reuse_block(JoinNode *join)
{
	BlockNestLoop *nestloop = (BlockNestLoop *) join;

	if (!nestloop->holds_whole_outer || join->inputs[OUTER_SIDE].skips_keys)
		return false;
	block_join_pass_again(&nestloop->loop);
	return true;
}

const JoinAlgorithm block_nestloop_algorithm = {.node_bytes = sizeof(BlockNestLoop),
												.keys_label = "Search Cond",
												.counts_shown = COUNT_BIT(COUNT_BLOCKS),
												.begin = nestloop_begin,
												.next = nestloop_next,
												.reset = nestloop_reset,
												.reuse_first_input =
													nestloop_reuse_block};
