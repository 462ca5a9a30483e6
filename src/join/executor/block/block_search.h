/*
 * A way to find, in a block of one input's rows, the candidates for a row of the other.
 */
#ifndef LH_JOIN_BLOCK_SEARCH_H
#define LH_JOIN_BLOCK_SEARCH_H

#include "join/executor/input/input.h"
#include "spill/row_block.h"

typedef struct BlockSearch BlockSearch;

struct BlockSearch
{
	/* Organise the block's rows; those that row_can_match() rejects are left out. */
	void (*arrange)(BlockSearch *search);

	/* Optional: start on the first few rows of a batch, and say how many. */
	int (*look_ahead)(BlockSearch *search, const RowSource *probes);

	/*
	 * The candidates for a probe, or NULL after the last.  They satisfy the keys.
	 * With no "next", each candidate's link leads to the one after.
	 */
	Row *(*first)(BlockSearch *search, const Row *probe);
	Row *(*next)(BlockSearch *search, const Row *probe, const Row *previous);

	/* Set before arrange is called. */
	RowBlock *block;
	const JoinInput *held;
	const JoinInput *passing;
};

/* Every row is a candidate. */
extern BlockSearch *exhaustive_search_create(void);

/* Rows that have a term in common with the probe. */
extern BlockSearch *term_index_create(const JoinNode *join);

/* Outer rows within bounds.  It sorts them by key words of its own making. */
extern BlockSearch *ordered_block_create(const JoinNode *join);
extern uint64 ordered_block_key_word(BlockSearch *search, const JoinInput *outer);

/* What "by_keys" finds, and the matches of rows whose keys could not be computed. */
extern BlockSearch *keyless_rows_create(JoinNode *join, BlockSearch *by_keys);

static inline bool
row_can_match(const JoinInput *input, const Row *row)
{
	return !row_is(row, ROW_NULL_KEY) &&
		   !(input->matches_once && row_is(row, ROW_MATCHED));
}

static inline Row *
linked_row(const RowBlock *block, RowRef link)
{
	return link == NO_ROW ? NULL : row_block_row(block, link);
}

#endif
