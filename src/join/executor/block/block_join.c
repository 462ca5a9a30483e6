/* Join two streams of rows, block by block. */
#include "postgres.h"

#include "miscadmin.h"

#include "base/fault.h"
#include "base/trace.h"
#include "join/executor/block/block_join.h"
#include "join/executor/output.h"

/* Arranging a row again costs about as much as passing over it this often. */
#define VISITS_PER_ARRANGEMENT 16

void
block_join_init(BlockJoin *loop, JoinNode *join, BlockSearch *search)
{
	*loop = (BlockJoin){.join = join,
						.search = search,
						.step = BLOCK_FINISHED,
						.block.budget = &join->budget,
						.copy_file.budget = &join->budget,
						.matched.file.budget = &join->budget};
	search->block = &loop->block;
}

static void
load_block(BlockJoin *loop, Size block_bytes)
{
	row_block_clear(&loop->block, block_bytes);
	loop->is_last_block = row_block_load(&loop->block, loop->held_rows);
	loop->nblocks++;
}

/* Load the first block.  Returns whether it holds all the rows. */
bool
block_join_hold(BlockJoin *loop, Side side, RowSource *rows, Size block_bytes)
{
	loop->search->held = loop->held = &loop->join->inputs[side];
	loop->search->passing = loop->passing = &loop->join->inputs[other_side(side)];
	loop->held_rows = rows;
	loop->nblocks = 0;
	load_block(loop, block_bytes);
	return loop->is_last_block;
}

static void
arrange_block(BlockJoin *loop)
{
	loop->search->arrange(loop->search);
	loop->wasted_visits = 0;
	loop->rows_looked_ahead = 0;
}

/* A merge join reports the groups that fit in one block itself. */
static void
trace_block(const BlockJoin *loop)
{
	JoinMethod method = loop->join->spec.method;
	bool is_only_block = loop->nblocks == 1 && loop->is_last_block;

	if (is_only_block && method == METHOD_SORT_MERGE)
		return;
	row_trace(&(RowStep){.kind = STEP_BLOCK,
						 .input = &loop->held->traced,
						 .number = loop->nblocks,
						 .is_detail = is_only_block && method != METHOD_BLOCK_NESTLOOP,
						 .block = &loop->block},
			  "block " UINT64_FORMAT " of the %s side (%s): passing the %s rows by it",
			  loop->nblocks, side_name(loop->held->side),
			  volume_in_words(loop->block.budget, row_block_volume(&loop->block)),
			  side_name(loop->passing->side));
}

static void
rewind_pass(BlockJoin *loop)
{
	loop->step = BLOCK_PASS;
	loop->probe = NULL;
	loop->probe_number = 0;
	loop->rows_looked_ahead = 0;
	loop->unmatched_rows = loop->block.nrows;
}

static void
begin_pass(BlockJoin *loop, RowSource *rows)
{
	if (unlikely(trace_enabled))
		trace_block(loop);
	loop->join->counts.of[COUNT_BLOCKS]++;
	loop->passing_rows = rows;
	loop->remembers_matches =
		(loop->nblocks > 1 || !loop->is_last_block) &&
		(loop->passing->keeps_unmatched || loop->passing->matches_once);
	arrange_block(loop);
	rewind_pass(loop);
}

/*
 * Pass rows that can be read only once.  If more blocks will need them they are
 * copied to a tape, since running a plan again might give other rows.
 */
void
block_join_pass(BlockJoin *loop, RowSource *rows)
{
	loop->is_copying = !loop->is_last_block;
	if (loop->is_copying)
		tape_start(&loop->copy, &loop->copy_file);
	begin_pass(loop, rows);
}

void
block_join_pass_tape(BlockJoin *loop, SpillFile *file, ExtentNumber tape)
{
	loop->tape_file = file;
	loop->tape = tape;
	begin_pass(loop, tape_open(&loop->reader, file, tape));
}

/* Once every held row has the one match it needs, the passing rows may not matter. */
static inline bool
pass_is_pointless(const BlockJoin *loop)
{
	return loop->unmatched_rows == 0 && !loop->passing->keeps_unmatched &&
		   !loop->is_copying && !budget_is_textbook(loop->block.budget);
}

/* What a probe needs only when there are several blocks. */
static void
track_probe(BlockJoin *loop, const Row *probe)
{
	if (loop->is_copying)
		tape_write(&loop->copy, probe);
	if (loop->remembers_matches)
		loop->probe_matched = bitmap_test(&loop->matched, loop->probe_number++);
}

