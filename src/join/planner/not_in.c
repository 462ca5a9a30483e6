/*
 * Make NOT IN over a large subquery into an anti join.
 *
 * The server hashes such a list only if it fits in memory, and otherwise reads it again
 * for each row.  But a row passes NOT IN just if every comparison is false, so
 *
 *		x NOT IN (list)
 *		NOT EXISTS (SELECT FROM (list) WHERE (x = y) IS NOT FALSE)
 *
 * are the same.  The server plans the second as an anti join.  Our hash join knows its
 * condition for one column, and our block nested loops search it for several.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/prep.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "join/planner/planner.h"

/* What the server reckons that a hashed value takes, besides its own bytes. */
#define HASHED_ROW_OVERHEAD 32

/* The server gives a subquery no identifier, so this one marks the lists. */
#define LIST_QUERY_ID 0x4E4F54494E

static set_rel_pathlist_hook_type previous_hook = NULL;

/* Where in the statement a query is. */
typedef struct Place
{
	Query *statement;
	int depth;
	bool locks_rows;	 /* it, or a query that it is part of, locks or changes rows */
	bool has_joins;		 /* it, or a query that it is part of, joins tables */
	bool favours_filter; /* it may be rescanned, or be under a LIMIT */
} Place;

/*
 * The rows of a plain table, as ANALYZE last counted them; negative if we cannot tell.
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

/*
 * The bytes that hashing all rows of the list's one table would take; negative if
 * unknown.
 */
static double
bytes_to_hash(const Query *list)
{
	double rows = list_length(list->rtable) == 1 ? rows_in(linitial(list->rtable)) : -1;
	double width = HASHED_ROW_OVERHEAD;
	ListCell *cell;

	foreach(cell, list->targetList)
	{
		const Node *column = (Node *) lfirst_node(TargetEntry, cell)->expr;

		width += get_typavgwidth(exprType(column), exprTypmod(column));
	}
	return rows * width;
}

/*
 * A list that the server can hash is better left to it, as a filter on the scan.  If we
 * cannot tell, a join is about as good, unless the query may be rescanned or stop
 * early.
 */
static bool
join_should_be_faster(const Query *list, const Place *place)
{
	Node *column = (Node *) linitial_node(TargetEntry, list->targetList)->expr;
	double bytes = bytes_to_hash(list);
	bool takes_every_row = list->jointree->quals == NULL && list->groupClause == NIL &&
						   list->distinctClause == NIL && list->limitCount == NULL;

	if (!contain_vars_of_level(column, 0) ||
		(bytes >= 0 && bytes <= (double) get_hash_memory_limit()))
		return false;
	return !place->favours_filter || (bytes > 0 && takes_every_row);
}

static bool
is_hashable_comparison(const Node *test)
{
	const OpExpr *call = (const OpExpr *) test;
	Node *value = IsA(test, OpExpr) ? linitial(call->args) : NULL;

	return value != NULL && op_hashjoinable(call->opno, exprType(value)) &&
		   op_strict(call->opno) && contain_vars_of_level(value, 0) &&
		   !checkExprHasSubLink(value);
}

/* The server must be sure to make the NOT EXISTS a join, or it would run once a row. */
static bool
can_become_join(const SubLink *link, const Place *place)
{
	ListCell *cell;

	if (link->subLinkType != ANY_SUBLINK ||
		(is_andclause(link->testexpr) && join_method_setting != METHOD_AUTO))
		return false;
	foreach(cell, make_ands_implicit((Expr *) link->testexpr))
		if (!is_hashable_comparison(lfirst(cell)))
			return false;
	for (int level = 1; level <= place->depth; level++)
		if (contain_vars_of_level((Node *) link, level))
			return false;
	return !contain_vars_of_level(link->subselect, 1) &&
		   !contain_volatile_functions((Node *) link) &&
		   ((const Query *) link->subselect)->rowMarks == NIL &&
		   join_should_be_faster((const Query *) link->subselect, place);
}

/* A parameter stands for the list's column with its number. */
static Node *
refer_to_list(Node *node, List *columns)
{
	if (node != NULL && IsA(node, Param) &&
		((const Param *) node)->paramkind == PARAM_SUBLINK)
		return (Node *) makeVarFromTargetEntry(
			1, list_nth(columns, ((const Param *) node)->paramid - 1));
	return expression_tree_mutator(node, refer_to_list, columns);
}

static bool
returns_columns_of_tables(const Query *list)
{
	ListCell *cell;

	foreach(cell, list->targetList)
	{
		const Var *column = (Var *) lfirst_node(TargetEntry, cell)->expr;

		if (!IsA(column, Var) || column->varlevelsup > 0 ||
			rt_fetch(column->varno, list->rtable)->rtekind != RTE_RELATION)
			return false;
	}
	return true;
}

