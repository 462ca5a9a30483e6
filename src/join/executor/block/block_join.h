/*
 * Join two streams of rows, block by block.
 *
 *		for each block of the held stream that fits in memory
 *			for each row of the passing stream
 *				return its matches in the block
 *
 * All three algorithms end in this loop: nested loops for whole inputs, hashing for
 * each pair of partitions, merging for each pair of groups with equal keys.  So it
 * alone knows about outer, semi and anti joins, and either input may be held.
 */
#ifndef LH_JOIN_BLOCK_JOIN_H
#define LH_JOIN_BLOCK_JOIN_H

#include "join/executor/block/block_search.h"
#include "spill/bitmap.h"
#include "spill/tape.h"

typedef enum BlockJoinStep
{
	BLOCK_PASS,		 /* the passing rows go by */
	BLOCK_UNMATCHED, /* held rows that none of them matched are returned */
	BLOCK_FINISHED
} BlockJoinStep;

typedef struct BlockJoin
{
	JoinNode *join;
	BlockSearch *search;
	BlockJoinStep step;

	const JoinInput *held;
	RowSource *held_rows;
	RowBlock block;
	uint64 nblocks;
	bool is_last_block;
	uint32 unmatched_rows; /* in the block, if they match once */
	uint64 wasted_visits;  /* to such rows after their match */
	Row *next_unmatched;

	const JoinInput *passing;
	RowSource *passing_rows;
	int rows_looked_ahead;
	const Row *probe;
	Row *candidate;
	bool probe_matched;

	/* With several blocks, the passing rows come again from a tape. */
	SpillFile *tape_file;
	ExtentNumber tape;
	bool is_copying; /* they are on no tape yet */
	bool remembers_matches;
	TapeReader reader;
	SpillFile copy_file;
	TapeWriter copy;
	SpillBitmap matched;
	uint64 probe_number;
} BlockJoin;

extern void block_join_init(BlockJoin *loop, JoinNode *join, BlockSearch *search);

/* To start: hold, then one of the two ways to pass. */
extern bool block_join_hold(BlockJoin *loop, Side side, RowSource *rows,
							Size block_bytes);
extern void block_join_pass(BlockJoin *loop, RowSource *rows);
extern void block_join_pass_tape(BlockJoin *loop, SpillFile *file, ExtentNumber tape);

extern TupleTableSlot *block_join_next(BlockJoin *loop);
extern void block_join_pass_again(BlockJoin *loop);
extern void block_join_release(BlockJoin *loop);

/* For a caller that passes some rows by the block itself, before block_join_next(). */
extern TupleTableSlot *block_join_next_in_pass(BlockJoin *loop);
extern bool block_join_expects_probes(BlockJoin *loop);

/*
 * A held row has found a match.  Workers that share the row would all set the same bit.
 */
static inline void
block_join_mark_held(BlockJoin *loop, Row *row)
{
	if (loop->held->matches_once)
		loop->unmatched_rows--;
	if ((loop->held->matches_once || loop->held->keeps_unmatched) &&
		!row_is(row, ROW_MATCHED))
		row_mark(row, ROW_MATCHED);
}

#endif
