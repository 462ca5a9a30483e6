/* Recognise a scan's simple conditions. */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "datatype/timestamp.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "nodes/params.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "join/executor/filter/condition.h"
#include "join/executor/keys/integer_key.h"
#include "join/spec.h"

/* A longer list is left to the server, which can hash it. */
#define MAX_UNSORTED_CONSTANTS 16

#define ST_SORT sort_integers
#define ST_ELEMENT_TYPE int64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* The outcomes of a comparison for which an operator is true. */
typedef enum Outcomes
{
	NOT_A_COMPARISON = 0,
	IF_LESS = 1,
	IF_EQUAL = 2,
	IF_GREATER = 4,
	IF_UNEQUAL = IF_LESS | IF_GREATER
} Outcomes;

/* An operator, seen with the column on its left. */
typedef struct Comparison
{
	Outcomes outcomes;
	Oid column_type;
	Oid other_type;
} Comparison;

/* The column that the expression is, from 0; otherwise a negative number. */
static int
attribute_of(Expr *expr)
{
	expr = without_relabeling(expr);
	return IsA(expr, Var) ? ((const Var *) expr)->varattno - 1 : -1;
}

/* A statement's parameter is as good as a constant.  False for a null. */
static bool
find_constant(Expr *expr, ExprContext *context, Datum *value)
{
	bool isnull = true;

	expr = without_relabeling(expr);
	if (IsA(expr, Const))
	{
		*value = ((const Const *) expr)->constvalue;
		isnull = ((const Const *) expr)->constisnull;
	}
	else if (IsA(expr, Param) && ((const Param *) expr)->paramkind == PARAM_EXTERN)
		*value =
			ExecEvalExpr(ExecInitExprWithParams(expr, context->ecxt_param_list_info),
						 context, &isnull);
	if (!isnull && get_typlen(exprType((const Node *) expr)) == -1)
		*value = PointerGetDatum(PG_DETOAST_DATUM_COPY(*value));
	return !isnull;
}

/*
 * For the types that we compare ourselves, a built-in operator's name says what it
 * does.
 */
static Comparison
comparison_of(Oid opno, bool column_is_left)
{
	static const char *const names[] = {
		[IF_LESS] = "<",	[IF_LESS | IF_EQUAL] = "<=",	[IF_EQUAL] = "=",
		[IF_GREATER] = ">", [IF_GREATER | IF_EQUAL] = ">=", [IF_UNEQUAL] = "<>"};
	const char *name = get_opname(opno);
	Comparison comparison = {NOT_A_COMPARISON};

	for (int outcomes = IF_LESS; outcomes < (int) lengthof(names); outcomes++)
		if (strcmp(name, names[outcomes]) == 0)
			comparison.outcomes = outcomes;
	if (column_is_left)
	{
		op_input_types(opno, &comparison.column_type, &comparison.other_type);
		return comparison;
	}
	op_input_types(opno, &comparison.other_type, &comparison.column_type);
	if (((comparison.outcomes & IF_LESS) != 0) !=
		((comparison.outcomes & IF_GREATER) != 0))
		comparison.outcomes ^= IF_UNEQUAL;
	return comparison;
}

/*
 * Set the range for a constant that lies between "floor" and "ceiling", which are
 * the same if the column's type can hold it.  "x < c" is taken as "not x >= c", so
 * that no bound needs to be moved by one.
 */
static void
set_range(Condition *condition, Outcomes outcomes, int64 floor, int64 ceiling)
{
	condition->negated = (outcomes & IF_EQUAL) == 0;
	if (condition->negated)
		outcomes ^= IF_LESS | IF_EQUAL | IF_GREATER;
	condition->least = outcomes & IF_LESS ? PG_INT64_MIN : ceiling;
	condition->greatest = outcomes & IF_GREATER ? PG_INT64_MAX : floor;
}

