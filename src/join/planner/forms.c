/*
 * List the forms of condition that can be searched, and recognise those of equalities
 * and comparisons.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/nbtree.h"
#include "catalog/pg_am.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/compat_join.h"
#include "join/planner/forms.h"

/* Look for the key's operator among the comparisons of btree families. */
static bool
find_ordering(JoinKey *key)
{
	CatCList *uses = SearchSysCacheList1(AMOPOPID, ObjectIdGetDatum(key->opno));

	for (int i = 0; i < uses->n_members && !OidIsValid(key->opfamily); i++)
	{
		const FormData_pg_amop *use =
			(Form_pg_amop) GETSTRUCT(&uses->members[i]->tuple);

		if (use->amopmethod != BTREE_AM_OID || !family_can_order(use->amopfamily, key))
			continue;
		key->opfamily = use->amopfamily;
		key->strategy = key->commuted ? BTCommuteStrategyNumber(use->amopstrategy) :
										use->amopstrategy;
	}
	ReleaseSysCacheList(uses);
	return OidIsValid(key->opfamily);
}

/* a.x < b.y */
static void
form_of_comparison(const JoinProblem *problem, ClauseKeys *keys)
{
	JoinKey *key = key_from_clause(problem, keys->clause);

	if (key == NULL || !find_ordering(key))
		return;
	keys->bounds = list_make1(key);
	keys->is_exact = true;
}

static bool
tests_for_null(const Expr *test, Expr *operand)
{
	const NullTest *null_test = (const NullTest *) test;

	return IsA(test, NullTest) && null_test->nulltesttype == IS_NULL &&
		   !null_test->argisrow &&
		   equal(without_relabeling(null_test->arg), without_relabeling(operand));
}

/*
 * OR may skip a branch.  So we may not call a user's function in one, nor run the
 * subquery that a parameter may stand for.
 */
static bool
can_compute_early(const Expr *branch)
{
	Expr *expr = unconstify(Expr *, branch);

	if (IsA(branch, OpExpr))
		expr = (Expr *) ((const OpExpr *) branch)->args;
	else if (IsA(branch, ScalarArrayOpExpr))
		expr = (Expr *) ((const ScalarArrayOpExpr *) branch)->args;
	return expression_hazard(expr) != HAZARD_ANY && pull_paramids(expr) == NULL;
}

static JoinKey *
key_from_branch(const JoinProblem *problem, const Expr *branch)
{
	const OpExpr *call = (const OpExpr *) branch;

	if (!IsA(branch, OpExpr) || !can_compute_early(branch))
		return NULL;
	return key_from_operands(problem, call->opno, call->inputcollid, call->args);
}

/*
 * For "comparison OR other" in either order: the comparison's key, and the other
 * branch.
 */
static JoinKey *
key_with_alternative(const JoinProblem *problem, const Expr *clause, const Expr **other)
{
	const List *branches =
		is_orclause(clause) ? ((const BoolExpr *) clause)->args : NIL;
	int at;

	if (list_length(branches) != 2)
		return NULL;
	at = IsA(linitial(branches), OpExpr) ? 0 : 1;
	*other = list_nth(branches, 1 - at);
	return key_from_branch(problem, list_nth(branches, at));
}

/*
 * a.x < b.hi OR b.hi IS NULL. That is true of a null a.x too, so either null passes.
 */
static void
form_of_open_end(const JoinProblem *problem, ClauseKeys *keys)
{
	const Expr *test;
	JoinKey *key = key_with_alternative(problem, keys->clause->clause, &test);

	if (key == NULL || !find_ordering(key) || key->strategy == BTEqualStrategyNumber ||
		!(tests_for_null(test, key->exprs[OUTER_SIDE]) ||
		  tests_for_null(test, key->exprs[INNER_SIDE])))
		return;
	key->unbounded[OUTER_SIDE] = key->unbounded[INNER_SIDE] = true;
	key->nulls_first = key->strategy < BTEqualStrategyNumber;
	keys->bounds = list_make1(key);
}

/*
 * The server does not hash these conditions, so it never meets two gaps in its own
 * test. A name is hashed without regard to its collation, and a range's elements may
 * have no hash.
 */
static bool
values_can_be_hashed(const JoinKey *key, Side side)
{
	Oid type = key->types[side];

	if (type == NAMEOID)
		return OidIsValid(key->collation) &&
			   get_collation_isdeterministic(key->collation);
	if (type != ANYRANGEOID && type != ANYMULTIRANGEOID)
		return true;
	type = getBaseType(exprType((const Node *) key->exprs[side]));
	return OidIsValid(lookup_type_cache(type, TYPECACHE_HASH_PROC)->hash_proc);
}

