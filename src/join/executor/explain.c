/* Describe a join or an external sort for EXPLAIN. */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/typcache.h"

#include "join/executor/explain.h"
#include "join/executor/filter/runtime_filter.h"
#include "join/executor/node.h"

#define COUNTS_ALWAYS_SHOWN                                                            \
	(COUNT_BIT(COUNT_OUTER_PAGES) | COUNT_BIT(COUNT_INNER_PAGES) |                     \
	 COUNT_BIT(COUNT_PEAK_KB) | COUNT_BIT(COUNT_PREDICTED_IO) |                        \
	 COUNT_BIT(COUNT_MEASURED_IO))

#define COUNTS_OF_PROBING                                                              \
	(COUNT_BIT(COUNT_PROBING_ROWS) | COUNT_BIT(COUNT_PROBES) |                         \
	 COUNT_BIT(COUNT_REPEATED_KEYS))

/* Plain text leaves these out when they are zero. */
#define COUNTS_OF_RARE_EVENTS                                                          \
	(COUNT_BIT(COUNT_REPEATED_KEYS) | COUNT_BIT(COUNT_SPILLED_GROUPS) |                \
	 COUNT_BIT(COUNT_SWAPPED) | COUNT_BIT(COUNT_UNSPLITTABLE) |                        \
	 COUNT_BIT(COUNT_BLOOM_REJECTS))

static const char *const count_labels[JOIN_COUNTS] = {
	[COUNT_OUTER_PAGES] = "Outer Pages",
	[COUNT_INNER_PAGES] = "Inner Pages",
	[COUNT_PROBING_ROWS] = "Outer Rows Joined by Probing",
	[COUNT_PROBES] = "Index Probes",
	[COUNT_REPEATED_KEYS] = "Repeated Keys",
	[COUNT_SWITCHES] = "Switches",
	[COUNT_OUTER_RUNS] = "Outer Runs",
	[COUNT_INNER_RUNS] = "Inner Runs",
	[COUNT_OUTER_PASSES] = "Outer Passes",
	[COUNT_INNER_PASSES] = "Inner Passes",
	[COUNT_SPILLED_GROUPS] = "Spilled Groups",
	[COUNT_PARTITIONS] = "Partitions",
	[COUNT_LEVELS] = "Partitioning Passes",
	[COUNT_SWAPPED] = "Swapped Partitions",
	[COUNT_UNSPLITTABLE] = "Unsplittable Partitions",
	[COUNT_BLOOM_REJECTS] = "Rows Rejected by Bloom Filter",
	[COUNT_BLOCKS] = "Blocks",
	[COUNT_PEAK_KB] = "Peak Memory Usage",
	[COUNT_PREDICTED_IO] = "Predicted Page I/O",
	[COUNT_MEASURED_IO] = "Measured Page I/O"};

static const char *const type_labels[] = {
	[JOIN_INNER] = "Inner", [JOIN_LEFT] = "Left", [JOIN_RIGHT] = "Right",
	[JOIN_FULL] = "Full",	[JOIN_SEMI] = "Semi", [JOIN_ANTI] = "Anti"};

static void
show_conditions(const JoinNode *join, const char *label, List *conditions,
				List *ancestors, ExplainState *es)
{
	List *context;

	if (conditions == NIL)
		return;
	context =
		set_deparse_context_plan(es->deparse_cxt, join->scan.ss.ps.plan, ancestors);
	ExplainPropertyText(label,
						deparse_expression((Node *) make_ands_explicit(conditions),
										   context, true, false),
						es);
}

static const char *
sides_label(bool outer, bool inner)
{
	if (outer)
		return inner ? "Both" : "Outer";
	return inner ? "Inner" : "None";
}

static void
show_buffers(const Budget *budget, ExplainState *es)
{
	if (budget_is_textbook(budget))
		ExplainPropertyInteger("Buffer Pages", NULL, budget->buffer_pages, es);
	if (budget->page_rows > 0)
		ExplainPropertyInteger("Page Rows", NULL, budget->page_rows, es);
}

