/*
 * Find the conditions by which block nested loops can search its block.
 *
 * A bound is a condition "outer value < inner value", or <=, =, >=, >.  Most are
 * clauses as written.  Others follow from a clause: two ranges can overlap only
 * if each starts before the other ends.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/nbtree.h"
#include "catalog/pg_am.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_range.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "join/planner/planner.h"

typedef struct Bound
{
	JoinKey key;
	RestrictInfo *clause;
	bool is_exact;	/* it says all that the clause says */
	JoinKey *guard; /* must be applied with it */
} Bound;

/* One operand of a test for overlap. */
typedef struct Span
{
	Expr *low;
	Expr *high;
	Expr *present; /* null if the operand overlaps nothing */
	bool is_range;
} Span;

static List *
add_bound(List *bounds, Bound bound)
{
	Bound *copy = palloc(sizeof(Bound));

	*copy = bound;
	return lappend(bounds, copy);
}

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

/* outer.low <= inner.high and outer.high >= inner.low, compared as "like" says. */
static List *
add_overlap_bounds(List *bounds, RestrictInfo *clause, JoinKey like,
				   const Span spans[SIDES])
{
	Bound bound = {.key = like, .clause = clause, .guard = palloc(sizeof(JoinKey))};

	*bound.guard = (JoinKey){.role = KEY_GUARD};
	for (int side = 0; side < SIDES; side++)
	{
		bound.guard->exprs[side] = spans[side].present;
		bound.key.unbounded[side] = spans[side].is_range;
	}
	bound.key.exprs[OUTER_SIDE] = spans[OUTER_SIDE].low;
	bound.key.exprs[INNER_SIDE] = spans[INNER_SIDE].high;
	bound.key.strategy = BTLessEqualStrategyNumber;
	bound.key.nulls_first = true;
	bounds = add_bound(bounds, bound);

	bound.key.exprs[OUTER_SIDE] = spans[OUTER_SIDE].high;
	bound.key.exprs[INNER_SIDE] = spans[INNER_SIDE].low;
	bound.key.strategy = BTGreaterEqualStrategyNumber;
	bound.key.nulls_first = false;
	return add_bound(bounds, bound);
}

static Expr *
call_on(Oid function, Oid result_type, Expr *argument)
{
	return (Expr *) makeFuncExpr(function, result_type, list_make1(argument),
								 get_typcollation(result_type), InvalidOid,
								 COERCE_EXPLICIT_CALL);
}

static Span
span_of_range(Expr *range, Oid element_type)
{
	NullIfExpr *unless_empty = makeNode(NullIfExpr);

	unless_empty->opno = lookup_type_cache(BOOLOID, TYPECACHE_EQ_OPR)->eq_opr;
	unless_empty->opfuncid = F_BOOLEQ;
	unless_empty->opresulttype = BOOLOID;
	unless_empty->args = list_make2(call_on(F_ISEMPTY_ANYRANGE, BOOLOID, range),
									makeBoolConst(true, false));
	unless_empty->location = -1;
	return (Span){.low = call_on(F_LOWER_ANYRANGE, element_type, range),
				  .high = call_on(F_UPPER_ANYRANGE, element_type, range),
				  .present = (Expr *) unless_empty,
				  .is_range = true};
}

static Oid
range_opclass(Oid range_type)
{
	HeapTuple tuple = SearchSysCache1(RANGETYPE, ObjectIdGetDatum(range_type));
	Oid opclass;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for range type %u", range_type);
	opclass = ((Form_pg_range) GETSTRUCT(tuple))->rngsubopc;
	ReleaseSysCache(tuple);
	return opclass;
}

/* For range && range, range @> element and element <@ range. */
static List *
add_range_bounds(List *bounds, RestrictInfo *clause, const JoinKey *key)
{
	Oid function = get_opcode(key->opno);
	Side range_side = key->types[OUTER_SIDE] == ANYRANGEOID ? OUTER_SIDE : INNER_SIDE;
	const TypeCacheEntry *range;
	Span spans[SIDES];
	Oid compared_type;
	Oid opclass;

	if (function != F_RANGE_OVERLAPS && function != F_RANGE_CONTAINS_ELEM &&
		function != F_ELEM_CONTAINED_BY_RANGE)
		return bounds;
	range = lookup_type_cache(getBaseType(exprType((Node *) key->exprs[range_side])),
							  TYPECACHE_RANGE_INFO);
	for (int side = 0; side < SIDES; side++)
	{
		Expr *operand = key->exprs[side];

		spans[side] = key->types[side] == ANYRANGEOID ?
						  span_of_range(operand, range->rngelemtype->type_id) :
						  (Span){operand, operand, operand, false};
	}
	opclass = range_opclass(range->type_id);
	compared_type = get_opclass_input_type(opclass);
	return add_overlap_bounds(bounds, clause,
							  (JoinKey){.types = {compared_type, compared_type},
										.collation = range->rng_collation,
										.opfamily = get_opclass_family(opclass)},
							  spans);
}

static Expr *
extreme_of(MinMaxOp which, List *pair)
{
	MinMaxExpr *extreme = makeNode(MinMaxExpr);

	extreme->minmaxtype = exprType(linitial(pair));
	extreme->op = which;
	extreme->args = pair;
	extreme->location = -1;
	return (Expr *) extreme;
}

