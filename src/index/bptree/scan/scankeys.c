/* Translate the executor's scan keys into conditions in the index's order. */
#include "postgres.h"

#include "access/genam.h"
#include "access/stratnum.h"
#include "lib/qunique.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "index/bptree/scan/clock.h"
#include "index/bptree/scan/conditions.h"
#include "index/method.h"

/* How the members of an IN list compare with each other. */
typedef struct MemberOrder
{
	Comparator comparator;
	FmgrInfo function;
} MemberOrder;

static void
look_up_comparison(Relation index, int column, Oid left, Oid right, FmgrInfo *function,
				   MemoryContext context)
{
	Oid found =
		get_opfamily_proc(index->rd_opfamily[column], left, right, SUPPORT_MAIN);

	if (!OidIsValid(found))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			errmsg("column %d of index \"%s\" has no function to compare %s with %s",
				   column + 1, RelationGetRelationName(index), format_type_be(left),
				   format_type_be(right)),
			errhint("Add support function 1 for these types to its operator family."));
	fmgr_info_cxt(found, function, context);
}

static void
resolve_key_type(const Conditions *conditions, const ScanKeyData *key, KeyType *known)
{
	Relation index = conditions->tree->index;
	int column = key->sk_attno - 1;
	Oid stored_type = index->rd_opcintype[column];
	Oid type = OidIsValid(key->sk_subtype) ? key->sk_subtype : stored_type;

	if (known->type == type && known->column == column)
		return;
	if (type == stored_type)
		known->comparator = conditions->tree->comparators[column];
	else
	{
		look_up_comparison(index, column, stored_type, type, &known->cross_type,
						   conditions->scan_context);
		comparator_init(&known->comparator, index, column, &known->cross_type);
	}
	known->column = column;
	known->type = type;
}

static Condition *
add_condition(Conditions *conditions, int column, ConditionKind kind, Value value)
{
	Condition *condition = &conditions->items[conditions->count++];

	*condition = (Condition){.column = column,
							 .kind = kind,
							 .inclusive = true,
							 .count = 1,
							 .values = &condition->only,
							 .only = value};
	return condition;
}

static int
compare_members(const void *left, const void *right, void *argument)
{
	const MemberOrder *order = argument;
	Value value = value_make(&order->comparator, *(const Datum *) left, false);

	CHECK_FOR_INTERRUPTS();
	return value_compare(&value, *(const Datum *) right, false);
}

static int
compare_members_as_instants(const void *left, const void *right, void *argument)
{
	const MemberOrder *order = argument;
	const int result =
		clock_compare_as_instants(DatumGetTimestamp(*(const Datum *) left),
								  DatumGetTimestamp(*(const Datum *) right));

	CHECK_FOR_INTERRUPTS();
	return order->comparator.descending ? -result : result;
}

/* Sort the array's distinct members into index order.  NULLs match nothing. */
static int
sort_members(Relation index, const KeyType *key_type, ArrayType *array, Datum **members)
{
	const qsort_arg_comparator compare =
		key_type->comparator.function->fn_oid == F_TIMESTAMPTZ_CMP_TIMESTAMP ?
			compare_members_as_instants :
			compare_members;
	MemberOrder order;
	int16 length;
	bool by_value;
	char alignment;
	bool *isnull;
	Datum *all;
	int total;
	int count = 0;

	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment, &all,
					  &isnull, &total);
	for (int i = 0; i < total; i++)
	{
		if (!isnull[i])
			all[count++] = all[i];
	}
	*members = all;
	if (count < 2)
		return count;

	look_up_comparison(index, key_type->column, key_type->type, key_type->type,
					   &order.function, CurrentMemoryContext);
	comparator_init(&order.comparator, index, key_type->column, &order.function);
	qsort_arg(all, count, sizeof(Datum), compare, &order);
	return (int) qunique_arg(all, count, sizeof(Datum), compare, &order);
}

/* Give the condition its values from "op ANY (array)". */
static void
take_members(Conditions *conditions, const KeyType *key_type, Datum array,
			 Condition *condition)
{
	MemoryContext caller_context;
	Datum *members;
	int count;

	if (conditions->list_context == NULL)
		conditions->list_context = AllocSetContextCreate(
			conditions->scan_context, "bptree IN lists", ALLOCSET_SMALL_SIZES);
	caller_context = MemoryContextSwitchTo(conditions->list_context);

	count = sort_members(conditions->tree->index, key_type, DatumGetArrayTypeP(array),
						 &members);
	if (count == 0)
		conditions->impossible = true;
	else if (condition->kind == ONE_OF)
	{
		condition->count = count;
		condition->values =
			MemoryContextAllocHuge(CurrentMemoryContext, count * sizeof(Value));
		for (int i = 0; i < count; i++)
			condition->values[i] = value_make(&key_type->comparator, members[i], false);
	}
	else
	{
		/* Of several bounds, any one of which will do, only the loosest counts. */
		Datum loosest = members[condition->kind == LOWER_BOUND ? 0 : count - 1];

		condition->only = value_make(&key_type->comparator, loosest, false);
	}
	MemoryContextSwitchTo(caller_context);
}

