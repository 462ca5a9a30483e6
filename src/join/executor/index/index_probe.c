/* Fetch the inner rows for one outer row, through an index. */
#include "postgres.h"

#include "executor/executor.h"
#include "optimizer/optimizer.h"

#include "join/executor/index/index_probe.h"
#include "join/executor/node.h"
#include "join/shares.h"

/* A short scan gains nothing by looking ahead. */
#define PROBES_BEFORE_LOOKING_AHEAD 8

/* The index hears of a search this many searches before it is made. */
#define ANNOUNCE_DISTANCE 6

/* planner/index_offer.c says why the probe comes wrapped in a nested loop. */
static const NestLoop *
probe_wrapper(const JoinNode *join)
{
	const CustomScan *plan = (const CustomScan *) join->scan.ss.ps.plan;

	return plan->custom_plans != NIL ? linitial_node(NestLoop, plan->custom_plans) :
									   castNode(NestLoop, innerPlan(plan));
}

static void
find_parameters(IndexProbe *probe, const NestLoop *wrapper)
{
	const RowFormat *outer = &probe->join->inputs[OUTER_SIDE].format;

	probe->nparams = list_length(wrapper->nestParams);
	probe->param_ids = palloc(probe->nparams * sizeof(int));
	probe->param_columns = palloc0(probe->nparams * sizeof(int));
	for (int i = 0; i < probe->nparams; i++)
	{
		const Var *source = list_nth_node(Var, probe->join->spec.probe_args, i);

		probe->param_ids[i] =
			list_nth_node(NestLoopParam, wrapper->nestParams, i)->paramno;
		while (outer->columns[probe->param_columns[i]].position != source->varattno - 1)
			probe->param_columns[i]++;
	}
}

static void
find_columns(IndexProbe *probe, const NestLoop *wrapper)
{
	const JoinNode *join = probe->join;
	const Plan *plan = join->scan.ss.ps.plan;
	int first_position = list_length(outerPlan(plan)->targetlist);
	List *vars =
		pull_var_clause((Node *) list_make3(join->spec.probe_quals, join->spec.filters,
											plan->targetlist),
						0);
	List *positions = NIL;
	ListCell *cell;

	foreach(cell, vars)
		if (lfirst_node(Var, cell)->varattno > first_position)
			positions =
				list_append_unique_int(positions, lfirst_node(Var, cell)->varattno - 1);
	row_format_init(&probe->format, join->scan.ss.ss_ScanTupleSlot->tts_tupleDescriptor,
					positions);

	probe->plan_columns = palloc(list_length(positions) * sizeof(int));
	for (int i = 0; i < probe->format.ncolumns; i++)
	{
		const TargetEntry *entry =
			list_nth(wrapper->join.plan.targetlist,
					 probe->format.columns[i].position - first_position);
		int number = castNode(Var, entry->expr)->varattno;

		probe->plan_columns[i] = number - 1;
		probe->plan_columns_needed = Max(probe->plan_columns_needed, number);
	}
}

/*
 * The probe is a correlated subplan in all but name.  Listed as one, it is told of
 * changed parameters, counted across workers, and explained with its parameters' names.
 */
static void
list_as_subplan(const IndexProbe *probe)
{
	PlanState *parent = &probe->join->scan.ss.ps;
	SubPlanState *state = makeNode(SubPlanState);
	SubPlan *subplan = makeNode(SubPlan);

	subplan->plan_id = list_length(parent->state->es_plannedstmt->subplans) + 1 +
					   parent->plan->plan_node_id;
	subplan->plan_name = "Index Probe";
	subplan->args = probe->join->spec.probe_args;
	for (int i = 0; i < probe->nparams; i++)
		subplan->parParam = lappend_int(subplan->parParam, probe->param_ids[i]);
	state->subplan = subplan;
	state->planstate = probe->plan;
	state->parent = parent;
	parent->subPlan = lappend(parent->subPlan, state);
}

