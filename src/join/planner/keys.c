/* Recognise the clauses that compare something outer with something inner. */
#include "postgres.h"

#include "access/nbtree.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "join/planner/planner.h"

/* An outer join's WHERE clauses have no say in which rows match. */
bool
clause_is_filter(const JoinProblem *problem, const RestrictInfo *clause)
{
	return IS_OUTER_JOIN(problem->type) &&
		   RINFO_IS_PUSHED_DOWN(clause, problem->joinrel->relids);
}

static bool
operands_are_from(const RestrictInfo *clause, const RelOptInfo *left,
				  const RelOptInfo *right)
{
	return bms_is_subset(clause->left_relids, left->relids) &&
		   bms_is_subset(clause->right_relids, right->relids);
}

/*
 * The key for "outer operator inner" or "inner operator outer"; otherwise NULL.
 * The operator must be strict, since we take a null key to match nothing.
 */
JoinKey *
key_from_clause(const JoinProblem *problem, const RestrictInfo *clause)
{
	const OpExpr *call = (const OpExpr *) clause->clause;
	Side left;
	JoinKey *key;

	if (!clause->can_join || clause_is_filter(problem, clause))
		return NULL;
	if (operands_are_from(clause, problem->rels[OUTER_SIDE], problem->rels[INNER_SIDE]))
		left = OUTER_SIDE;
	else if (operands_are_from(clause, problem->rels[INNER_SIDE],
							   problem->rels[OUTER_SIDE]))
		left = INNER_SIDE;
	else
		return NULL;
	if (!op_strict(call->opno))
		return NULL;

	key = palloc(sizeof(JoinKey));
	*key = (JoinKey){.role = KEY_EQUAL,
					 .opno = call->opno,
					 .collation = call->inputcollid,
					 .commuted = left == INNER_SIDE};
	key->exprs[left] = linitial(call->args);
	key->exprs[other_side(left)] = lsecond(call->args);
	op_input_types(call->opno, &key->types[left], &key->types[other_side(left)]);
	return key;
}

static bool
can_compare(Oid opfamily, Oid left_type, Oid right_type)
{
	return OidIsValid(get_opfamily_proc(opfamily, left_type, right_type, BTORDER_PROC));
}

/* Arrays and records have a comparison that fails if their parts have none. */
static bool
parts_can_be_compared(const JoinKey *key, Side side)
{
	Oid type = exprType((const Node *) key->exprs[side]);

	return (key->types[side] != ANYARRAYOID && key->types[side] != RECORDOID) ||
		   OidIsValid(
			   lookup_type_cache(getBaseType(type), TYPECACHE_CMP_PROC)->cmp_proc);
}

/*
 * A family may have the key's operator, yet lack the functions to sort by.  Or the
 * operator may depend on the time zone, and so disagree with the order of each type
 * alone: on the night the clocks go forward, 02:30 is later than 03:00.
 */
bool
family_can_order(Oid opfamily, const JoinKey *key)
{
	Oid outer = key->types[OUTER_SIDE];
	Oid inner = key->types[INNER_SIDE];

	if (!can_compare(opfamily, outer, inner) ||
		!parts_can_be_compared(key, OUTER_SIDE) ||
		!parts_can_be_compared(key, INNER_SIDE))
		return false;
	return outer == inner ||
		   (op_volatile(key->opno) == PROVOLATILE_IMMUTABLE &&
			can_compare(opfamily, outer, outer) && can_compare(opfamily, inner, inner));
}

void
find_hash_keys(const JoinProblem *problem, JoinSpec *spec)
{
	ListCell *cell;

	foreach(cell, problem->extra->restrictlist)
	{
		RestrictInfo *clause = lfirst(cell);
		JoinKey *key = OidIsValid(clause->hashjoinoperator) ?
						   key_from_clause(problem, clause) :
						   NULL;

		if (key == NULL || !equality_key_is_safe(problem, clause, key))
			continue;
		spec->keys = lappend(spec->keys, key);
		spec->key_clauses = lappend(spec->key_clauses, clause);
	}
}
