/*
 * Recognise the conditions that can hold only if two spans overlap.
 *
 * Ranges, periods, networks and the numbers near a value each have a low and a high
 * end. Two of them overlap only if each starts before the other ends, which is two
 * bounds.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_range.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/compat_join.h"
#include "join/planner/forms.h"

/* A difference of floats is rounded, so the true one may be a little greater. */
#define FLOAT_DISTANCE_MARGIN 1.001

/* One operand of a test for overlap. */
typedef struct Span
{
	Expr *low;
	Expr *high;
	Expr *present; /* null if the operand overlaps nothing */
	bool is_range;
} Span;

static JoinKey *
bound_between(JoinKey like, Expr *outer, StrategyNumber strategy, Expr *inner)
{
	JoinKey *bound = palloc(sizeof(JoinKey));

	*bound = like;
	bound->exprs[OUTER_SIDE] = outer;
	bound->exprs[INNER_SIDE] = inner;
	bound->strategy = strategy;
	bound->nulls_first = strategy == BTLessEqualStrategyNumber;
	return bound;
}

/* outer.low <= inner.high and outer.high >= inner.low, compared as "like" says. */
static void
set_overlap(ClauseKeys *keys, JoinKey like, const Span spans[SIDES])
{
	const Span *outer = &spans[OUTER_SIDE];
	const Span *inner = &spans[INNER_SIDE];

	for (int side = 0; side < SIDES; side++)
		like.unbounded[side] = spans[side].is_range;
	keys->bounds = list_make2(
		bound_between(like, outer->low, BTLessEqualStrategyNumber, inner->high),
		bound_between(like, outer->high, BTGreaterEqualStrategyNumber, inner->low));
	keys->guard = palloc(sizeof(JoinKey));
	*keys->guard =
		(JoinKey){.role = KEY_GUARD, .exprs = {outer->present, inner->present}};
}

static JoinKey
in_default_order(Oid type)
{
	return (JoinKey){.types = {type, type},
					 .opfamily =
						 lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf};
}

static Span
span_of_point(Expr *point)
{
	return (Span){point, point, point, false};
}

