/*
 * Add to a search the rows whose keys could not be computed.
 *
 * Each pair with such a row is tested as a nested loop would test it, by the query's
 * own conditions in their order.  So the key's error is raised only if they reach it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "join/executor/block/block_search.h"
#include "join/executor/keys/computed_keys.h"
#include "join/executor/output.h"

typedef struct KeylessRows
{
	BlockSearch search;
	BlockSearch *by_keys; /* it leaves keyless rows out, and has no use for links */
	JoinNode *join;
	ExprState *original_quals;
	RowRef head; /* of the held rows that are keyless */

	/* The search under way. */
	bool probe_is_keyless;
	bool is_using_keys;
} KeylessRows;

static void
arrange(BlockSearch *search)
{
	KeylessRows *keyless = (KeylessRows *) search;
	BlockSearch *by_keys = keyless->by_keys;
	RowBlock *block = search->block;
	RowRef *tail = &keyless->head;

	by_keys->block = block;
	by_keys->held = search->held;
	by_keys->passing = search->passing;
	by_keys->arrange(by_keys);
	for (Row *row = row_block_first(block); row; row = row_block_after(block, row))
	{
		if (!row_is_keyless(search->held, row))
			continue;
		*tail = row_block_ref(block, row);
		tail = &row->link;
	}
	*tail = NO_ROW;
}

static bool
passes_original_quals(const KeylessRows *keyless, const Row *probe, const Row *row)
{
	JoinNode *join = keyless->join;

	if (!row_can_match(keyless->search.held, row))
		return false;
	show_row(join, keyless->search.passing, probe);
	show_row(join, keyless->search.held, row);
	return ExecQualAndReset(keyless->original_quals, join->scan.ss.ps.ps_ExprContext);
}

/* A keyless probe meets every held row, and any other probe the keyless ones. */
static Row *
row_to_test_after(const KeylessRows *keyless, const Row *row)
{
	const RowBlock *block = keyless->search.block;

	if (!keyless->probe_is_keyless)
		return linked_row(block, row != NULL ? row->link : keyless->head);
	return row != NULL ? row_block_after(block, unconstify(Row *, row)) :
						 row_block_first(block);
}

static Row *
next_candidate(BlockSearch *search, const Row *probe, const Row *previous)
{
	KeylessRows *keyless = (KeylessRows *) search;
	BlockSearch *by_keys = keyless->by_keys;

	if (keyless->is_using_keys)
		return by_keys->next(by_keys, probe, previous);
	for (Row *row = row_to_test_after(keyless, previous); row != NULL;
		 row = row_to_test_after(keyless, row))
	{
		CHECK_FOR_INTERRUPTS();
		if (passes_original_quals(keyless, probe, row))
			return row;
	}
	if (keyless->probe_is_keyless)
		return NULL;
	keyless->is_using_keys = true;
	return by_keys->first(by_keys, probe);
}

static Row *
first_candidate(BlockSearch *search, const Row *probe)
{
	KeylessRows *keyless = (KeylessRows *) search;

	keyless->probe_is_keyless = row_is_keyless(search->passing, probe);
	keyless->is_using_keys = false;
	return next_candidate(search, probe, NULL);
}

BlockSearch *
keyless_rows_create(JoinNode *join, BlockSearch *by_keys)
{
	KeylessRows *keyless = palloc(sizeof(KeylessRows));

	*keyless = (KeylessRows){
		.search = {.arrange = arrange,
				   .first = first_candidate,
				   .next = next_candidate},
		.by_keys = by_keys,
		.join = join,
		.original_quals = ExecInitQual(join->spec.original_quals, &join->scan.ss.ps)};
	return &keyless->search;
}