/* A key of hashes calls these functions, so the executor checks the right to. */
static bool
may_call_hash_functions(const JoinKey *key)
{
	RegProcedure functions[] = {InvalidOid, InvalidOid, F_HASHINT4, F_INT4XOR};

	key_hash_functions(key, functions);
	for (Size i = 0; i < lengthof(functions); i++)
		if (right_to_call(functions[i], GetUserId()) != ACLCHECK_OK)
			return false;
	return true;
}

static JoinKey *
if_hashable(JoinKey *key)
{
	Side left = key != NULL && key->commuted ? INNER_SIDE : OUTER_SIDE;

	if (key == NULL ||
		!op_hashjoinable(key->opno, exprType((Node *) key->exprs[left])) ||
		!values_can_be_hashed(key, OUTER_SIDE) ||
		!values_can_be_hashed(key, INNER_SIDE) || !may_call_hash_functions(key))
		return NULL;
	return key;
}

static bool
tests_both_for_null(const Expr *expr, const JoinKey *key)
{
	const List *tests = is_andclause(expr) ? ((const BoolExpr *) expr)->args : NIL;

	if (list_length(tests) != 2)
		return false;
	for (int side = 0; side < SIDES; side++)
		if (tests_for_null(linitial(tests), key->exprs[side]) &&
			tests_for_null(lsecond(tests), key->exprs[other_side(side)]))
			return true;
	return false;
}

/*
 * The equality in "a IS NOT DISTINCT FROM b" or "a = b OR (a IS NULL AND b IS NULL)".
 */
JoinKey *
null_safe_key(const JoinProblem *problem, const Expr *clause)
{
	const Expr *test;
	JoinKey *key;

	if (is_notclause(clause) && IsA(get_notclausearg(clause), DistinctExpr))
	{
		const DistinctExpr *call = (const DistinctExpr *) get_notclausearg(clause);

		return if_hashable(
			key_from_operands(problem, call->opno, call->inputcollid, call->args));
	}
	key = key_with_alternative(problem, clause, &test);
	return key != NULL && tests_both_for_null(test, key) ? if_hashable(key) : NULL;
}

/* The equality in "(a = b) IS NOT FALSE", which not_in.c makes. */
JoinKey *
null_aware_key(const JoinProblem *problem, const Expr *clause)
{
	const BooleanTest *test = (const BooleanTest *) clause;
	const OpExpr *call;

	if (!IsA(clause, BooleanTest) || test->booltesttype != IS_NOT_FALSE ||
		!IsA(test->arg, OpExpr))
		return NULL;
	call = (const OpExpr *) test->arg;
	return if_hashable(
		key_from_operands(problem, call->opno, call->inputcollid, call->args));
}

/* A key that compares the hashes of the two values.  It is not exact. */
static JoinKey *
key_of_strict_hashes(const JoinKey *key)
{
	JoinKey *hashes = palloc(sizeof(JoinKey));
	RegProcedure functions[SIDES];

	*hashes = (JoinKey){.types = {INT4OID, INT4OID},
						.opno = Int4EqualOperator,
						.opfamily = INTEGER_BTREE_FAM_OID,
						.strategy = BTEqualStrategyNumber};
	key_hash_functions(key, functions);
	for (int side = 0; side < SIDES; side++)
		hashes->exprs[side] = (Expr *) makeFuncExpr(
			functions[side], INT4OID, list_make1(key->exprs[side]), InvalidOid,
			key->collation, COERCE_EXPLICIT_CALL);
	return hashes;
}

/* The same, but never null: a null's hash is 0. */
JoinKey *
key_of_hashes(const JoinKey *key)
{
	JoinKey *hashes = key_of_strict_hashes(key);

	for (int side = 0; side < SIDES; side++)
	{
		CoalesceExpr *hash = makeNode(CoalesceExpr);

		hash->coalescetype = INT4OID;
		hash->args = list_make2(hashes->exprs[side],
								makeConst(INT4OID, -1, InvalidOid, sizeof(int32),
										  Int32GetDatum(0), false, true));
		hash->location = -1;
		hashes->exprs[side] = (Expr *) hash;
	}
	return hashes;
}

static void
form_of_null_safe_equality(const JoinProblem *problem, ClauseKeys *keys)
{
	const JoinKey *key = null_safe_key(problem, keys->clause->clause);

	if (key != NULL)
		keys->bounds = list_make1(key_of_hashes(key));
}

