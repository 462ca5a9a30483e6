/*
 * Follow a hash join's probe keys down the plan, to the scans that they come from.
 *
 * A filter may drop a row at a scan only if every row that the join would get from it
 * has the same key, and no other row depends on it.  So keys are followed through
 * plain columns alone: never below a limit or a window, an aggregate that does not
 * group by them, or the nullable side of an outer join.  Volatile conditions and
 * security barriers are ruled out when the join is planned.
 */
#include "postgres.h"

#include "access/transam.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "join/executor/filter/runtime_filter.h"
#include "join/executor/filter/scan_tests.h"
#include "join/executor/node.h"

#define LOST (-1)

/* The way down so far, and for each key the column of a node's result that has it. */
typedef struct Route
{
	RuntimeFilters *filters;
	JoinNode *join;
	int columns[MAX_FILTER_KEYS]; /* from 0, or LOST */
	List *nodes;
	bool is_cached;
} Route;

static void follow(Route route, PlanState *node);

static uint32
keys_on_route(const Route *route)
{
	uint32 keys = 0;

	for (int key = 0; key < MAX_FILTER_KEYS; key++)
		if (route->columns[key] != LOST)
			keys |= 1U << key;
	return keys;
}

static const Var *
plain_column(const List *tlist, int column)
{
	const Expr *expr = list_nth_node(TargetEntry, tlist, column)->expr;

	return IsA(expr, Var) && ((const Var *) expr)->varattno > 0 ? (const Var *) expr :
																  NULL;
}

/* Go from a node's result to the columns of its input "varno", or of any input if 0. */
static Route
through_target_list(Route route, const PlanState *node, int varno)
{
	for (int key = 0; key < MAX_FILTER_KEYS; key++)
	{
		const Var *var = route.columns[key] == LOST ?
							 NULL :
							 plain_column(node->plan->targetlist, route.columns[key]);

		route.columns[key] = var != NULL && (varno == 0 || var->varno == varno) ?
								 var->varattno - 1 :
								 LOST;
	}
	return route;
}

static Route
cached(Route route)
{
	route.is_cached = true;
	return route;
}

/* NULL if the join has too many filters already. */
static RuntimeFilter *
filter_for(const Route *route, uint32 keys)
{
	RuntimeFilters *filters = route->filters;
	int at = 0;

	while (at < filters->count && filters->filters[at].keys != keys)
		at++;
	if (at == MAX_RUNTIME_FILTERS)
		return NULL;
	if (at == filters->count)
		filters->filters[filters->count++] = (RuntimeFilter){
			.hasher = filters->hasher,
			.probe_side = other_side(route->join->spec.first_side),
			.keys = keys,
			.rejects = &route->join->counts.of[COUNT_FILTER_REJECTS + at]};
	return &filters->filters[at];
}

static void
arrive(Route route, ScanState *scan)
{
	TupleDesc table = scan->ss_ScanTupleSlot->tts_tupleDescriptor;
	uint32 keys = keys_on_route(&route);
	RuntimeFilter *filter = keys != 0 ? filter_for(&route, keys) : NULL;
	FilterUse *use;

	if (filter == NULL)
		return;
	use = palloc(sizeof(FilterUse));
	*use = (FilterUse){.filter = filter, .scan = scan, .is_cached = route.is_cached};
	for (int key = 0; key < MAX_FILTER_KEYS; key++)
		if (route.columns[key] != LOST)
			use->columns[use->ncolumns++] =
				(FilterColumn){.attribute = route.columns[key],
							   .key = key,
							   .integer = integer_of_length(
								   TupleDescAttr(table, route.columns[key])->attlen)};
	filter->uses = lappend(filter->uses, use);
	scan_tests_add_filter(scan_tests_of(scan), use);
	if (route.is_cached)
		route.filters->route = list_concat(route.filters->route, route.nodes);
}

static bool
may_filter_side(JoinType type, Side side)
{
	if (side == INNER_SIDE)
		return type == JOIN_INNER || type == JOIN_RIGHT;
	return type == JOIN_INNER || type == JOIN_LEFT || type == JOIN_SEMI ||
		   type == JOIN_ANTI;
}

static void
follow_builtin_join(Route route, PlanState *node)
{
	JoinType type = ((const Join *) node->plan)->jointype;

	if (may_filter_side(type, OUTER_SIDE))
		follow(through_target_list(route, node, OUTER_VAR), outerPlanState(node));
	if (may_filter_side(type, INNER_SIDE))
		follow(through_target_list(route, node, INNER_VAR), innerPlanState(node));
}

/*
 * The position, on "side", of an integer column that the join makes equal to another.
 */
static int
equal_position(const JoinNode *join, Side side, int position)
{
	if (join->spec.type != JOIN_INNER && join->spec.type != JOIN_SEMI)
		return LOST;
	for (int i = 0; i < list_length(join->spec.keys); i++)
	{
		const JoinKey *key = list_nth(join->spec.keys, i);
		const Var *here = (const Var *) key->exprs[side];
		const Var *there = (const Var *) key->exprs[other_side(side)];

		if (key->role == KEY_EQUAL && key_is_integer(key) && IsA(here, Var) &&
			IsA(there, Var) && there->varattno - 1 == position)
			return here->varattno - 1;
	}
	return LOST;
}