void
index_probe_init(IndexProbe *probe, JoinNode *join, int eflags)
{
	const NestLoop *wrapper = probe_wrapper(join);

	*probe =
		(IndexProbe){.join = join,
					 .plan = ExecInitNode(innerPlan(wrapper), join->scan.ss.ps.state,
										  eflags & ~EXEC_FLAG_REWIND)};

	/*
	 * An index scan reads its parameters at each rescan.  Nodes below it must be told.
	 */
	probe->announces_params =
		!join->spec.probe_is_repeatable ||
		!(IsA(probe->plan, IndexScanState) || IsA(probe->plan, IndexOnlyScanState));
	find_parameters(probe, wrapper);
	find_columns(probe, wrapper);
	list_as_subplan(probe);
	probe->probes_before_looking_ahead = PROBES_BEFORE_LOOKING_AHEAD;
	if (!probe->announces_params)
		look_ahead_init(&probe->ahead, probe->plan, join->spec.may_stop_early);

	/* Rows that the scan rejects cost time too, and only this counts them. */
	if (spec_can_switch(&join->spec) && probe->plan->qual != NULL &&
		probe->plan->instrument == NULL)
		probe->plan->instrument = InstrAlloc(1, 0, false);
}

/* The server's counts of pages, from which a probe's share is found by subtraction. */
typedef struct PageCounts
{
	int64 reads;
	int64 hits;
} PageCounts;

static inline PageCounts
pages_so_far(void)
{
	return (PageCounts){pgBufferUsage.shared_blks_read + pgBufferUsage.local_blks_read,
						pgBufferUsage.shared_blks_hit + pgBufferUsage.local_blks_hit};
}

static inline void
count_pages_since(IndexProbe *probe, PageCounts before)
{
	const PageCounts now = pages_so_far();

	probe->work.page_reads += now.reads - before.reads;
	probe->work.page_visits += now.reads - before.reads + now.hits - before.hits;
}

static void
set_parameters(const IndexProbe *probe, const Row *outer)
{
	const RowFormat *format = &probe->join->inputs[OUTER_SIDE].format;
	ParamExecData *params = probe->plan->state->es_param_exec_vals;

	for (int i = 0; i < probe->nparams; i++)
	{
		ParamExecData *param = &params[probe->param_ids[i]];

		param->value = row_column_value(format, outer, probe->param_columns[i]);
		param->isnull = row_column_is_null(format, outer, probe->param_columns[i]);
		if (probe->announces_params)
			probe->plan->chgParam =
				bms_add_member(probe->plan->chgParam, probe->param_ids[i]);
	}
}

/* If so, the caller puts the coming outer rows in rows_ahead, one for each key. */
bool
index_probe_wants_rows_ahead(IndexProbe *probe)
{
	return probe->ahead.keys_begun == probe->ahead.nkeys &&
		   probe->probes_before_looking_ahead == 0 && look_ahead_restart(&probe->ahead);
}

void
index_probe_look_ahead(IndexProbe *probe, int nrows)
{
	const PageCounts before = pages_so_far();
	Instrumentation *counted = probe->plan->instrument;
	bool announces = true;

	if (counted != NULL)
		InstrStartNode(counted);
	for (int i = 0, announced = 0; i < nrows; i++)
	{
		for (; announces && announced < Min(i + ANNOUNCE_DISTANCE, nrows); announced++)
		{
			set_parameters(probe, probe->rows_ahead[announced]);
			announces = look_ahead_announce(&probe->ahead);
		}
		set_parameters(probe, probe->rows_ahead[i]);
		if (!look_ahead_search(&probe->ahead))
			break;
	}
	if (counted != NULL)
		InstrStopNode(counted, 0);
	count_pages_since(probe, before);
}

/* The outer row must stay where it is until the next probe starts. */
void
index_probe_start(IndexProbe *probe, const Row *outer, bool keep_rows)
{
	LookAhead *ahead = &probe->ahead;

	set_parameters(probe, outer);
	probe->reads_from_ahead = ahead->keys_begun < ahead->nkeys &&
							  probe->rows_ahead[ahead->keys_begun] == outer;
	if (probe->reads_from_ahead)
	{
		look_ahead_begin_key(ahead);
		if (probe->plan->instrument != NULL)
			InstrEndLoop(probe->plan->instrument);
	}
	else
		ExecReScan(probe->plan);
	probe->probes_before_looking_ahead -= probe->probes_before_looking_ahead > 0;
	probe->work.probes++;
	probe->is_exhausted = false;
	probe->keeps_rows = keep_rows;
	probe->kept_bytes = probe->next_kept = 0;
}