/* hashint4(first) # second, which is null if either is. */
static Expr *
combine_hashes(Expr *first, Expr *second)
{
	FuncExpr *mixed = makeFuncExpr(F_HASHINT4, INT4OID, list_make1(first), InvalidOid,
								   InvalidOid, COERCE_EXPLICIT_CALL);

	return (Expr *) makeFuncExpr(F_INT4XOR, INT4OID, list_make2(mixed, second),
								 InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
}

/*
 * (a.x = b.x AND a.y = b.y) IS NOT FALSE, which not_in.c makes of a NOT IN on several
 * columns.  Two rows without nulls must agree in the hash of those columns.
 */
static void
form_of_possible_equality(const JoinProblem *problem, ClauseKeys *keys)
{
	const BooleanTest *test = (const BooleanTest *) keys->clause->clause;
	JoinKey *whole = NULL;
	ListCell *cell;

	if (!IsA(test, BooleanTest) || test->booltesttype != IS_NOT_FALSE)
		return;
	foreach(cell, make_ands_implicit(test->arg))
	{
		const JoinKey *column = if_hashable(key_from_branch(problem, lfirst(cell)));
		JoinKey *hashes;

		if (column == NULL)
			continue;
		hashes = key_of_strict_hashes(column);
		for (int side = 0; whole != NULL && side < SIDES; side++)
			hashes->exprs[side] =
				combine_hashes(whole->exprs[side], hashes->exprs[side]);
		whole = hashes;
	}
	if (whole == NULL)
		return;
	whole->null_is_unknown = true;
	keys->bounds = list_make1(whole);
}

static JoinKey *
term_of_array(const JoinProblem *problem, const ScalarArrayOpExpr *call)
{
	JoinKey *key = call->useOr ?
					   if_hashable(key_from_operands(problem, call->opno,
													 call->inputcollid, call->args)) :
					   NULL;

	if (key != NULL)
		key->is_array[key->commuted ? OUTER_SIDE : INNER_SIDE] = true;
	return key;
}

/* An equality that holds whenever the branch does. */
static JoinKey *
term_of_branch(const JoinProblem *problem, const Expr *branch)
{
	JoinKey *key = NULL;

	if (IsA(branch, ScalarArrayOpExpr))
		return can_compute_early(branch) ?
				   term_of_array(problem, (const ScalarArrayOpExpr *) branch) :
				   NULL;
	if (is_andclause(branch))
	{
		const List *parts = ((const BoolExpr *) branch)->args;

		for (int i = 0; i < list_length(parts) && key == NULL; i++)
			key = term_of_branch(problem, list_nth(parts, i));
		return key;
	}
	key = null_safe_key(problem, branch);
	if (key != NULL)
		return can_compute_early(branch) ? key_of_hashes(key) : NULL;
	return if_hashable(key_from_branch(problem, branch));
}

/* a.email = b.email OR a.phone = b.phone */
static void
form_of_alternatives(const JoinProblem *problem, ClauseKeys *keys)
{
	List *terms = NIL;
	ListCell *cell;

	if (!is_orclause(keys->clause->clause))
		return;
	foreach(cell, ((const BoolExpr *) keys->clause->clause)->args)
	{
		JoinKey *term = term_of_branch(problem, lfirst(cell));

		if (term == NULL)
			return;
		terms = lappend(terms, term);
	}
	keys->terms = terms;
}

/* a.x = ANY (b.list) */
static void
form_of_membership(const JoinProblem *problem, ClauseKeys *keys)
{
	const Expr *clause = keys->clause->clause;
	JoinKey *term = IsA(clause, ScalarArrayOpExpr) ?
						term_of_array(problem, (const ScalarArrayOpExpr *) clause) :
						NULL;

	if (term != NULL)
		keys->terms = list_make1(term);
}

/* NULL if the clause is of no form that we can search. */
ClauseKeys *
keys_of_clause(const JoinProblem *problem, RestrictInfo *clause)
{
	static const ClauseForm forms[] = {
		form_of_comparison,		  form_of_open_end,		form_of_null_safe_equality,
		form_of_ranges,			  form_of_periods,		form_of_networks,
		form_of_nearness,		  form_of_alternatives, form_of_membership,
		form_of_possible_equality};
	ClauseKeys *keys;

	if (clause->pseudoconstant || clause_is_filter(problem, clause))
		return NULL;
	keys = palloc0(sizeof(ClauseKeys));
	keys->clause = clause;
	for (Size i = 0; i < lengthof(forms); i++)
	{
		forms[i](problem, keys);
		if (keys->bounds != NIL || keys->terms != NIL)
			return clause_can_be_copied(clause) ? keys : NULL;
	}
	return NULL;
}