/* Call this before taking more passing rows.  False if they could change nothing. */
inline bool
block_join_expects_probes(BlockJoin *loop)
{
	if (unlikely(pass_is_pointless(loop)))
		return false;
	if (unlikely(loop->wasted_visits >
				 (uint64) loop->block.nrows * VISITS_PER_ARRANGEMENT))
		arrange_block(loop);
	return true;
}

/* Take the next passing row and find its first candidate. */
static inline bool
take_probe(BlockJoin *loop)
{
	BlockSearch *search = loop->search;
	const Row *probe;

	if (!block_join_expects_probes(loop) ||
		(probe = source_peek(loop->passing_rows)) == NULL)
		return false;
	if (search->look_ahead != NULL && loop->rows_looked_ahead-- == 0)
		loop->rows_looked_ahead = search->look_ahead(search, loop->passing_rows) - 1;
	source_skip(loop->passing_rows);

	loop->probe_matched = false;
	if (unlikely(loop->is_copying || loop->remembers_matches))
		track_probe(loop, probe);
	loop->probe = probe = shelf_readable(&loop->join->shelf, probe);
	loop->candidate = NULL;
	if (!row_is(probe, ROW_NULL_KEY) &&
		!(loop->probe_matched && loop->passing->matches_once))
		loop->candidate = search->first(search, probe);
	if (loop->candidate != NULL)
		show_row(loop->join, loop->passing, probe);
	return true;
}

static inline Row *
candidate_after(const BlockJoin *loop, const Row *row)
{
	BlockSearch *search = loop->search;

	if (search->next == NULL)
		return linked_row(&loop->block, row->link);
	return search->next(search, loop->probe, row);
}

/* From "row" on, the first candidate that still wants a match. */
static inline Row *
skip_matched(BlockJoin *loop, Row *row)
{
	for (; row != NULL && row_is(row, ROW_MATCHED); row = candidate_after(loop, row))
	{
		CHECK_FOR_INTERRUPTS();
		loop->wasted_visits++;
	}
	return row;
}

/*
 * From "row" on, the first candidate that also passes the quals.  A join with no key
 * spends its life here, so the caller passes constants for what it can.
 */
static pg_attribute_always_inline Row *
test_candidates(BlockJoin *loop, Row *row, bool skips_matched, int ncolumns)
{
	JoinNode *join = loop->join;
	const PairTest test = join->pair_test;
	ExprContext *context = join->scan.ss.ps.ps_ExprContext;
	MemoryContext caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	const RowFormat *format = &loop->held->format;
	uint64 failures = 0;

	for (; row != NULL; row = candidate_after(loop, row), failures++)
	{
		CHECK_FOR_INTERRUPTS();
		if (skips_matched && (row = skip_matched(loop, row)) == NULL)
			break;
		row_unpack(format, row, 0, ncolumns, join->values, join->isnull);
		if (pair_passes(&test, context))
			break;
	}
	InstrCountFiltered2(join, (double) failures);
	MemoryContextSwitchTo(caller);
	return row;
}

static Row *
find_passing(BlockJoin *loop, Row *row)
{
	const JoinInput *held = loop->held;

	if (!held->matches_once && held->tested_columns == 1)
		return test_candidates(loop, row, false, 1);
	return test_candidates(loop, row, held->matches_once, held->tested_columns);
}

static inline Row *
find_match(BlockJoin *loop, Row *row)
{
	if (row != NULL && loop->join->spec.join_quals != NIL)
		return find_passing(loop, row);
	return loop->held->matches_once ? skip_matched(loop, row) : row;
}

static inline void
note_match(BlockJoin *loop, Row *row)
{
	block_join_mark_held(loop, row);
	if (unlikely(loop->remembers_matches))
		bitmap_set(&loop->matched, loop->probe_number - 1);
	loop->probe_matched = true;
	loop->candidate = loop->passing->matches_once ? NULL : candidate_after(loop, row);
}

static inline TupleTableSlot *
next_pair(BlockJoin *loop)
{
	Row *row;

	while ((row = find_match(loop, loop->candidate)) != NULL)
	{
		TupleTableSlot *result;

		CHECK_FOR_INTERRUPTS();
		note_match(loop, row);
		if (loop->join->spec.type == JOIN_ANTI)
			continue;

		/* Finding the next candidate may have put a keyless row in the slot. */
		if (unlikely(loop->join->spec.original_quals != NIL))
			show_row(loop->join, loop->held, row);
		else
			show_other_columns(loop->join, loop->held, row);
		if ((result = emit_shown(loop->join)) != NULL)
			return result;
	}
	return NULL;
}