static void
show_plan(const JoinNode *join, List *ancestors, ExplainState *es)
{
	const JoinSpec *spec = &join->spec;

	ExplainPropertyText("Join Type", type_labels[spec->type], es);
	if (es->format != EXPLAIN_FORMAT_TEXT || (es->verbose && spec->inner_unique))
		ExplainPropertyBool("Inner Unique", spec->inner_unique, es);
	show_conditions(join, "One-Time Filter", spec->gates, ancestors, es);
	show_conditions(join, "Probe Filter", spec->probe_quals, ancestors, es);
	if (spec_can_switch(spec))
		ExplainPropertyText("Can Switch To", join_method_label(spec->method), es);
	show_conditions(join, join->algorithm->keys_label, spec->key_clauses, ancestors,
					es);
	show_conditions(join, "Join Filter", spec->join_quals, ancestors, es);
	show_conditions(join, "Filter", spec->filters, ancestors, es);

	if (spec->method == METHOD_SORT_MERGE)
		ExplainPropertyText(
			"Inputs to Sort",
			sides_label(!spec->presorted[OUTER_SIDE], !spec->presorted[INNER_SIDE]),
			es);
	if (spec->method == METHOD_PARTITIONED_HASH)
		ExplainPropertyText(
			"Build Side",
			sides_label(spec->first_side == OUTER_SIDE, spec->first_side == INNER_SIDE),
			es);
	if (spec->shares_table)
		ExplainPropertyBool("Shared Table", true, es);
	show_buffers(&join->budget, es);
}

static void
show_removed(const char *label, double rows, const Instrumentation *run,
			 ExplainState *es)
{
	if (rows > 0 || es->format != EXPLAIN_FORMAT_TEXT)
		ExplainPropertyFloat(label, NULL, rows / Max(run->nloops, 1), 0, es);
}

/* Plain text leaves out the counts of a fallback that never ran. */
static uint32
counts_to_show(const JoinNode *join, const JoinCounts *counts, bool is_text)
{
	uint32 shown = join->algorithm->counts_shown | COUNTS_ALWAYS_SHOWN;

	if (!join->spec.probes_index)
		return shown;
	if (is_text && counts->of[COUNT_SWITCHES] == 0)
		shown = COUNTS_ALWAYS_SHOWN & ~COUNT_BIT(COUNT_INNER_PAGES);
	return shown | COUNTS_OF_PROBING |
		   (spec_can_switch(&join->spec) ? COUNT_BIT(COUNT_SWITCHES) : 0);
}

static void
show_counts(const JoinNode *join, const Instrumentation *run, ExplainState *es)
{
	bool is_text = es->format == EXPLAIN_FORMAT_TEXT;
	JoinCounts counts = counts_so_far(join);
	uint32 shown = counts_to_show(join, &counts, is_text);

	if (is_text && run->nloops == 0)
		return;
	if (join->spec.join_quals != NIL || join->spec.probe_quals != NIL)
		show_removed("Rows Removed by Join Filter", run->nfiltered2, run, es);
	if (join->filters != NULL)
		show_removed("Rows Removed by Filter", run->nfiltered1, run, es);
	for (int count = 0; count < JOIN_COUNTS; count++)
	{
		if (!(shown & COUNT_BIT(count)) || (is_text && counts.of[count] == 0 &&
											(COUNTS_OF_RARE_EVENTS & COUNT_BIT(count))))
			continue;
		ExplainPropertyUInteger(count_labels[count],
								count == COUNT_PEAK_KB ? "kB" : NULL, counts.of[count],
								es);
	}
}

/* The names that EXPLAIN gives the scans that a filter goes to. */
static List *
filtered_scans(const RuntimeFilter *filter, const ExplainState *es)
{
	List *names = NIL;
	ListCell *cell;

	foreach(cell, filter->uses)
	{
		const Scan *scan =
			(const Scan *) ((const FilterUse *) lfirst(cell))->scan->ps.plan;
		char *name = list_nth(es->rtable_names, (int) scan->scanrelid - 1);

		names =
			lappend(names, name != NULL ?
							   name :
							   rt_fetch(scan->scanrelid, es->rtable)->eref->aliasname);
	}
	return names;
}