/* Change "x IN (list)" to the EXISTS that is true when that is true or null. */
static void
change_to_exists(SubLink *link, const Place *place)
{
	Query *list = (Query *) link->subselect;
	Query *search = makeNode(Query);
	RangeTblRef *from = makeNode(RangeTblRef);
	BooleanTest *may_be_equal = makeNode(BooleanTest);

	/*
	 * OFFSET 0 keeps the list a subquery.  Then a column that turns out to be constant
	 * is still a key of the join, and forget_row_mark() can find the list.
	 */
	list->queryId = LIST_QUERY_ID;
	if (list->limitOffset == NULL &&
		(place->locks_rows || !returns_columns_of_tables(list)))
		list->limitOffset = (Node *) makeConst(INT8OID, -1, InvalidOid, sizeof(int64),
											   Int64GetDatum(0), false, true);
	IncrementVarSublevelsUp((Node *) list, 1, 1);
	IncrementVarSublevelsUp(link->testexpr, 1, 0);
	may_be_equal->arg = (Expr *) refer_to_list(link->testexpr, list->targetList);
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

/*
 * The server tests conditions with subqueries last, in the order written.  So one that
 * can fail may rely on those before it, which must then stay in the scan.  Returns
 * false if the conditions before "qual" must stay.
 */
static bool
rewrite_conjuncts(Node *qual, const Place *place)
{
	SubLink *link =
		(SubLink *) (is_notclause(qual) ? (Node *) get_notclausearg(qual) : qual);
	bool can_fail;

	if (is_andclause(qual))
	{
		const List *parts = ((const BoolExpr *) qual)->args;

		for (int i = list_length(parts) - 1; i >= 0; i--)
			if (!rewrite_conjuncts(list_nth(parts, i), place))
				return false;
		return true;
	}
	if (link == NULL || !IsA(link, SubLink))
		return !checkExprHasSubLink(qual);
	can_fail = expression_hazard((Expr *) link->testexpr) != HAZARD_NONE;
	if (is_notclause(qual) && can_become_join(link, place) &&
		!(place->has_joins && joins_can_fail(place->statement)))
		change_to_exists(link, place);
	return !can_fail;
}

static bool
rewrite_queries(Node *node, Place *outside)
{
	Query *query = (Query *) node;
	Place place = *outside;
	ListCell *cell;

	if (node == NULL)
		return false;
	if (!IsA(node, Query))
	{
		place.favours_filter |= IsA(node, SubLink) &&
								contain_vars_of_level(((SubLink *) node)->subselect, 1);
		return expression_tree_walker(node, rewrite_queries, &place);
	}
	if (query->commandType == CMD_MERGE || query->commandType == CMD_UTILITY)
		return false;
	place.locks_rows |= query->commandType == CMD_UPDATE ||
						query->commandType == CMD_DELETE || query->rowMarks != NIL;
	place.depth++;
	place.has_joins |= query_has_joins(query);
	place.favours_filter |= query->limitCount != NULL && !query->hasAggs;
	foreach(cell, query->rtable)
		place.favours_filter |=
			lfirst_node(RangeTblEntry, cell)->lateral &&
			lfirst_node(RangeTblEntry, cell)->rtekind == RTE_SUBQUERY;
	query_tree_walker(query, rewrite_queries, &place, QTW_IGNORE_JOINALIASES);
	if (query->hasSubLinks && query->jointree != NULL)
		rewrite_conjuncts(query->jointree->quals, &place);
	return false;
}

/*
 * This changes the query, as the planner is about to.  A cursor over one table must
 * stay so, or it could neither move backwards nor serve WHERE CURRENT OF.
 */
void
rewrite_not_in(Query *query, int cursor_options)
{
	if ((join_method_setting == METHOD_AUTO ||
		 join_method_setting == METHOD_PARTITIONED_HASH) &&
		(cursor_options & CURSOR_OPT_FAST_PLAN) == 0)
		rewrite_queries((Node *) query, &(Place){.statement = query});
}

/*
 * After a concurrent update, an EvalPlanQual recheck joins the new row version to just
 * the rows that the old one met, which in an anti join are none.  NOT IN must search
 * the whole list again, and a scan with no row mark does return all its rows.
 */
static void
forget_row_mark(PlannerInfo *root, RelOptInfo *rel, Index number, RangeTblEntry *entry)
{
	if (previous_hook != NULL)
		previous_hook(root, rel, number, entry);
	if (entry->rtekind == RTE_SUBQUERY && entry->subquery->queryId == LIST_QUERY_ID)
		root->rowMarks =
			list_delete_ptr(root->rowMarks, get_plan_rowmark(root->rowMarks, number));
}

void
not_in_install_hook(void)
{
	previous_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = forget_row_mark;
}
