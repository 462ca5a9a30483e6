/*
 * Judge whether a user's expression may be copied, or computed early.
 *
 * A nested loop tests a pair's clauses in order and stops at the first that fails.
 * Our joins compute their keys for every row before they test any pair.  That must
 * not change an answer, and should not raise an error that the loop would not:
 *
 *		a.n BETWEEN b.y - 5 AND b.y + 5		b.y + 5 overflows if b.y is the largest
 *											integer, but no a.n gets that far
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "join/planner/planner.h"

/* An operator this cheap and leakproof may go before a security barrier's quals. */
#define CHEAP_QUAL_OPERATORS 10

/*
 * A volatile call gives another result each time.  A subplan may hide such a call, and
 * its copies share one plan, so only one of them would learn of a changed parameter.
 */
bool
clause_can_be_copied(const RestrictInfo *clause)
{
	return !contain_subplans((Node *) clause->clause) &&
		   !contain_volatile_functions((Node *) clause);
}

bool
clauses_can_be_copied(const List *clauses)
{
	ListCell *cell;

	foreach(cell, clauses)
		if (!clause_can_be_copied(lfirst(cell)))
			return false;
	return true;
}

static Index
security_rank(const RestrictInfo *clause)
{
	bool harmless = clause->leakproof && clause->eval_cost.per_tuple <
											 CHEAP_QUAL_OPERATORS * cpu_operator_cost;

	return harmless ? 0 : clause->security_level;
}

static bool
runs_before(const RestrictInfo *a, const RestrictInfo *b)
{
	if (security_rank(a) != security_rank(b))
		return security_rank(a) < security_rank(b);
	return a->eval_cost.per_tuple < b->eval_cost.per_tuple;
}

/*
 * The server's order: security barriers first, then cheap before dear, then as written.
 */
List *
clauses_in_test_order(PlannerInfo *root, List *clauses)
{
	List *ordered = NIL;
	QualCost total;
	ListCell *cell;

	cost_qual_eval(&total, clauses, root); /* fills in each eval_cost */
	foreach(cell, clauses)
	{
		int at = list_length(ordered);

		while (at > 0 && runs_before(lfirst(cell), list_nth(ordered, at - 1)))
			at--;
		ordered = list_insert_nth(ordered, at, lfirst(cell));
	}
	return ordered;
}

/* The clauses that decide whether a pair matches, as a nested loop would test them. */
List *
match_clauses_in_order(const JoinProblem *problem)
{
	List *clauses = NIL;
	ListCell *cell;

	foreach(cell, problem->extra->restrictlist)
	{
		RestrictInfo *clause = lfirst(cell);

		if (!clause->pseudoconstant && !clause_is_filter(problem, clause))
			clauses = lappend(clauses, clause);
	}
	return clauses_in_test_order(problem->root, clauses);
}

/* Given a value of any other type, a built-in function may call the type's own. */
static bool
is_builtin_type(Oid type)
{
	return type < FirstGenbkiObjectId && type != RECORDOID && type != RECORDARRAYOID;
}