static ConditionKind
kind_of_strategy(StrategyNumber strategy, const Comparator *comparator)
{
	if (strategy == BTEqualStrategyNumber)
		return ONE_OF;
	return (strategy < BTEqualStrategyNumber) != comparator->descending ? UPPER_BOUND :
																		  LOWER_BOUND;
}

/*
 * Does the condition compare stored local times with an instant that upsets their
 * order?
 */
static bool
meets_clock_change(const Condition *condition, const KeyType *key_type)
{
	const Oid function = key_type->comparator.function->fn_oid;
	ClockChange change;

	if (function != F_TIMESTAMP_CMP_TIMESTAMPTZ && function != F_DATE_CMP_TIMESTAMPTZ)
		return false;
	for (int i = 0; i < condition->count; i++)
		if (clock_find_change(DatumGetTimestampTz(condition->values[i].datum), &change))
			return true;
	return false;
}

/*
 * Add a bound that lets the value's matches through, and lies outside any clock change.
 */
static void
add_wider_bound(Conditions *conditions, int column, ConditionKind kind, Value value)
{
	const bool is_earliest = (kind == LOWER_BOUND) != value.comparator->descending;
	ClockChange change;
	const bool moves = clock_find_change(DatumGetTimestampTz(value.datum), &change);

	if (moves)
		value.datum = TimestampTzGetDatum(is_earliest ? change.start - 1 : change.end);
	add_condition(conditions, column, kind, value)->inclusive = !moves;
}

/*
 * Replace the last condition with a range around it, and leave the rest to a recheck.
 */
static void
widen_last_condition(Conditions *conditions)
{
	const Condition *exact = &conditions->items[--conditions->count];
	const int column = exact->column;
	const ConditionKind kind = exact->kind;
	const Value lowest = exact->values[0];
	const Value highest = exact->values[exact->count - 1];

	if (kind != UPPER_BOUND)
		add_wider_bound(conditions, column, LOWER_BOUND, lowest);
	if (kind != LOWER_BOUND)
		add_wider_bound(conditions, column, UPPER_BOUND, highest);
	conditions->needs_recheck = true;
}

static void
add_operator_key(Conditions *conditions, const ScanKeyData *key, KeyType *key_type)
{
	bool is_array = (key->sk_flags & SK_SEARCHARRAY) != 0;
	Condition *condition;

	if ((key->sk_flags & SK_ROW_HEADER) != 0)
		elog(ERROR, "bptree does not support row comparisons");

	resolve_key_type(conditions, key, key_type);

	/* An array is no value to compare: a null keeps the place for its members. */
	condition =
		add_condition(conditions, key_type->column,
					  kind_of_strategy(key->sk_strategy, &key_type->comparator),
					  value_make(&key_type->comparator, key->sk_argument, is_array));
	condition->inclusive = key->sk_strategy != BTLessStrategyNumber &&
						   key->sk_strategy != BTGreaterStrategyNumber;
	if (is_array)
		take_members(conditions, key_type, key->sk_argument, condition);
	if (!conditions->impossible && meets_clock_change(condition, key_type))
		widen_last_condition(conditions);
}

/*
 * NULLs sit at one end of the column, where "x > 5" would take them in.  Bound
 * that end too, unless one of the column's conditions already does.
 */
static void
exclude_nulls(Conditions *conditions, int column)
{
	const Comparator *comparator = &conditions->tree->comparators[column];
	ConditionKind null_end = comparator->nulls_first ? LOWER_BOUND : UPPER_BOUND;

	for (int i = 0; i < conditions->count; i++)
	{
		const Condition *other = &conditions->items[i];

		if (other->column == column &&
			(other->kind == null_end || other->kind == ONE_OF) &&
			!other->values[0].isnull)
			return;
	}
	add_condition(conditions, column, null_end, value_make(comparator, 0, true))
		->inclusive = false;
}

static void
add_column_keys(Conditions *conditions, int column, const ScanKeyData *keys,
				int key_count)
{
	bool rejects_nulls = false;

	for (int i = 0; i < key_count && !conditions->impossible; i++)
	{
		int flags = keys[i].sk_flags;

		if (keys[i].sk_attno != column + 1)
			continue;
		if ((flags & SK_SEARCHNULL) != 0)
		{
			add_condition(conditions, column, ONE_OF,
						  value_make(&conditions->tree->comparators[column], 0, true));
			continue;
		}
		rejects_nulls = true;
		if ((flags & SK_SEARCHNOTNULL) != 0)
			continue;
		if ((flags & SK_ISNULL) != 0)
			conditions->impossible = true;
		else
			add_operator_key(conditions, &keys[i], &conditions->key_types[i]);
	}
	if (rejects_nulls && !conditions->impossible)
		exclude_nulls(conditions, column);
}

void
conditions_add_keys(Conditions *conditions, const ScanKeyData *keys, int key_count)
{
	for (int column = 0; column < conditions->tree->key_columns; column++)
		add_column_keys(conditions, column, keys, key_count);
}
