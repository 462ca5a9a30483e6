/*
 * Index nested loops join.
 *
 *		for each outer row
 *			look up its matches in an index on the inner table
 *
 * Tuned, the outer rows come in sorted batches, a repeated key is looked up once, and
 * the index is searched a few keys ahead so that the table's rows can be prefetched.
 *
 * The plan may also have a fallback: one of the other algorithms, on a scan of the
 * whole inner table.  When probing turns out dearer than that, we put back the outer
 * rows that we have not begun and let the fallback finish.  Each outer row is joined
 * wholly in one way or the other, so none is lost or doubled.  That is also why there
 * is no right or full join: no one way knows which inner rows had no match.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/trace.h"
#include "join/executor/index/switching.h"
#include "join/executor/output.h"
#include "join/index_nestloop.h"

struct IndexLoop
{
	JoinNode *join;
	JoinInput *outer;
	IndexProbe probe;
	ProbeBatch batch;
	Switching switching;
	ExprState *quals; /* what a match must satisfy besides the probe's conditions */

	bool has_row; /* an outer row is being joined */
	bool row_matched;
	bool next_has_same_key;

	bool has_switched;
	Size withheld_bytes; /* from the fallback's budget, for the rows put back */
	ProbeWork traced;
};

static void
trace_batch(IndexLoop *loop)
{
	const ProbeWork *work = &loop->probe.work;

	if (loop->batch.ntaken == 0)
		return;
	row_trace(&(RowStep){.kind = STEP_PROBE,
						 .input = &loop->outer->traced,
						 .block = &loop->batch.block},
			  "outer rows: %u; probes: " UINT64_FORMAT "; pages visited: " UINT64_FORMAT
			  "; inner rows fetched: " UINT64_FORMAT,
			  loop->batch.ntaken, work->probes - loop->traced.probes,
			  work->page_visits - loop->traced.page_visits,
			  work->rows_fetched - loop->traced.rows_fetched);
	loop->traced = *work;
}

/* The textbook takes one outer row at a time. */
static bool
load_batch(IndexLoop *loop)
{
	if (unlikely(trace_enabled))
		trace_batch(loop);
	return probe_batch_load(&loop->batch, budget_is_textbook(&loop->join->budget) ?
											  1 :
											  switching_batch_rows(&loop->switching));
}

static void
switch_to_fallback(IndexLoop *loop)
{
	JoinNode *join = loop->join;

	if (unlikely(trace_enabled))
		trace_batch(loop);
	ROW_REMARK(&loop->outer->traced,
			   "scanning the inner table is now cheaper: switching to %s",
			   join_method_label(join->spec.method));

	index_probe_release(&loop->probe);
	probe_batch_give_back(&loop->batch);
	loop->withheld_bytes =
		Min(loop->batch.block.space.bytes, join->budget.limit_bytes / 2);
	join->budget.limit_bytes -= loop->withheld_bytes;
	join->counts.of[COUNT_SWITCHES]++;
	loop->has_switched = true;
}

static void
start_probe(IndexLoop *loop, const Row *row)
{
	IndexProbe *probe = &loop->probe;

	if (probe_batch_rows_waiting(&loop->batch) > 0 &&
		index_probe_wants_rows_ahead(probe))
		index_probe_look_ahead(
			probe, probe_batch_peek_keys(&loop->batch, probe->rows_ahead, AHEAD_KEYS));
	index_probe_start(probe, row,
					  loop->next_has_same_key && loop->join->spec.probe_is_repeatable);
}

static void
begin_row(IndexLoop *loop)
{
	JoinNode *join = loop->join;
	bool repeats_key = loop->next_has_same_key;
	const Row *row = probe_batch_take(&loop->batch, &loop->next_has_same_key);

	if (repeats_key && index_probe_repeat(&loop->probe))
		join->counts.of[COUNT_REPEATED_KEYS]++;
	else
		start_probe(loop, row);
	show_row(join, loop->outer, row);
	join->counts.of[COUNT_PROBING_ROWS]++;
	loop->switching.outer_rows++;
	loop->has_row = true;
	loop->row_matched = false;
}