static bool
is_date_or_time(Oid type)
{
	return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

/* Some stable functions run queries.  Those on dates and times only read settings. */
static Hazard
call_hazard(Oid function, Oid result_type, const List *args)
{
	bool takes_time = false;
	char volatility;
	ListCell *cell;

	if (function == F_LOWER_ANYRANGE || function == F_UPPER_ANYRANGE ||
		function == F_ISEMPTY_ANYRANGE)
		return HAZARD_NONE;
	if (function >= FirstGenbkiObjectId || !is_builtin_type(result_type))
		return HAZARD_ANY;
	foreach(cell, args)
	{
		if (!is_builtin_type(exprType(lfirst(cell))))
			return HAZARD_ANY;
		takes_time |= is_date_or_time(exprType(lfirst(cell)));
	}
	if (get_func_leakproof(function))
		return HAZARD_NONE;
	volatility = func_volatile(function);
	return volatility == PROVOLATILE_IMMUTABLE ||
				   (volatility == PROVOLATILE_STABLE &&
					(takes_time || is_date_or_time(result_type))) ?
			   HAZARD_DATA_EXCEPTION :
			   HAZARD_ANY;
}

/* LIKE refuses only a pattern that ends in its escape character. */
static bool
is_sound_pattern(const Node *pattern)
{
	const Const *constant = (const Const *) pattern;
	const char *characters;

	if (!IsA(pattern, Const) || constant->constisnull || constant->consttype != TEXTOID)
		return false;
	characters = TextDatumGetCString(constant->constvalue);
	return *characters == '\0' || characters[strlen(characters) - 1] != '\\';
}

/* Some common conditions are not marked leakproof, but refuse no value all the same. */
static Hazard
operator_hazard(Oid opno, const List *args)
{
	Oid function = get_opcode(opno);
	Oid result_type = get_op_rettype(opno);
	Oid type = exprType(linitial(args));

	if (opno < FirstGenbkiObjectId && result_type == BOOLOID &&
		(type == NUMERICOID || is_date_or_time(type)))
		return HAZARD_NONE;
	if ((function == F_TEXTLIKE || function == F_TEXTNLIKE ||
		 function == F_BPCHARLIKE || function == F_BPCHARNLIKE) &&
		is_sound_pattern(lsecond(args)))
		return HAZARD_NONE;
	return call_hazard(function, result_type, args);
}

/* Reading a name such as a regclass or an array's elements can do much more. */
static Hazard
text_cast_hazard(const CoerceViaIO *cast)
{
	char category;
	bool is_preferred;
	Oid input;
	Oid input_parameter;

	if (!is_builtin_type(cast->resulttype) ||
		!is_builtin_type(exprType((const Node *) cast->arg)))
		return HAZARD_ANY;
	getTypeInputInfo(cast->resulttype, &input, &input_parameter);
	if (func_volatile(input) != PROVOLATILE_IMMUTABLE &&
		!is_date_or_time(cast->resulttype) && cast->resulttype != INTERVALOID)
		return HAZARD_ANY;
	get_type_category_preferred(cast->resulttype, &category, &is_preferred);
	return category == TYPCATEGORY_ARRAY ? HAZARD_ANY : HAZARD_DATA_EXCEPTION;
}

/* The hazard of one step of an expression, apart from its arguments. */
static Hazard
node_hazard(const Node *node)
{
	switch (nodeTag(node))
	{
		case T_List:
		case T_Var:
		case T_Const:
		case T_Param:
		case T_SQLValueFunction:
		case T_RelabelType:
		case T_BoolExpr:
		case T_NullTest:
		case T_BooleanTest:
		case T_CaseExpr:
		case T_CaseTestExpr:
		case T_CoalesceExpr:
		case T_FieldSelect:
			return HAZARD_NONE;
		case T_FuncExpr:
			return call_hazard(((const FuncExpr *) node)->funcid, exprType(node),
							   ((const FuncExpr *) node)->args);
		case T_OpExpr:
		case T_DistinctExpr:
		case T_NullIfExpr:
			return operator_hazard(((const OpExpr *) node)->opno,
								   ((const OpExpr *) node)->args);
		case T_ScalarArrayOpExpr:
			return operator_hazard(((const ScalarArrayOpExpr *) node)->opno,
								   ((const ScalarArrayOpExpr *) node)->args);
		case T_CoerceViaIO:
			return text_cast_hazard((const CoerceViaIO *) node);
		case T_MinMaxExpr:
			return is_builtin_type(exprType(node)) ? HAZARD_NONE : HAZARD_ANY;
		case T_ArrayExpr:
		case T_SubscriptingRef:
			return is_builtin_type(exprType(node)) ? HAZARD_DATA_EXCEPTION : HAZARD_ANY;
		default:
			return HAZARD_ANY;
	}
}

static bool
find_worst_hazard(Node *node, Hazard *worst)
{
	Hazard hazard;

	/* An input has computed a placeholder already. */
	if (node == NULL || IsA(node, PlaceHolderVar))
		return false;
	hazard = node_hazard(node);
	*worst = Max(*worst, hazard);
	return *worst == HAZARD_ANY ||
		   expression_tree_walker(node, find_worst_hazard, worst);
}

Hazard
expression_hazard(Expr *expr)
{
	Hazard worst = HAZARD_NONE;

	find_worst_hazard((Node *) expr, &worst);
	return worst;
}

/*
 * May a table's own conditions be tested on rows that an index would not have reached?
 */
bool
conditions_cannot_fail(const RelOptInfo *table)
{
	ListCell *cell;

	foreach(cell, table->baserestrictinfo)
		if (expression_hazard(lfirst_node(RestrictInfo, cell)->clause) != HAZARD_NONE)
			return false;
	return true;
}

/* Is a plain nested loop what the server would run, if it were not for us? */
static bool
server_would_loop(const JoinProblem *problem)
{
	const List *rivals = problem->joinrel->pathlist;

	return problem->replaces_loop || problem->rels[OUTER_SIDE]->rows <= 1 ||
		   problem->rels[INNER_SIDE]->rows <= 1 ||
		   (rivals != NIL && IsA(linitial(rivals), NestPath));
}

/*
 * May a hash or merge join take this key?  The built-in ones compute all their keys for
 * every row too.  But where we stand in for a nested loop, a key that can fail must
 * come from the clause that the loop tests first.
 */
bool
equality_key_is_safe(const JoinProblem *problem, const RestrictInfo *clause,
					 const JoinKey *key)
{
	if (join_method_setting != METHOD_AUTO ||
		list_length(problem->extra->restrictlist) == 1 || !server_would_loop(problem))
		return true;
	return (expression_hazard(key->exprs[OUTER_SIDE]) == HAZARD_NONE &&
			expression_hazard(key->exprs[INNER_SIDE]) == HAZARD_NONE) ||
		   linitial(match_clauses_in_order(problem)) == clause;
}

static bool
is_condition_on(const JoinProblem *problem, const RestrictInfo *clause, Side side)
{
	return bms_is_subset(clause->clause_relids, problem->rels[side]->relids) &&
		   clause_can_be_copied(clause);
}

/* The server runs an uncorrelated subquery when its parameter is first read. */
static bool
reads_subquery(const PlannerInfo *root, Expr *expr)
{
	const Bitmapset *params = pull_paramids(expr);
	ListCell *plan;
	ListCell *param;

	for (; root != NULL && params != NULL; root = root->parent_root)
		foreach(plan, root->init_plans)
			foreach(param, lfirst_node(SubPlan, plan)->setParam)
				if (bms_is_member(lfirst_int(param), params))
					return true;
	return false;
}

static Hazard
search_key_hazard(const JoinProblem *problem, Expr *expr)
{
	const Hazard hazard = expression_hazard(expr);

	return reads_subquery(problem->root, expr) ? Max(hazard, HAZARD_SUBQUERY) : hazard;
}

/*
 * May block nested loops search by this key?  The executor survives a data exception,
 * but cannot undo what a user's function or a subquery did.  So a nested loop must be
 * sure to run those too: only conditions on the same row may be tested before it.
 */
bool
search_key_is_safe(const JoinProblem *problem, const RestrictInfo *clause,
				   const JoinKey *key)
{
	for (int side = 0; side < SIDES; side++)
	{
		List *clauses;

		if (search_key_hazard(problem, key->exprs[side]) < HAZARD_SUBQUERY)
			continue;
		clauses = match_clauses_in_order(problem);
		for (int i = 0; list_nth(clauses, i) != clause; i++)
			if (!is_condition_on(problem, list_nth(clauses, i), side))
				return false;
	}
	return true;
}

/* The conditions on one input, as an outer join may have, to test before a key. */
static List *
conditions_before_key(const JoinProblem *problem, const RestrictInfo *key_clause,
					  Side side, Hazard key_hazard)
{
	List *clauses = match_clauses_in_order(problem);
	List *conditions = NIL;
	ListCell *cell;

	foreach(cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);

		if (clause == key_clause && key_hazard >= HAZARD_SUBQUERY)
			break;
		if (is_condition_on(problem, clause, side) &&
			expression_hazard(clause->clause) <= key_hazard)
			conditions = lappend(conditions, clause->clause);
	}
	return conditions;
}