/*
 * The next tuple that a passing row gives, or NULL when their stream has no more for
 * now.  A passing row is unmatched only when the last block has not matched it either.
 */
inline TupleTableSlot *
block_join_next_in_pass(BlockJoin *loop)
{
	while (loop->probe != NULL || take_probe(loop))
	{
		const Row *probe = loop->probe;
		TupleTableSlot *result = next_pair(loop);

		if (result == NULL || loop->candidate == NULL)
			loop->probe = NULL;
		if (result == NULL && !loop->probe_matched && loop->is_last_block)
			result = emit_unmatched(loop->join, loop->passing, probe);
		if (result != NULL)
			return result;
		CHECK_FOR_INTERRUPTS();
	}
	return NULL;
}

static void
finish_copy(BlockJoin *loop)
{
	Tape copy = tape_finish(&loop->copy);

	loop->tape_file = &loop->copy_file;
	loop->tape = copy.first;
	loop->is_copying = false;
	if (unlikely(trace_enabled))
		row_trace(&(RowStep){.kind = STEP_COPY,
							 .input = &loop->passing->traced,
							 .is_detail = true,
							 .file = &loop->copy_file,
							 .tape = copy},
				  "copied the %s rows to disk for the later blocks (%s)",
				  side_name(loop->passing->side),
				  volume_in_words(loop->block.budget, copy.volume));
}

static void
end_pass(BlockJoin *loop)
{
	if (loop->is_copying)
		finish_copy(loop);
	loop->step = BLOCK_UNMATCHED;
	loop->next_unmatched =
		loop->held->keeps_unmatched ? row_block_first(&loop->block) : NULL;
}

static TupleTableSlot *
next_unmatched(BlockJoin *loop)
{
	TupleTableSlot *result = NULL;

	while (result == NULL && loop->next_unmatched != NULL)
	{
		Row *row = loop->next_unmatched;

		CHECK_FOR_INTERRUPTS();
		loop->next_unmatched = row_block_after(&loop->block, row);
		if (!row_is(row, ROW_MATCHED))
			result = emit_unmatched(loop->join, loop->held, row);
	}
	return result;
}

/* Stop, but keep the block. */
static void
finish(BlockJoin *loop)
{
	tape_close(&loop->reader);
	if (loop->nblocks > 1 || !loop->is_last_block)
	{
		tape_abandon(&loop->copy);
		spill_file_close(&loop->copy_file);
		bitmap_release(&loop->matched);
		loop->is_copying = false;
	}
	loop->step = BLOCK_FINISHED;
}

static void
next_block(BlockJoin *loop)
{
	if (loop->is_last_block)
	{
		finish(loop);
		return;
	}
	fault_point("join: next block");
	load_block(loop, loop->block.limit_bytes);
	block_join_pass_tape(loop, loop->tape_file, loop->tape);
}

/* The next tuple, or NULL when the two streams are joined. */
TupleTableSlot *
block_join_next(BlockJoin *loop)
{
	TupleTableSlot *result;

	for (;;)
	{
		switch (loop->step)
		{
			case BLOCK_PASS:
				if ((result = block_join_next_in_pass(loop)) != NULL)
					return result;
				end_pass(loop);
				break;
			case BLOCK_UNMATCHED:
				if ((result = next_unmatched(loop)) != NULL)
					return result;
				next_block(loop);
				break;
			case BLOCK_FINISHED:
				return NULL;
		}
	}
}

/*
 * Keep a block that holds all its stream's rows, for the passing stream has restarted.
 */
void
block_join_pass_again(BlockJoin *loop)
{
	const RowBlock *block = &loop->block;

	Assert(loop->nblocks == 1 && loop->is_last_block);
	if (loop->held->matches_once || loop->held->keeps_unmatched)
	{
		for (Row *row = row_block_first(block); row; row = row_block_after(block, row))
			row_unmark(row, ROW_MATCHED);
		arrange_block(loop);
	}
	rewind_pass(loop);
}

void
block_join_release(BlockJoin *loop)
{
	finish(loop);
	row_block_release(&loop->block);
	shelf_clear_desk(&loop->join->shelf);
}