static bool
is_overlaps_call(const Expr *clause)
{
	Oid function =
		IsA(clause, FuncExpr) ? ((const FuncExpr *) clause)->funcid : InvalidOid;

	return function == F_OVERLAPS_TIMESTAMP_TIMESTAMP_TIMESTAMP_TIMESTAMP ||
		   function == F_OVERLAPS_TIMESTAMPTZ_TIMESTAMPTZ_TIMESTAMPTZ_TIMESTAMPTZ ||
		   function == F_OVERLAPS_TIME_TIME_TIME_TIME;
}

static bool
is_from_side(const JoinProblem *problem, List *exprs, Side side)
{
	return bms_is_subset(pull_varnos(problem->root, (Node *) exprs),
						 problem->rels[side]->relids);
}

/* For (start, end) OVERLAPS (start, end), which takes its ends in either order. */
static List *
add_period_bounds(const JoinProblem *problem, List *bounds, RestrictInfo *clause)
{
	const List *args = ((const FuncExpr *) clause->clause)->args;
	List *periods[2] = {list_make2(linitial(args), lsecond(args)),
						list_make2(lthird(args), lfourth(args))};
	int outer_period = is_from_side(problem, periods[0], OUTER_SIDE) ? 0 : 1;
	Oid type = getBaseType(exprType(linitial(args)));
	Span spans[SIDES];

	for (int side = 0; side < SIDES; side++)
	{
		List *period = periods[side == OUTER_SIDE ? outer_period : 1 - outer_period];
		Expr *low = extreme_of(IS_LEAST, period);

		if (!is_from_side(problem, period, side))
			return bounds;
		spans[side] = (Span){low, extreme_of(IS_GREATEST, period), low, false};
	}
	return add_overlap_bounds(
		bounds, clause,
		(JoinKey){.types = {type, type},
				  .opfamily =
					  lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf},
		spans);
}

static List *
collect_bounds(const JoinProblem *problem)
{
	List *bounds = NIL;
	ListCell *cell;

	foreach(cell, problem->extra->restrictlist)
	{
		RestrictInfo *clause = lfirst(cell);
		JoinKey *key = key_from_clause(problem, clause);

		if (clause->pseudoconstant || clause_is_filter(problem, clause) ||
			!clause_can_be_copied(clause))
			continue;
		if (key != NULL && find_ordering(key))
			bounds = add_bound(bounds, (Bound){*key, clause, true, NULL});
		else if (key != NULL)
			bounds = add_range_bounds(bounds, clause, key);
		else if (is_overlaps_call(clause->clause))
			bounds = add_period_bounds(problem, bounds, clause);
	}
	foreach(cell, bounds)
	{
		const Bound *bound = lfirst(cell);

		if (!search_key_is_safe(problem, bound->clause, &bound->key))
			bounds = foreach_delete_current(bounds, cell);
	}
	return bounds;
}

static bool
sort_alike(const JoinKey *a, const JoinKey *b)
{
	return a->opfamily == b->opfamily && a->collation == b->collation &&
		   a->types[OUTER_SIDE] == b->types[OUTER_SIDE] &&
		   a->unbounded[OUTER_SIDE] == b->unbounded[OUTER_SIDE] &&
		   equal(a->exprs[OUTER_SIDE], b->exprs[OUTER_SIDE]);
}

/* Sorting helps most on a value that is bounded from both ends. */
static int
usefulness(const Bound *bound, const List *bounds)
{
	ListCell *cell;

	if (bound->key.strategy == BTEqualStrategyNumber)
		return 3;
	foreach(cell, bounds)
	{
		const Bound *other = lfirst(cell);

		if (sort_alike(&bound->key, &other->key) &&
			(bound->key.strategy < BTEqualStrategyNumber) !=
				(other->key.strategy < BTEqualStrategyNumber))
			return 2;
	}
	return 1;
}

static void
use_bound(const JoinProblem *problem, JoinCandidate *candidate, Bound *bound,
		  KeyRole role)
{
	JoinSpec *spec = &candidate->spec;

	bound->key.role = role;
	spec->keys =
		lappend(spec->keys, protect_search_key(problem, bound->clause, &bound->key));
	spec->key_clauses = list_append_unique_ptr(spec->key_clauses, bound->clause);
	if (bound->is_exact || list_member_ptr(candidate->inexact_clauses, bound->clause))
		return;
	candidate->inexact_clauses = lappend(candidate->inexact_clauses, bound->clause);
	if (bound->guard != NULL)
		spec->keys = lappend(spec->keys,
							 protect_search_key(problem, bound->clause, bound->guard));
}

/*
 * Sort on one outer value and use every bound on it; the first key says how to
 * sort.  One inequality on another value goes in the tree.
 */
void
find_search_keys(const JoinProblem *problem, JoinCandidate *candidate)
{
	List *bounds = collect_bounds(problem);
	Bound *best = NULL;
	bool have_tree = false;
	ListCell *cell;

	foreach(cell, bounds)
		if (best == NULL || usefulness(lfirst(cell), bounds) > usefulness(best, bounds))
			best = lfirst(cell);
	if (best == NULL)
		return;

	use_bound(problem, candidate, best, KEY_SORTED);
	bounds = list_delete_ptr(bounds, best);
	foreach(cell, bounds)
	{
		Bound *bound = lfirst(cell);

		if (sort_alike(&bound->key, &best->key))
			use_bound(problem, candidate, bound, KEY_SORTED);
		else if (!have_tree && bound->key.strategy != BTEqualStrategyNumber)
		{
			use_bound(problem, candidate, bound, KEY_TREE);
			have_tree = true;
		}
	}
	provide_for_keyless_rows(problem, candidate);
}