/* Go back to the last probe's first row.  Returns false if its rows were not kept. */
bool
index_probe_repeat(IndexProbe *probe)
{
	probe->next_kept = 0;
	return probe->keeps_rows;
}

static void
keep_row(IndexProbe *probe)
{
	JoinNode *join = probe->join;
	Size size = row_measure(&probe->format, join->values, join->isnull);
	Size needed = probe->kept_bytes + size;
	Size limit = share_repeated_probe(&join->budget);

	if (needed > limit)
	{
		probe->keeps_rows = false;
		return;
	}
	if (needed > probe->kept.bytes)
		allotment_resize(&join->budget, &probe->kept, Min(2 * needed, limit));
	row_pack(&probe->format, (Row *) (probe->kept.data + probe->kept_bytes), size,
			 join->values, join->isnull);
	probe->kept_bytes = probe->next_kept = needed;
}

/* EXPLAIN ANALYZE shows these tuples as the index scan's own. */
static TupleTableSlot *
fetch_tuple_found_ahead(IndexProbe *probe)
{
	Instrumentation *counted = probe->plan->instrument;
	TupleTableSlot *slot;

	if (counted != NULL)
		InstrStartNode(counted);
	slot = look_ahead_next(&probe->ahead);
	if (counted != NULL)
		InstrStopNode(counted, slot != NULL);
	return slot;
}

static TupleTableSlot *
fetch_tuple(IndexProbe *probe)
{
	const PageCounts before = pages_so_far();
	TupleTableSlot *slot = probe->reads_from_ahead ? fetch_tuple_found_ahead(probe) :
													 ExecProcNode(probe->plan);

	count_pages_since(probe, before);
	probe->is_exhausted = TupIsNull(slot);
	return probe->is_exhausted ? NULL : slot;
}

/* Show the next inner row in the join's slot.  Returns false after the last. */
bool
index_probe_next(IndexProbe *probe)
{
	JoinNode *join = probe->join;
	TupleTableSlot *slot;

	if (probe->next_kept < probe->kept_bytes)
	{
		const Row *row = (const Row *) (probe->kept.data + probe->next_kept);

		row_unpack(&probe->format, row, 0, probe->format.ncolumns, join->values,
				   join->isnull);
		probe->next_kept += row_size(row);
		return true;
	}
	if (probe->is_exhausted || (slot = fetch_tuple(probe)) == NULL)
		return false;
	probe->work.rows_fetched++;
	slot_getsomeattrs(slot, probe->plan_columns_needed);
	for (int i = 0; i < probe->format.ncolumns; i++)
	{
		int position = probe->format.columns[i].position;

		join->values[position] = slot->tts_values[probe->plan_columns[i]];
		join->isnull[position] = slot->tts_isnull[probe->plan_columns[i]];
	}
	if (probe->keeps_rows)
		keep_row(probe);
	return true;
}

void
index_probe_show_nulls(const IndexProbe *probe)
{
	for (int i = 0; i < probe->format.ncolumns; i++)
		probe->join->isnull[probe->format.columns[i].position] = true;
}

/* How many rows the index found that the inner table's conditions then rejected. */
double
index_probe_rows_filtered(const IndexProbe *probe)
{
	const Instrumentation *counted = probe->plan->instrument;

	return counted != NULL ? counted->nfiltered1 + counted->nfiltered2 : 0;
}

void
index_probe_release(IndexProbe *probe)
{
	allotment_free(&probe->join->budget, &probe->kept);
	probe->keeps_rows = false;
	probe->ahead.keys_begun = probe->ahead.nkeys = probe->ahead.nrows = 0;
	probe->probes_before_looking_ahead = PROBES_BEFORE_LOOKING_AHEAD;
}
