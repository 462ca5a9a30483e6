/*
 * Judge, before a statement is planned, whether its joins can raise an error.
 *
 * The server tests NOT IN as it scans, so a join never meets the rows that it rejects.
 * An anti join may come after the other joins.  Could one of those then raise an error?
 *
 *		FROM a JOIN b ON 10 / a.m = b.k WHERE a.m NOT IN (SELECT m FROM zeros)
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"

#include "join/planner/planner.h"

/* The tables that a condition reads. */
typedef struct TablesRead
{
	const Query *query;
	int only; /* the first that was seen, or 0 */
} TablesRead;

/* A column of a subquery may stand for the columns of several tables. */
static bool
reads_several_tables(Node *node, TablesRead *seen)
{
	const Var *column = (const Var *) node;

	if (node == NULL)
		return false;
	if (!IsA(node, Var))
		return expression_tree_walker(node, reads_several_tables, seen);
	if (seen->only == 0)
		seen->only = (int) column->varno;
	return column->varlevelsup > 0 || seen->only != (int) column->varno ||
		   rt_fetch(column->varno, seen->query->rtable)->rtekind != RTE_RELATION;
}

/* Go through a join tree and the conditions that AND joins in it. */
static bool
has_join_condition_that_can_fail(Node *node, const Query *query)
{
	if (node == NULL || IsA(node, RangeTblRef))
		return false;
	if (IsA(node, List) || IsA(node, FromExpr) || IsA(node, JoinExpr) ||
		is_andclause(node))
		return expression_tree_walker(node, has_join_condition_that_can_fail,
									  unconstify(Query *, query));
	if (IsA(node, SubLink))
		return expression_hazard((Expr *) ((SubLink *) node)->testexpr) != HAZARD_NONE;
	if (is_notclause(node) && IsA(get_notclausearg(node), SubLink))
		return false;
	return expression_hazard((Expr *) node) != HAZARD_NONE &&
		   reads_several_tables(node, &(TablesRead){query});
}

static bool
has_column_that_can_fail(const Query *subquery)
{
	ListCell *cell;

	if (subquery->hasAggs || subquery->hasWindowFuncs)
		return false;
	foreach(cell, subquery->targetList)
		if (expression_hazard(lfirst_node(TargetEntry, cell)->expr) != HAZARD_NONE)
			return true;
	return false;
}

/* A subquery in FROM or WITH may be merged into its parent, so its columns count. */
static bool
find_failing_join(Node *node, void *unused)
{
	Query *query = (Query *) node;

	if (node == NULL)
		return false;
	if (IsA(node, RangeTblEntry))
		return ((RangeTblEntry *) node)->rtekind == RTE_SUBQUERY &&
			   has_column_that_can_fail(((RangeTblEntry *) node)->subquery);
	if (IsA(node, CommonTableExpr) &&
		has_column_that_can_fail((Query *) ((CommonTableExpr *) node)->ctequery))
		return true;
	if (!IsA(node, Query))
		return expression_tree_walker(node, find_failing_join, NULL);
	return has_join_condition_that_can_fail((Node *) query->jointree, query) ||
		   query_tree_walker(query, find_failing_join, NULL,
							 QTW_IGNORE_JOINALIASES | QTW_EXAMINE_RTES_BEFORE);
}

bool
joins_can_fail(Query *statement)
{
	return find_failing_join((Node *) statement, NULL);
}

/* IN and EXISTS become joins too.  NOT IN does not count. */
static bool
has_sublink_join(Node *qual, void *unused)
{
	if (qual == NULL)
		return false;
	if (is_andclause(qual))
		return expression_tree_walker(qual, has_sublink_join, NULL);
	if (!is_notclause(qual))
		return IsA(qual, SubLink);
	qual = (Node *) get_notclausearg(qual);
	return IsA(qual, SubLink) && ((SubLink *) qual)->subLinkType == EXISTS_SUBLINK;
}

/* A subquery in FROM may bring joins with it. */
bool
query_has_joins(const Query *query)
{
	const List *from = query->jointree != NULL ? query->jointree->fromlist : NIL;
	const RangeTblEntry *entry;

	check_stack_depth();
	if (from == NIL)
		return false;
	if (list_length(from) > 1 || !IsA(linitial(from), RangeTblRef) ||
		has_sublink_join(query->jointree->quals, NULL))
		return true;
	entry = rt_fetch(linitial_node(RangeTblRef, from)->rtindex, query->rtable);
	return entry->rtekind == RTE_CTE ||
		   (entry->rtekind == RTE_SUBQUERY && query_has_joins(entry->subquery));
}