static Expr *
call_with(Oid function, Oid result_type, Expr *first, Expr *second)
{
	return (Expr *) makeFuncExpr(function, result_type, list_make2(first, second),
								 InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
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

/*
 * A range that lies in another starts no sooner and ends no later, which is overlap
 * with its ends exchanged.  An empty range lies in any.  Its ends are null, and so
 * pass.
 */
static void
require_containment(Span spans[SIDES], const JoinKey *key, Side contained)
{
	Expr *low = spans[contained].low;

	spans[contained].low = spans[contained].high;
	spans[contained].high = low;
	for (int side = 0; side < SIDES; side++)
		spans[side].present = key->exprs[side];
}

/* range && range, and @> or <@ between a range and an element or another range. */
void
form_of_ranges(const JoinProblem *problem, ClauseKeys *keys)
{
	const JoinKey *key = key_from_clause(problem, keys->clause);
	Oid function = key != NULL ? get_opcode(key->opno) : InvalidOid;
	bool has_containment =
		function == F_RANGE_CONTAINS || function == F_RANGE_CONTAINED_BY;
	const TypeCacheEntry *range;
	Span spans[SIDES];
	Side range_side;
	Oid compared_type;
	Oid opclass;

	if (key == NULL ||
		(!has_containment && function != F_RANGE_OVERLAPS &&
		 function != F_RANGE_CONTAINS_ELEM && function != F_ELEM_CONTAINED_BY_RANGE))
		return;
	range_side = key->types[OUTER_SIDE] == ANYRANGEOID ? OUTER_SIDE : INNER_SIDE;
	range = lookup_type_cache(getBaseType(exprType((Node *) key->exprs[range_side])),
							  TYPECACHE_RANGE_INFO);
	for (int side = 0; side < SIDES; side++)
		spans[side] = key->types[side] == ANYRANGEOID ?
						  span_of_range(key->exprs[side], range->rngelemtype->type_id) :
						  span_of_point(key->exprs[side]);
	if (has_containment)
		require_containment(
			spans, key,
			(function == F_RANGE_CONTAINS) == key->commuted ? OUTER_SIDE : INNER_SIDE);
	opclass = range_opclass(range->type_id);
	compared_type = get_opclass_input_type(opclass);
	set_overlap(keys,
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

/* (start, end) OVERLAPS (start, end), which takes its ends in either order. */
void
form_of_periods(const JoinProblem *problem, ClauseKeys *keys)
{
	const List *args;
	Span spans[SIDES];
	bool outer_is_first;

	if (!is_overlaps_call(keys->clause->clause))
		return;
	args = ((const FuncExpr *) keys->clause->clause)->args;
	outer_is_first = is_from_side(
		problem, (Expr *) list_make2(linitial(args), lsecond(args)), OUTER_SIDE);
	for (int side = 0; side < SIDES; side++)
	{
		int at = (side == OUTER_SIDE) == outer_is_first ? 0 : 2;
		List *period = list_make2(list_nth(args, at), list_nth(args, at + 1));
		Expr *low = extreme_of(IS_LEAST, period);

		if (!is_from_side(problem, (Expr *) period, side))
			return;
		spans[side] = (Span){low, extreme_of(IS_GREATEST, period), low, false};
	}
	set_overlap(keys, in_default_order(getBaseType(exprType(linitial(args)))), spans);
}

/* With a mask that covers it, an address sorts by its family and then by its bits. */
static Expr *
end_of_network(Oid function, Oid result_type, Expr *network)
{
	Const *whole_mask = makeConst(INT4OID, -1, InvalidOid, sizeof(int32),
								  Int32GetDatum(-1), false, true);

	return call_with(F_SET_MASKLEN_INET_INT4, INETOID,
					 call_on(function, result_type, network), &whole_mask->xpr);
}

/* <<, <<=, >>, >>= and && on inet and cidr. */
void
form_of_networks(const JoinProblem *problem, ClauseKeys *keys)
{
	const JoinKey *key = key_from_clause(problem, keys->clause);
	Oid function = key != NULL ? get_opcode(key->opno) : InvalidOid;
	Span spans[SIDES];

	if (key == NULL || (function != F_NETWORK_SUB && function != F_NETWORK_SUBEQ &&
						function != F_NETWORK_SUP && function != F_NETWORK_SUPEQ &&
						function != F_NETWORK_OVERLAP))
		return;
	for (int side = 0; side < SIDES; side++)
		spans[side] =
			(Span){.low = end_of_network(F_NETWORK, CIDROID, key->exprs[side]),
				   .high = end_of_network(F_BROADCAST, INETOID, key->exprs[side]),
				   .present = key->exprs[side]};
	set_overlap(keys, in_default_order(INETOID), spans);
}

/* The widest type of a kind of number, in which a span's ends are computed. */
typedef struct Arithmetic
{
	Oid type;
	Oid minus;
	Oid plus;
} Arithmetic;

static const Arithmetic *
arithmetic_of(const Expr *number)
{
	static const Arithmetic integers = {INT8OID, F_INT8MI, F_INT8PL};
	static const Arithmetic floats = {FLOAT8OID, F_FLOAT8MI, F_FLOAT8PL};
	static const Arithmetic numerics = {NUMERICOID, F_NUMERIC_SUB, F_NUMERIC_ADD};
	Oid type = exprType((const Node *) number);

	if (type == INT2OID || type == INT4OID || type == INT8OID)
		return &integers;
	if (type == FLOAT4OID || type == FLOAT8OID)
		return &floats;
	return type == NUMERICOID ? &numerics : NULL;
}

static Expr *
widened(Expr *number)
{
	return (Expr *) coerce_to_target_type(
		NULL, (Node *) number, exprType((Node *) number), arithmetic_of(number)->type,
		-1, COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);
}

/*
 * The two operands, if this is the built-in operator of that name on one kind of
 * number.
 */
static const List *
operands_of(const Expr *expr, const char *name)
{
	const OpExpr *call = (const OpExpr *) expr;

	if (!IsA(expr, OpExpr) || call->opno >= FirstGenbkiObjectId ||
		list_length(call->args) != 2 || arithmetic_of(linitial(call->args)) == NULL ||
		arithmetic_of(linitial(call->args)) != arithmetic_of(lsecond(call->args)))
		return NIL;
	return strcmp(get_opname(call->opno), name) == 0 ? call->args : NIL;
}

/* The operands of the subtraction in abs(a - b). */
static const List *
difference_in(const Expr *expr)
{
	const FuncExpr *call = (const FuncExpr *) expr;

	if (!IsA(expr, FuncExpr) || call->funcid >= FirstGenbkiObjectId ||
		strcmp(get_func_name(call->funcid), "abs") != 0)
		return NIL;
	return operands_of(linitial(call->args), "-");
}

/*
 * Everything is less than NaN, so a distance that could be NaN must be a known
 * constant.
 */
static Expr *
distance_to_search(Expr *distance)
{
	const Const *constant = (const Const *) distance;
	Oid type = arithmetic_of(distance)->type;
	float8 value;

	if (type == INT8OID)
		return widened(distance);
	if (!IsA(distance, Const) || constant->constisnull)
		return NULL;
	if (type == NUMERICOID)
		return numeric_is_nan(DatumGetNumeric(constant->constvalue)) ||
					   numeric_is_inf(DatumGetNumeric(constant->constvalue)) ?
				   NULL :
				   distance;
	value = FLOAT_DISTANCE_MARGIN * (constant->consttype == FLOAT4OID ?
										 DatumGetFloat4(constant->constvalue) :
										 DatumGetFloat8(constant->constvalue));
	return isfinite(value) ?
			   (Expr *) makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8),
								  Float8GetDatum(value), false, FLOAT8PASSBYVAL) :
			   NULL;
}

/*
 * The ends of the span are our own sums, so their overflow must not reach the user. The
 * executor cannot catch it beside a user's function or a subquery.
 */
static bool
sum_is_safe(Expr *value, Expr *distance)
{
	Expr *both = (Expr *) list_make2(value, distance);
	const Oid type = exprType((Node *) value);
	const bool may_overflow =
		type == INT8OID || type == FLOAT8OID || exprType((Node *) distance) == INT8OID;

	return !may_overflow ||
		   (expression_hazard(both) != HAZARD_ANY && pull_paramids(both) == NULL);
}

static void
set_nearness(const JoinProblem *problem, ClauseKeys *keys, Expr *absolute,
			 Expr *distance)
{
	const List *operands = difference_in(absolute);
	const Arithmetic *arithmetic = arithmetic_of(distance);
	Span spans[SIDES];
	Side first;
	Side wide;

	if (operands == NIL || arithmetic_of(linitial(operands)) != arithmetic ||
		!operands_are_opposite(problem, operands, &first))
		return;
	wide = is_from_side(problem, distance, INNER_SIDE) ? INNER_SIDE : OUTER_SIDE;
	if (!is_from_side(problem, distance, wide) ||
		!sum_is_safe(list_nth(operands, first == wide ? 0 : 1), distance) ||
		(distance = distance_to_search(distance)) == NULL)
		return;
	spans[first] = span_of_point(widened(linitial(operands)));
	spans[other_side(first)] = span_of_point(widened(lsecond(operands)));
	spans[wide].low =
		call_with(arithmetic->minus, arithmetic->type, spans[wide].low, distance);
	spans[wide].high =
		call_with(arithmetic->plus, arithmetic->type, spans[wide].high, distance);
	set_overlap(keys, in_default_order(arithmetic->type), spans);
}

/* abs(a.x - b.x) < d, with <= too, and either way round. */
void
form_of_nearness(const JoinProblem *problem, ClauseKeys *keys)
{
	static const char *const comparisons[] = {"<", "<=", ">", ">="};

	for (Size i = 0; i < lengthof(comparisons); i++)
	{
		const List *operands = operands_of(keys->clause->clause, comparisons[i]);
		int smaller = comparisons[i][0] == '<' ? 0 : 1;

		if (operands != NIL)
			set_nearness(problem, keys, list_nth(operands, smaller),
						 list_nth(operands, 1 - smaller));
	}
}