static bool
tests_membership(const Condition *condition, Outcomes outcomes)
{
	if (condition->nconstants == 1)
		return outcomes == IF_EQUAL || outcomes == IF_UNEQUAL;
	return outcomes == (condition->needs_all ? IF_UNEQUAL : IF_EQUAL);
}

/* Make the quick form for integers or numerics, if the constants allow. */
static bool
compare_as_integers(Condition *condition, Comparison comparison)
{
	int64 *keys = palloc(condition->nconstants * sizeof(int64));

	for (int i = 0; i < condition->nconstants; i++)
	{
		if (comparison.other_type != NUMERICOID)
			keys[i] = integer_value(integer_type(comparison.other_type),
									condition->constants[i]);
		else if (!numeric_abbreviate(condition->constants[i], &keys[i]))
			return false;
	}
	if (condition->nconstants == 1)
	{
		set_range(condition, comparison.outcomes, keys[0], keys[0]);
		return true;
	}
	sort_integers(keys, condition->nconstants);
	condition->list = keys;
	condition->negated = comparison.outcomes == IF_UNEQUAL;
	return tests_membership(condition, comparison.outcomes);
}

/* A date plus an interval is a timestamp, so dates are often compared with one. */
static bool
compare_date_with_timestamp(Condition *condition, Comparison comparison)
{
	Timestamp moment = DatumGetInt64(condition->constants[0]);
	int64 remainder = moment % USECS_PER_DAY;
	int64 day = moment / USECS_PER_DAY;

	if (condition->nconstants > 1 || TIMESTAMP_NOT_FINITE(moment))
		return false;
	set_range(condition, comparison.outcomes, day - (remainder < 0),
			  day + (remainder > 0));
	return true;
}

static bool
types_are(Comparison comparison, Oid column_type, Oid other_type)
{
	return comparison.column_type == column_type && comparison.other_type == other_type;
}

/* CONDITION_CALL if there is no quick form. */
static ConditionKind
choose_kind(Condition *condition, Comparison comparison)
{
	bool is_padded = types_are(comparison, BPCHAROID, BPCHAROID);

	if (comparison.outcomes == NOT_A_COMPARISON)
		return CONDITION_CALL;
	if (types_compare_as_integers(comparison.column_type, comparison.other_type) &&
		compare_as_integers(condition, comparison))
		return CONDITION_INTEGER;
	if (FLOAT8PASSBYVAL && types_are(comparison, DATEOID, TIMESTAMPOID) &&
		compare_date_with_timestamp(condition, comparison))
		return CONDITION_INTEGER;
	if (types_are(comparison, NUMERICOID, NUMERICOID) &&
		compare_as_integers(condition, comparison))
		return CONDITION_NUMERIC;
	if ((is_padded || types_are(comparison, TEXTOID, TEXTOID)) &&
		tests_membership(condition, comparison.outcomes) &&
		get_collation_isdeterministic(condition->collation))
	{
		condition->negated = comparison.outcomes == IF_UNEQUAL;
		return is_padded ? CONDITION_PADDED_TEXT : CONDITION_TEXT;
	}
	return CONDITION_CALL;
}

static Condition *
kept(Condition condition)
{
	Condition *copy = palloc(sizeof(Condition));

	*copy = condition;
	return copy;
}

/* "condition" has its column and its constants. */
static Condition *
compile_against_constants(Condition condition, Oid opno, Expr *call)
{
	Comparison comparison = comparison_of(opno, condition.column_is_left);
	Oid function = get_opcode(opno);

	/* Comparing text under no collation is an error. */
	if (!OidIsValid(condition.collation) && type_is_collatable(comparison.column_type))
		return NULL;
	condition.kind = choose_kind(&condition, comparison);
	if (condition.kind == CONDITION_CALL &&
		!(get_func_leakproof(function) && func_strict(function)))
		return NULL;
	if (condition.kind != CONDITION_INTEGER && condition.kind != CONDITION_NUMERIC &&
		condition.nconstants > MAX_UNSORTED_CONSTANTS)
		return NULL;
	fmgr_info(function, &condition.function);
	fmgr_info_set_expr((Node *) call, &condition.function);
	return kept(condition);
}

