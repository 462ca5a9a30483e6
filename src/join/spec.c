/*
 * Carry a JoinSpec in a plan.
 *
 * Plans are copied, cached and sent to workers, so they hold only nodes.
 * Expressions go in custom_exprs, where the server fixes their references and
 * finds their parameters.  The rest goes in custom_private, as numbers.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"

#include "join/spec.h"

enum
{
	EXPRS_KEY_CLAUSES,
	EXPRS_JOIN_QUALS,
	EXPRS_FILTERS,
	EXPRS_GATES,
	EXPRS_ORIGINAL_QUALS,
	EXPRS_PROBE_ARGS,
	EXPRS_PROBE_QUALS,
	EXPRS_FIRST_KEY
};

/* One list of fields serves both directions, so that they cannot disagree. */
#define SPEC_FIELDS(FIELD)                                                             \
	FIELD(method)                                                                      \
	FIELD(type)                                                                        \
	FIELD(inner_unique)                                                                \
	FIELD(shares_table)                                                                \
	FIELD(is_null_aware)                                                               \
	FIELD(may_filter)                                                                  \
	FIELD(probes_index)                                                                \
	FIELD(probe_is_repeatable)                                                         \
	FIELD(may_stop_early)                                                              \
	FIELD(probe_tests_whole_pages)                                                     \
	FIELD(index_levels)                                                                \
	FIELD(first_side)                                                                  \
	FIELD(presorted[OUTER_SIDE])                                                       \
	FIELD(presorted[INNER_SIDE])

#define KEY_FIELDS(FIELD)                                                              \
	FIELD(role)                                                                        \
	FIELD(types[OUTER_SIDE])                                                           \
	FIELD(types[INNER_SIDE])                                                           \
	FIELD(collation)                                                                   \
	FIELD(opno)                                                                        \
	FIELD(commuted)                                                                    \
	FIELD(opfamily)                                                                    \
	FIELD(strategy)                                                                    \
	FIELD(descending)                                                                  \
	FIELD(nulls_first)                                                                 \
	FIELD(unbounded[OUTER_SIDE])                                                       \
	FIELD(unbounded[INNER_SIDE])                                                       \
	FIELD(null_is_unknown)                                                             \
	FIELD(is_array[OUTER_SIDE])                                                        \
	FIELD(is_array[INNER_SIDE])                                                        \
	FIELD(hazards[OUTER_SIDE])                                                         \
	FIELD(hazards[INNER_SIDE])

#define STORE_FIELD(name) numbers = lappend_oid(numbers, (Oid) from->name);
#define LOAD_FIELD(name) to->name = list_nth_oid(numbers, at++);

/* The name that EXPLAIN shows. */
const char *
join_method_label(JoinMethod method)
{
	static const char *const labels[JOIN_ALGORITHMS] = {
		[METHOD_BLOCK_NESTLOOP] = "BlockNestedLoopJoin",
		[METHOD_SORT_MERGE] = "SortMergeJoin",
		[METHOD_PARTITIONED_HASH] = "PartitionedHashJoin",
		[METHOD_INDEX_NESTLOOP] = "IndexNestedLoopJoin"};

	return labels[method];
}

static bool
is_integer_type(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

/* Do built-in operators compare these types as signed integers? */
bool
types_compare_as_integers(Oid a, Oid b)
{
	if (!FLOAT8PASSBYVAL)
		return false;
	if (a != b)
		return is_integer_type(a) && is_integer_type(b);
	return is_integer_type(a) || a == DATEOID || a == TIMEOID || a == TIMESTAMPOID ||
		   a == TIMESTAMPTZOID;
}

/* Do the key's values compare as signed integers, with no function to call? */
bool
key_is_integer(const JoinKey *key)
{
	return key->opno < FirstNormalObjectId && key->opfamily < FirstNormalObjectId &&
		   types_compare_as_integers(key->types[OUTER_SIDE], key->types[INNER_SIDE]);
}

Hazard
worst_key_hazard(const JoinSpec *spec)
{
	Hazard worst = HAZARD_NONE;
	ListCell *cell;

	foreach(cell, spec->keys)
		for (int side = 0; side < SIDES; side++)
			worst = Max(worst, ((const JoinKey *) lfirst(cell))->hazards[side]);
	return worst;
}

void
key_hash_functions(const JoinKey *key, RegProcedure functions[SIDES])
{
	Side left = key->commuted ? INNER_SIDE : OUTER_SIDE;

	if (!get_op_hash_functions(key->opno, &functions[left],
							   &functions[other_side(left)]))
		elog(ERROR, "could not find hash function for hash operator %u", key->opno);
}

bool
spec_has_terms(const JoinSpec *spec)
{
	return spec->keys != NIL &&
		   ((const JoinKey *) linitial(spec->keys))->role == KEY_TERM;
}

static List *
store_key(const JoinKey *from, List *numbers)
{
	KEY_FIELDS(STORE_FIELD)
	return numbers;
}

void
join_spec_store(const JoinSpec *from, CustomScan *plan)
{
	List *numbers = NIL;
	List *exprs = list_make5(from->key_clauses, from->join_quals, from->filters,
							 from->gates, from->original_quals);
	ListCell *cell;

	exprs = lappend(lappend(exprs, from->probe_args), from->probe_quals);
	SPEC_FIELDS(STORE_FIELD)
	foreach(cell, from->keys)
	{
		const JoinKey *key = lfirst(cell);

		numbers = store_key(key, numbers);
		exprs =
			lappend(exprs, list_make2(key->exprs[OUTER_SIDE], key->exprs[INNER_SIDE]));
	}
	plan->custom_private = list_make1(numbers);
	plan->custom_exprs = exprs;
}

/* Returns where the next key's numbers start. */
static int
load_key(JoinKey *to, const List *exprs, const List *numbers, int at)
{
	KEY_FIELDS(LOAD_FIELD)
	to->exprs[OUTER_SIDE] = linitial(exprs);
	to->exprs[INNER_SIDE] = lsecond(exprs);
	return at;
}

/* The expressions still belong to the plan. */
JoinSpec
join_spec_load(const CustomScan *plan)
{
	const List *numbers = linitial(plan->custom_private);
	JoinSpec spec = {.key_clauses = list_nth(plan->custom_exprs, EXPRS_KEY_CLAUSES),
					 .join_quals = list_nth(plan->custom_exprs, EXPRS_JOIN_QUALS),
					 .filters = list_nth(plan->custom_exprs, EXPRS_FILTERS),
					 .gates = list_nth(plan->custom_exprs, EXPRS_GATES),
					 .original_quals =
						 list_nth(plan->custom_exprs, EXPRS_ORIGINAL_QUALS),
					 .probe_args = list_nth(plan->custom_exprs, EXPRS_PROBE_ARGS),
					 .probe_quals = list_nth(plan->custom_exprs, EXPRS_PROBE_QUALS)};
	JoinSpec *to = &spec;
	int at = 0;

	SPEC_FIELDS(LOAD_FIELD)
	for (int i = EXPRS_FIRST_KEY; i < list_length(plan->custom_exprs); i++)
	{
		JoinKey *key = palloc(sizeof(JoinKey));

		at = load_key(key, list_nth(plan->custom_exprs, i), numbers, at);
		spec.keys = lappend(spec.keys, key);
	}
	return spec;
}
