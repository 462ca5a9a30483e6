/*
 * Decide whether an entry matches, and if not, where the next match could be.
 *
 * One rule serves ranges, IN lists and conditions on later columns alone.  With
 * an index on (a, b) and "b BETWEEN 3 AND 5":
 *
 *   (1, 0) is short of a bound:  skip to just before (1, 3)
 *   (1, 6) is past a bound:      skip to just after (1), whatever comes there
 *
 * Conditions are never compared with each other.  Redundant or contradictory
 * ones just cause one more skip.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "index/bptree/scan/conditions.h"

void
conditions_init(Conditions *conditions, const Bptree *tree, int key_count)
{
	conditions->tree = tree;
	conditions->scan_context = CurrentMemoryContext;
	conditions->list_context = NULL;
	conditions->key_types = palloc0(key_count * sizeof(KeyType));

	/* A key may become two bounds, and bring one more condition to keep NULLs out. */
	conditions->items = palloc(sizeof(Condition) * 3 * key_count);
	conditions->count = 0;
}

void
conditions_free(Conditions *conditions)
{
	if (conditions->list_context != NULL)
		MemoryContextDelete(conditions->list_context);
	pfree(conditions->key_types);
	pfree(conditions->items);
}

static ConditionKind
bound_at(Side end)
{
	return end == BEFORE ? LOWER_BOUND : UPPER_BOUND;
}

/* A condition that limits the column at that end, if any; a list is best. */
static const Condition *
find_limit(const Conditions *conditions, int column, Side end)
{
	const Condition *bound = NULL;

	for (int i = 0; i < conditions->count; i++)
	{
		const Condition *condition = &conditions->items[i];

		if (condition->column == column && condition->kind == ONE_OF)
			return condition;
		if (condition->column == column && condition->kind == bound_at(end))
			bound = condition;
	}
	return bound;
}

/*
 * Add a value of the condition to a probe for that end of a range.  For as long
 * as entries equal to the probe may match, later columns narrow it further.
 */
static void
extend_probe(const Conditions *conditions, const Condition *condition, int value,
			 Side end, Probe *probe)
{
	for (;;)
	{
		probe->values[probe->columns++] = condition->values[value];
		probe->side = condition->inclusive ? end : opposite(end);
		if (!condition->inclusive)
			break;
		condition = find_limit(conditions, probe->columns, end);
		if (condition == NULL)
			break;
		value = end == BEFORE ? 0 : condition->count - 1;
	}
	if (end == BEFORE && probe->side == BEFORE &&
		probe->columns == conditions->tree->key_columns)
		probe_aim_at_first(probe);
}

static void
find_end(const Conditions *conditions, Side end, Probe *probe)
{
	const Condition *first = find_limit(conditions, 0, end);

	probe_init(probe, conditions->tree->index, end);
	if (first != NULL)
		extend_probe(conditions, first, end == BEFORE ? 0 : first->count - 1, end,
					 probe);
}

/* Is it equalities on the leading columns, and then at most one range? */
static bool
is_contiguous(const Conditions *conditions)
{
	const Condition *items = conditions->items;
	int column = 0;
	int rest;

	while (column < conditions->count && items[column].column == column &&
		   items[column].kind == ONE_OF && items[column].count == 1)
		column++;

	rest = conditions->count - column;
	for (int i = column; i < conditions->count; i++)
	{
		if (items[i].column != column || items[i].kind == ONE_OF)
			return false;
	}
	return rest < 2 || (rest == 2 && items[column].kind != items[column + 1].kind);
}

/* The keys' arguments must stay valid until the next call. */
void
conditions_set(Conditions *conditions, const ScanKeyData *keys, int key_count)
{
	if (conditions->list_context != NULL)
		MemoryContextReset(conditions->list_context);
	conditions->count = 0;
	conditions->impossible = false;
	conditions->needs_recheck = false;

	conditions_add_keys(conditions, keys, key_count);
	if (conditions->impossible)
		return;
	conditions->contiguous = is_contiguous(conditions);
	find_end(conditions, BEFORE, &conditions->low);
	find_end(conditions, AFTER, &conditions->high);
}

/*
 * Is the stored value in the list?  If not, *ahead is the next member in the
 * scan's direction, which may be off either end.
 */
static bool
list_contains(Condition *list, Datum stored, bool isnull, Side heading, int *ahead)
{
	int low = 0;
	int high = list->count;

	/* Neighbouring entries tend to match the same member, so try that first. */
	for (int middle = list->last_match; low < high; middle = (low + high) / 2)
	{
		int order = value_compare(&list->values[middle], stored, isnull);

		if (order == 0)
		{
			list->last_match = middle;
			return true;
		}
		if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	*ahead = heading == AFTER ? low : low - 1;
	return false;
}

/* As list_contains(), for a condition of any kind. */
static bool
condition_holds(Condition *condition, Datum stored, bool isnull, Side heading,
				int *ahead)
{
	int order;

	if (condition->kind == ONE_OF)
		return list_contains(condition, stored, isnull, heading, ahead);

	*ahead = condition->kind == bound_at(heading) ? -1 : 0;
	order = value_compare(&condition->values[0], stored, isnull);
	if (order == 0)
		return condition->inclusive;
	return condition->kind == LOWER_BOUND ? order < 0 : order > 0;
}

/*
 * Does the entry satisfy every condition?  If not, *skip_to is a gap further on
 * with no match between the entry and it.  It may point into the entry.
 */
bool
conditions_match(Conditions *conditions, IndexTuple entry, Side heading, Probe *skip_to)
{
	TupleDesc layout = RelationGetDescr(conditions->tree->index);

	for (int i = 0; i < conditions->count; i++)
	{
		Condition *condition = &conditions->items[i];
		bool isnull;
		Datum stored = index_getattr(entry, condition->column + 1, layout, &isnull);
		int ahead;

		if (condition_holds(condition, stored, isnull, heading, &ahead))
			continue;

		probe_for_prefix(skip_to, conditions->tree, entry, condition->column, heading);
		if (ahead >= 0 && ahead < condition->count)
			extend_probe(conditions, condition, ahead, opposite(heading), skip_to);
		return false;
	}
	return true;
}
