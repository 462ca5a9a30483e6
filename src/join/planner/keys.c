/* Recognise the clauses that compare something outer with something inner. */
#include "postgres.h"

#include "access/nbtree.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "join/planner/forms.h"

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

/* The operator must be strict, since we take a null key to match nothing. */
static JoinKey *
make_key(Oid opno, Oid collation, const List *operands, Side left)
{
	JoinKey *key;

	if (!op_strict(opno))
		return NULL;
	key = palloc(sizeof(JoinKey));
	*key = (JoinKey){.role = KEY_EQUAL,
					 .opno = opno,
					 .collation = collation,
					 .commuted = left == INNER_SIDE};
	key->exprs[left] = linitial(operands);
	key->exprs[other_side(left)] = lsecond(operands);
	op_input_types(opno, &key->types[left], &key->types[other_side(left)]);
	return key;
}

/* The key for "outer operator inner" or "inner operator outer"; otherwise NULL. */
JoinKey *
key_from_clause(const JoinProblem *problem, const RestrictInfo *clause)
{
	const OpExpr *call = (const OpExpr *) clause->clause;

	if (!clause->can_join || clause_is_filter(problem, clause))
		return NULL;
	for (int left = 0; left < SIDES; left++)
		if (operands_are_from(clause, problem->rels[left],
							  problem->rels[other_side(left)]))
			return make_key(call->opno, call->inputcollid, call->args, left);
	return NULL;
}

/* A constant is from either side. */
bool
is_from_side(const JoinProblem *problem, Expr *expr, Side side)
{
	return bms_is_subset(pull_varnos(problem->root, (Node *) expr),
						 problem->rels[side]->relids);
}

/*
 * Are there two operands, each with columns of one input only, and not the same input?
 */
bool
operands_are_opposite(const JoinProblem *problem, const List *operands, Side *first)
{
	if (list_length(operands) != 2)
		return false;
	*first =
		is_from_side(problem, linitial(operands), OUTER_SIDE) ? OUTER_SIDE : INNER_SIDE;
	for (int side = 0; side < SIDES; side++)
	{
		Expr *operand = list_nth(operands, side == (int) *first ? 0 : 1);

		if (!is_from_side(problem, operand, side) ||
			is_from_side(problem, operand, other_side(side)))
			return false;
	}
	return true;
}

/* Like key_from_clause(), for an operator that is only a part of a clause. */
JoinKey *
key_from_operands(const JoinProblem *problem, Oid opno, Oid collation,
				  const List *operands)
{
	Side left;

	return operands_are_opposite(problem, operands, &left) ?
			   make_key(opno, collation, operands, left) :
			   NULL;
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

/* The join takes care of the nulls only if NOT IN is all that it has to test. */
static bool
could_be_not_in(const JoinProblem *problem)
{
	return problem->type == JOIN_ANTI &&
		   list_length(match_clauses_in_order(problem)) == 1;
}

/*
 * NULL if the clause gives no key.  A clause that gives only hashes must be tested too.
 */
static JoinKey *
hash_key_of(const JoinProblem *problem, RestrictInfo *clause, JoinSpec *spec)
{
	JoinKey *key;

	if (OidIsValid(clause->hashjoinoperator))
	{
		key = key_from_clause(problem, clause);
		return key != NULL && equality_key_is_safe(problem, clause, key) ? key : NULL;
	}
	if (clause->pseudoconstant || clause_is_filter(problem, clause))
		return NULL;
	key = null_aware_key(problem, clause->clause);
	if (key != NULL)
	{
		spec->is_null_aware = could_be_not_in(problem);
		return spec->is_null_aware ? key : NULL;
	}
	key = null_safe_key(problem, clause->clause);
	if (key == NULL || !clause_can_be_copied(clause))
		return NULL;

	/*
	 * The server computes these only for pairs, so leave any that can fail to a loop.
	 */
	for (int side = 0; side < SIDES; side++)
		if (expression_hazard(key->exprs[side]) != HAZARD_NONE)
			return NULL;
	return key_of_hashes(key);
}

void
find_hash_keys(const JoinProblem *problem, JoinSpec *spec)
{
	ListCell *cell;

	foreach(cell, problem->extra->restrictlist)
	{
		JoinKey *key = hash_key_of(problem, lfirst(cell), spec);

		if (key == NULL)
			continue;
		spec->keys = lappend(spec->keys, key);
		spec->key_clauses = lappend(spec->key_clauses, lfirst(cell));
	}
}

/* Does a hash join find exactly the pairs that satisfy this clause of its keys? */
bool
hash_key_is_exact(const JoinSpec *spec, const RestrictInfo *clause)
{
	return OidIsValid(clause->hashjoinoperator) || spec->is_null_aware;
}