/* A filter on one column of an equality holds for the other column too. */
static void
follow_our_join(Route route, const JoinNode *join, Side side)
{
	const JoinInput *input = &join->inputs[side];
	int ncolumns;

	/* Index nested loops may have no scan of their inner table. */
	if (input->child == NULL)
		return;
	ncolumns = list_length(input->child->plan->targetlist);
	for (int key = 0; key < MAX_FILTER_KEYS; key++)
	{
		int position = route.columns[key];

		if (position == LOST)
			continue;
		if (position < input->first_position ||
			position >= input->first_position + ncolumns)
			position = route.filters->hasher->keys[key].kind == HASHED_INTEGER ?
						   equal_position(join, side, position) :
						   LOST;
		else if (!may_filter_side(join->spec.type, side))
			position = LOST;
		route.columns[key] = position == LOST ? LOST : position - input->first_position;
	}
	route.is_cached |=
		join->spec.method != METHOD_PARTITIONED_HASH || side == join->spec.first_side;
	follow(route, input->child);
}

/* Values that fall in one group must all pass a filter, or all fail it. */
static bool
groups_by(const Agg *agg, int column)
{
	for (int i = 0; i < agg->numCols; i++)
		if (agg->grpColIdx[i] == column + 1)
			return agg->grpOperators[i] < FirstGenbkiObjectId &&
				   (!OidIsValid(agg->grpCollations[i]) ||
					get_collation_isdeterministic(agg->grpCollations[i]));
	return false;
}

static void
follow_aggregate(Route route, PlanState *node)
{
	const Agg *agg = (const Agg *) node->plan;

	route = through_target_list(route, node, OUTER_VAR);
	for (int key = 0; key < MAX_FILTER_KEYS; key++)
		if (agg->groupingSets != NIL || !groups_by(agg, route.columns[key]))
			route.columns[key] = LOST;
	follow(cached(route), outerPlanState(node));
}

static void
follow_each(Route route, PlanState *const *children, int nchildren)
{
	for (int i = 0; i < nchildren; i++)
		follow(route, children[i]);
}

static void
follow(Route route, PlanState *node)
{
	check_stack_depth();
	if (node == NULL || keys_on_route(&route) == 0)
		return;
	route.nodes = lappend(list_copy(route.nodes), node);
	switch (nodeTag(node))
	{
		case T_SeqScanState:
			if (page_scan_adopt(node) != NULL)
				arrive(through_target_list(route, node, 0), (ScanState *) node);
			break;
		case T_IndexScanState:
		case T_IndexOnlyScanState:
		case T_BitmapHeapScanState:
		case T_CteScanState:
			/* Just below the join, a filter could spare only the scan's own qual. */
			if (list_length(route.nodes) > 1 || node->plan->qual != NIL)
				arrive(through_target_list(route, node, 0), (ScanState *) node);
			break;
		case T_SubqueryScanState:
			follow(through_target_list(route, node, 0),
				   ((SubqueryScanState *) node)->subplan);
			break;
		case T_ResultState:
			follow(through_target_list(route, node, OUTER_VAR), outerPlanState(node));
			break;
		case T_AppendState:
			follow_each(route, ((AppendState *) node)->appendplans,
						((AppendState *) node)->as_nplans);
			break;
		case T_MergeAppendState:
			follow_each(route, ((MergeAppendState *) node)->mergeplans,
						((MergeAppendState *) node)->ms_nplans);
			break;
		case T_SortState:
		case T_MaterialState:
		case T_HashState:
			follow(cached(route), outerPlanState(node));
			break;
		case T_AggState:
			follow_aggregate(route, node);
			break;
		case T_NestLoopState:
		case T_HashJoinState:
		case T_MergeJoinState:
			follow_builtin_join(route, node);
			break;
		default:
			if (plan_state_is_join(node))
				for (int side = 0; side < SIDES; side++)
					follow_our_join(through_target_list(route, node, 0),
									(const JoinNode *) node, side);
	}
}

/* Find the scans that a hash join's filters can go to.  They start turned off. */
void
filters_route(RuntimeFilters *filters, JoinNode *join, KeyHasher *hasher)
{
	const JoinInput *probe = &join->inputs[other_side(join->spec.first_side)];
	Route route = {.filters = filters, .join = join};

	filters->hasher = hasher;
	if (!join->spec.may_filter || probe->keeps_unmatched ||
		budget_is_textbook(&join->budget) ||
		join->scan.ss.ps.state->es_epq_active != NULL)
		return;
	for (int key = 0; key < MAX_FILTER_KEYS; key++)
		route.columns[key] = key < probe->nkeys && probe->keys[key].expr == NULL &&
									 key_hash_cannot_fail(hasher, key, probe->side) ?
								 probe->keys[key].position - probe->first_position :
								 LOST;
	follow(route, probe->child);
}