/* A filter is shown only after a run, with the rows that it rejected in all. */
static void
show_runtime_filters(const JoinNode *join, List *ancestors, ExplainState *es)
{
	const RuntimeFilters *filters = join->runtime_filters;
	List *context =
		set_deparse_context_plan(es->deparse_cxt, join->scan.ss.ps.plan, ancestors);

	ExplainOpenGroup("Run-Time Filters", "Run-Time Filters", false, es);
	for (int i = 0; i < filters->count; i++)
	{
		const RuntimeFilter *filter = &filters->filters[i];
		List *keys = NIL;

		for (int key = 0; filter->keys >> key != 0; key++)
			if (filter->keys >> key & 1)
				keys = lappend(keys,
							   deparse_expression((Node *) filter->hasher->keys[key]
													  .key->exprs[filter->probe_side],
												  context, true, false));
		ExplainOpenGroup("Run-Time Filter", NULL, true, es);
		ExplainPropertyList("Run-Time Filter Keys", keys, es);
		es->indent += es->format == EXPLAIN_FORMAT_TEXT;
		ExplainPropertyList("Scans", filtered_scans(filter, es), es);
		ExplainPropertyUInteger("Rows Rejected", NULL, *filter->rejects, es);
		es->indent -= es->format == EXPLAIN_FORMAT_TEXT;
		ExplainCloseGroup("Run-Time Filter", NULL, true, es);
	}
	ExplainCloseGroup("Run-Time Filters", "Run-Time Filters", false, es);
}

void
explain_join(CustomScanState *scan, List *ancestors, ExplainState *es)
{
	const JoinNode *join = (const JoinNode *) scan;

	show_plan(join, ancestors, es);
	if (!es->analyze || scan->ss.ps.instrument == NULL)
		return;
	show_counts(join, scan->ss.ps.instrument, es);
	if (join->runtime_filters != NULL && join->runtime_filters->count > 0)
		show_runtime_filters(join, ancestors, es);
}

/* As in ORDER BY, what is the default goes without saying. */
static char *
sort_key_in_words(const JoinKey *key, List *context, bool names_tables)
{
	Node *column = (Node *) key->exprs[OUTER_SIDE];
	const TypeCacheEntry *type =
		lookup_type_cache(exprType(column), TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfoString(&text,
						   deparse_expression(column, context, names_tables, true));
	if (key->collation != get_typcollation(type->type_id))
		appendStringInfo(&text, " COLLATE %s",
						 quote_identifier(get_collation_name(key->collation)));
	if (key->opno == type->gt_opr)
		appendStringInfoString(&text, " DESC");
	else if (key->opno != type->lt_opr)
		appendStringInfo(&text, " USING %s", get_opname(key->opno));
	if (key->nulls_first != key->descending)
		appendStringInfoString(&text,
							   key->nulls_first ? " NULLS FIRST" : " NULLS LAST");
	return text.data;
}

static void
show_sort_counts(const JoinNode *sort, ExplainState *es)
{
	JoinCounts counts = counts_so_far(sort);

	ExplainPropertyUInteger("Input Pages", NULL, counts.of[COUNT_OUTER_PAGES], es);
	ExplainPropertyUInteger("Runs", NULL, counts.of[COUNT_OUTER_RUNS], es);
	ExplainPropertyUInteger("Passes", NULL, counts.of[COUNT_OUTER_PASSES], es);
	for (int count = COUNT_PEAK_KB; count <= COUNT_MEASURED_IO; count++)
		ExplainPropertyUInteger(count_labels[count],
								count == COUNT_PEAK_KB ? "kB" : NULL, counts.of[count],
								es);
}

void
explain_sort(CustomScanState *scan, List *ancestors, ExplainState *es)
{
	const JoinNode *sort = (const JoinNode *) scan;
	const Instrumentation *run = scan->ss.ps.instrument;
	List *context =
		set_deparse_context_plan(es->deparse_cxt, scan->ss.ps.plan, ancestors);
	bool names_tables = list_length(es->rtable) > 1 || es->verbose;
	List *keys = NIL;
	ListCell *cell;

	foreach(cell, sort->spec.keys)
		keys = lappend(keys, sort_key_in_words(lfirst(cell), context, names_tables));
	ExplainPropertyList("Sort Key", keys, es);
	show_buffers(&sort->budget, es);
	if (es->analyze && run != NULL &&
		(run->nloops > 0 || es->format != EXPLAIN_FORMAT_TEXT))
		show_sort_counts(sort, es);
}