static Expr *
null_unless(List *conditions, Expr *value)
{
	CaseWhen *when = makeNode(CaseWhen);
	CaseExpr *choice = makeNode(CaseExpr);

	when->expr = (Expr *) linitial(conditions);
	when->result = list_length(conditions) > 1 ?
					   null_unless(list_copy_tail(conditions, 1), value) :
					   value;
	choice->casetype = exprType((Node *) value);
	choice->casecollid = exprCollation((Node *) value);
	choice->args = list_make1(when);
	choice->defresult =
		(Expr *) makeNullConst(choice->casetype, -1, choice->casecollid);
	when->location = choice->location = -1;
	return (Expr *) choice;
}

/*
 * A copy of the key that knows its hazards.  A nested loop on "a.d <> 0 AND a.n / a.d >
 * b.x" never divides by zero, so the key is null where the first condition fails.
 */
JoinKey *
protect_search_key(const JoinProblem *problem, const RestrictInfo *clause,
				   const JoinKey *key)
{
	JoinKey *copy = palloc(sizeof(JoinKey));

	*copy = *key;
	for (int side = 0; side < SIDES; side++)
	{
		Hazard hazard = copy->hazards[side] =
			search_key_hazard(problem, key->exprs[side]);
		List *conditions = hazard != HAZARD_NONE ?
							   conditions_before_key(problem, clause, side, hazard) :
							   NIL;

		if (conditions != NIL)
			copy->exprs[side] = null_unless(conditions, key->exprs[side]);

		/* Such a null leaves its row without a key, just as a data exception does. */
		if (key->null_is_unknown)
			copy->hazards[side] = Max(hazard, HAZARD_DATA_EXCEPTION);
	}
	return copy;
}

/*
 * A row whose keys cannot be computed is tested by all the clauses.  If they cannot be
 * copied for that purpose, every row is.
 */
void
provide_for_keyless_rows(const JoinProblem *problem, JoinCandidate *candidate)
{
	List *clauses;

	if (worst_key_hazard(&candidate->spec) == HAZARD_NONE)
		return;
	clauses = match_clauses_in_order(problem);
	if (clauses_can_be_copied(clauses))
		candidate->spec.original_quals = clauses;
	else
		candidate->inexact_clauses = candidate->spec.key_clauses;
}