static Condition *
compile_two_columns(Oid opno, int left, int right)
{
	Comparison comparison = comparison_of(opno, true);
	Condition condition = {
		.kind = CONDITION_TWO_COLUMNS, .attribute = left, .other_attribute = right};

	if (comparison.outcomes == NOT_A_COMPARISON ||
		!types_compare_as_integers(comparison.column_type, comparison.other_type))
		return NULL;
	set_range(&condition, comparison.outcomes, 0, 0);
	return kept(condition);
}

static Condition *
compile_operator(OpExpr *call, ExprContext *context)
{
	Condition condition = {.collation = call->inputcollid, .nconstants = 1};
	int left;
	int right;

	if (call->opno >= FirstGenbkiObjectId || list_length(call->args) != 2)
		return NULL;
	left = attribute_of(linitial(call->args));
	right = attribute_of(lsecond(call->args));
	if (left >= 0 && right >= 0)
		return compile_two_columns(call->opno, left, right);

	condition.column_is_left = left >= 0;
	condition.attribute = Max(left, right);
	condition.constants = palloc(sizeof(Datum));
	if (condition.attribute < 0 ||
		!find_constant(list_nth(call->args, condition.column_is_left ? 1 : 0), context,
					   condition.constants))
		return NULL;
	return compile_against_constants(condition, call->opno, &call->xpr);
}

static Condition *
compile_list(ScalarArrayOpExpr *call, ExprContext *context)
{
	Condition condition = {.attribute = attribute_of(linitial(call->args)),
						   .collation = call->inputcollid,
						   .column_is_left = true,
						   .needs_all = !call->useOr};
	Datum list;
	ArrayType *array;
	int16 length;
	bool by_value;
	char alignment;

	if (call->opno >= FirstGenbkiObjectId || condition.attribute < 0 ||
		!find_constant(lsecond(call->args), context, &list))
		return NULL;
	array = DatumGetArrayTypeP(list);
	if (ARR_NDIM(array) == 0 || array_contains_nulls(array))
		return NULL;
	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment,
					  &condition.constants, NULL, &condition.nconstants);
	if (condition.nconstants == 0)
		return NULL;
	return compile_against_constants(condition, call->opno, &call->xpr);
}

static Condition *
compile_null_test(const NullTest *test)
{
	Condition condition = {.kind = CONDITION_IS_NULL,
						   .attribute = attribute_of(test->arg),
						   .negated = test->nulltesttype == IS_NOT_NULL};

	return condition.attribute >= 0 && !test->argisrow ? kept(condition) : NULL;
}

static Condition *
compile_and_or(const BoolExpr *expr, ExprContext *context)
{
	Condition condition = {.kind =
							   expr->boolop == AND_EXPR ? CONDITION_AND : CONDITION_OR};
	ListCell *cell;

	if (expr->boolop == NOT_EXPR)
		return NULL;
	foreach(cell, expr->args)
	{
		Condition *part = condition_compile(lfirst(cell), context);

		if (part == NULL)
			return NULL;
		condition.parts = lappend(condition.parts, part);
	}
	return kept(condition);
}

/* NULL unless the expression, one of a scan's quals, is simple. */
Condition *
condition_compile(Expr *expr, ExprContext *context)
{
	check_stack_depth();
	switch (nodeTag(expr))
	{
		case T_OpExpr:
			return compile_operator((OpExpr *) expr, context);
		case T_ScalarArrayOpExpr:
			return compile_list((ScalarArrayOpExpr *) expr, context);
		case T_NullTest:
			return compile_null_test((const NullTest *) expr);
		case T_BoolExpr:
			return compile_and_or((const BoolExpr *) expr, context);
		default:
			return NULL;
	}
}