/* Returns false when no outer row is left for probing. */
static bool
take_row(IndexLoop *loop)
{
	if (probe_batch_rows_waiting(&loop->batch) == 0 && !load_batch(loop))
		return false;
	if (switching_is_due(&loop->switching, &loop->batch))
	{
		switch_to_fallback(loop);
		return false;
	}
	begin_row(loop);
	return true;
}

static bool
find_match(IndexLoop *loop)
{
	JoinNode *join = loop->join;

	while (index_probe_next(&loop->probe))
	{
		CHECK_FOR_INTERRUPTS();
		if (loop->quals == NULL ||
			ExecQualAndReset(loop->quals, join->scan.ss.ps.ps_ExprContext))
			return true;
		InstrCountFiltered2(join, 1);
	}
	return false;
}

/* One step for the current outer row: a tuple, or NULL if the step gave none. */
static TupleTableSlot *
continue_row(IndexLoop *loop)
{
	if (find_match(loop))
	{
		loop->row_matched = true;
		loop->has_row = !loop->outer->matches_once;
		return loop->join->spec.type == JOIN_ANTI ? NULL : emit_shown(loop->join);
	}
	loop->has_row = false;
	if (loop->row_matched || !loop->outer->keeps_unmatched)
		return NULL;
	index_probe_show_nulls(&loop->probe);
	return emit_shown(loop->join);
}

TupleTableSlot *
index_loop_next(IndexLoop *loop)
{
	while (!loop->has_switched && (loop->has_row || take_row(loop)))
	{
		TupleTableSlot *result = continue_row(loop);

		if (result != NULL)
			return result;
		CHECK_FOR_INTERRUPTS();
	}
	return loop->has_switched ? loop->join->algorithm->next(loop->join) : NULL;
}

IndexLoop *
index_loop_create(JoinNode *join, int eflags)
{
	IndexLoop *loop = palloc0(sizeof(IndexLoop));

	loop->join = join;
	loop->outer = &join->inputs[OUTER_SIDE];
	loop->quals = ExecInitQual(join->spec.probe_quals, &join->scan.ss.ps);
	index_probe_init(&loop->probe, join, eflags);
	probe_batch_init(&loop->batch, &loop->probe);
	switching_init(&loop->switching, &loop->probe);
	return loop;
}

bool
index_loop_has_switched(const IndexLoop *loop)
{
	return loop->has_switched;
}

/* The textbook's price for a probe: the way down the index, and a page for each row. */
void
index_loop_add_counts(const IndexLoop *loop, JoinCounts *counts)
{
	const ProbeWork *work = &loop->probe.work;
	uint64 pages = work->probes * loop->join->spec.index_levels +
				   (IsA(loop->probe.plan, IndexOnlyScanState) ? 0 : work->rows_fetched);

	counts_note(counts, COUNT_PROBES, work->probes);
	counts_note(counts, COUNT_MEASURED_IO, work->page_visits);
	counts_note(counts, COUNT_PREDICTED_IO, pages);
	counts_note(counts, COUNT_TEXTBOOK_IO, pages);
}

/* Go back to probing, with no outer row read. */
void
index_loop_restart(IndexLoop *loop, bool scan_would_be_kept)
{
	index_probe_release(&loop->probe);
	probe_batch_release(&loop->batch);
	switching_rescan(&loop->switching, scan_would_be_kept && !loop->has_switched);
	loop->join->budget.limit_bytes += loop->withheld_bytes;
	loop->withheld_bytes = 0;
	loop->has_row = loop->next_has_same_key = loop->has_switched = false;
}

void
index_loop_end(IndexLoop *loop)
{
	ExecEndNode(loop->probe.plan);
}

static void
begin_without_fallback(JoinNode *join)
{
	join->inputs[OUTER_SIDE].make_key_word = no_key_word;
}

static void
reset_without_fallback(JoinNode *join)
{
}

/* What stands in a fallback's place, in a plan that only ever probes. */
const JoinAlgorithm no_fallback_algorithm = {.node_bytes = sizeof(JoinNode),
											 .begin = begin_without_fallback,
											 .reset = reset_without_fallback};
