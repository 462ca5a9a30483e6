/*
 * Make NOT IN over a large subquery into an anti join.
 *
 * The server hashes such a list only if it fits in memory, and otherwise reads it again
 * for each row.  But a row passes NOT IN just if every comparison is false, so
 *
 *		x NOT IN (list)		is		NOT EXISTS (SELECT FROM (list) WHERE (x = y) IS NOT
 *FALSE)
 *
 * The server plans that as an anti join, and our hash join knows the condition.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "join/planner/planner.h"

/* What the server reckons that a hashed value takes, besides its own bytes. */
#define HASHED_ROW_OVERHEAD 32

/* The rows of a plain table, as ANALYZE last counted them; negative if we cannot tell.
 */
static double
rows_in(const RangeTblEntry *entry)
{
	HeapTuple tuple;
	const FormData_pg_class *table;
	double rows;

	if (entry->rtekind == RTE_VALUES)
		return list_length(entry->values_lists);
	if (entry->rtekind != RTE_RELATION)
		return -1;
	tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(entry->relid));
	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for relation %u", entry->relid);
	table = (Form_pg_class) GETSTRUCT(tuple);
	rows = table->relhassubclass ? -1 : table->reltuples;
	ReleaseSysCache(tuple);
	return rows;
}

/* A list that the server is sure to hash is better left to it, as a filter on the scan.
 */
static bool
is_surely_small(const Query *list)
{
	const Node *column = (Node *) linitial_node(TargetEntry, list->targetList)->expr;
	double rows = list_length(list->rtable) == 1 ? rows_in(linitial(list->rtable)) : -1;
	int width = get_typavgwidth(exprType(column), exprTypmod(column));

	return list->rtable == NIL || (rows >= 0 && rows * (width + HASHED_ROW_OVERHEAD) <=
													(double) get_hash_memory_limit());
}

/* The server must be sure to make the NOT EXISTS a join, or it would run once a row. */
static bool
can_become_join(const SubLink *link)
{
	const OpExpr *test = (const OpExpr *) link->testexpr;
	Node *value;

	if (link->subLinkType != ANY_SUBLINK || !IsA(test, OpExpr))
		return false;
	value = linitial(test->args);
	return op_hashjoinable(test->opno, exprType(value)) && op_strict(test->opno) &&
		   contain_vars_of_level(value, 0) && !checkExprHasSubLink(value) &&
		   !contain_vars_of_level(link->subselect, 1) &&
		   !contain_volatile_functions((Node *) link) &&
		   ((const Query *) link->subselect)->rowMarks == NIL &&
		   !is_surely_small((const Query *) link->subselect);
}

static Node *
refer_to_list(Node *node, const TargetEntry *column)
{
	if (node != NULL && IsA(node, Param) &&
		((const Param *) node)->paramkind == PARAM_SUBLINK)
		return (Node *) makeVarFromTargetEntry(1, unconstify(TargetEntry *, column));
	return expression_tree_mutator(node, refer_to_list,
								   unconstify(TargetEntry *, column));
}

/* Change "x IN (list)" to the EXISTS that is true when that is true or null. */
static void
change_to_exists(SubLink *link)
{
	Query *list = (Query *) link->subselect;
	Query *search = makeNode(Query);
	RangeTblRef *from = makeNode(RangeTblRef);
	BooleanTest *may_be_equal = makeNode(BooleanTest);

	IncrementVarSublevelsUp((Node *) list, 1, 1);
	IncrementVarSublevelsUp(link->testexpr, 1, 0);
	may_be_equal->arg =
		(Expr *) refer_to_list(link->testexpr, linitial(list->targetList));
	may_be_equal->booltesttype = IS_NOT_FALSE;
	may_be_equal->location = -1;

	from->rtindex = 1;
	search->commandType = CMD_SELECT;
	search->canSetTag = true;
	search->hasRowSecurity = list->hasRowSecurity;
	search->rtable =
		list_make1(addRangeTableEntryForSubquery(make_parsestate(NULL), list,
												 makeAlias("list", NIL), false, true)
					   ->p_rte);
	search->jointree = makeFromExpr(list_make1(from), (Node *) may_be_equal);

	link->subLinkType = EXISTS_SUBLINK;
	link->testexpr = NULL;
	link->operName = NIL;
	link->subselect = (Node *) search;
}

static void
rewrite_conjuncts(Node *qual)
{
	ListCell *cell;

	if (is_andclause(qual))
		foreach(cell, ((BoolExpr *) qual)->args)
			rewrite_conjuncts(lfirst(cell));
	else if (is_notclause(qual) && IsA(get_notclausearg(qual), SubLink) &&
			 can_become_join((SubLink *) get_notclausearg(qual)))
		change_to_exists((SubLink *) get_notclausearg(qual));
}

/*
 * Rows that are locked or changed are left alone.  After a concurrent update, an
 * EvalPlanQual recheck would not search an anti join's inner input for the new value.
 */
static bool
rewrite_queries(Node *node, Query *unused)
{
	Query *query = (Query *) node;

	if (node == NULL)
		return false;
	if (!IsA(node, Query))
		return expression_tree_walker(node, rewrite_queries, NULL);
	if ((query->commandType != CMD_SELECT && query->commandType != CMD_INSERT) ||
		query->rowMarks != NIL)
		return false;
	query_tree_walker(query, rewrite_queries, NULL, QTW_IGNORE_JOINALIASES);
	if (query->hasSubLinks && query->jointree != NULL)
		rewrite_conjuncts(query->jointree->quals);
	return false;
}

/* This changes the query, as the planner is about to. */
void
rewrite_not_in(Query *query)
{
	if (join_method_setting == METHOD_AUTO ||
		join_method_setting == METHOD_PARTITIONED_HASH)
		rewrite_queries((Node *) query, NULL);
}
