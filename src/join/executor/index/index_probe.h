/*
 * Fetch the inner rows for one outer row, through an index.
 *
 * The probe is the plan that the server would put inside a nested loop: an index scan
 * whose parameters are the outer row's columns.  So it works with any index, and
 * applies the inner table's own conditions and row-level security.
 */
#ifndef LH_JOIN_INDEX_PROBE_H
#define LH_JOIN_INDEX_PROBE_H

#include "join/executor/index/look_ahead.h"
#include "join/executor/input/input.h"

/* What the probes have done, over all scans. */
typedef struct ProbeWork
{
	uint64 probes;
	uint64 page_visits;
	uint64 page_reads; /* the visits that missed the buffer cache */
	uint64 rows_fetched;
} ProbeWork;

typedef struct IndexProbe
{
	JoinNode *join;
	PlanState *plan;
	ProbeWork work;

	/* The parameters, and the outer rows' columns that give their values. */
	int nparams;
	int *param_ids;
	int *param_columns;
	bool announces_params;

	/* The inner columns that the join needs, and where the plan's tuples have them. */
	RowFormat format;
	int *plan_columns;
	int plan_columns_needed;

	/* The rows found so far, kept if the next outer row has the same parameters. */
	bool is_exhausted;
	bool keeps_rows;
	Allotment kept;
	Size kept_bytes;
	Size next_kept;

	/* The outer rows for which the index has been searched ahead of their turn. */
	const Row *rows_ahead[AHEAD_KEYS];
	LookAhead ahead;
	bool reads_from_ahead; /* the current probe is one of theirs */
	int probes_before_looking_ahead;
} IndexProbe;

extern void index_probe_init(IndexProbe *probe, JoinNode *join, int eflags);
extern bool index_probe_wants_rows_ahead(IndexProbe *probe);
extern void index_probe_look_ahead(IndexProbe *probe, int nrows);
extern void index_probe_start(IndexProbe *probe, const Row *outer, bool keep_rows);
extern bool index_probe_repeat(IndexProbe *probe);
extern bool index_probe_next(IndexProbe *probe);
extern void index_probe_show_nulls(const IndexProbe *probe);
extern double index_probe_rows_filtered(const IndexProbe *probe);
extern void index_probe_release(IndexProbe *probe);

#endif
