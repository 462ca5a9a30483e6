/* Find a sort-merge join's keys, and the order that they put each input in. */
#include "postgres.h"

#include "optimizer/paths.h"

#include "base/compat_join.h"
#include "join/planner/planner.h"

/*
 * The equalities that can be merged on.
 *
 * The planner has no pathkey for a value that it knows to be constant.  We merge
 * on clauses with such a value only when there are no others.
 */
List *
find_merge_clauses(const JoinProblem *problem, bool *have_pathkeys)
{
	List *with_pathkeys = NIL;
	List *without = NIL;
	ListCell *cell;

	foreach(cell, problem->extra->restrictlist)
	{
		RestrictInfo *clause = lfirst(cell);
		const JoinKey *key =
			clause->mergeopfamilies != NIL ? key_from_clause(problem, clause) : NULL;

		if (key == NULL ||
			!family_can_order(linitial_oid(clause->mergeopfamilies), key) ||
			!equality_key_is_safe(problem, clause, key))
			continue;
		/* The server's functions for merge clauses expect these two steps. */
		clause->outer_is_left = !key->commuted;
		update_mergeclause_eclasses(problem->root, clause);

		if (EC_MUST_BE_REDUNDANT(clause->left_ec) ||
			EC_MUST_BE_REDUNDANT(clause->right_ec))
			without = lappend(without, clause);
		else
			with_pathkeys = lappend(with_pathkeys, clause);
	}
	*have_pathkeys = with_pathkeys != NIL;
	return *have_pathkeys ? with_pathkeys : without;
}

static PathKey *
outer_pathkey(const RestrictInfo *clause, const List *pathkeys)
{
	const EquivalenceClass *outer =
		clause->outer_is_left ? clause->left_ec : clause->right_ec;
	ListCell *cell;

	foreach(cell, pathkeys)
		if (lfirst_node(PathKey, cell)->pk_eclass == outer)
			return lfirst(cell);
	elog(ERROR, "merge clause has no pathkey");
}

/*
 * Make keys of the clauses, following the given order of the outer input, and say
 * what order each input then needs.  Fails unless the order covers every clause.
 */
bool
set_merge_keys(const JoinProblem *problem, List *clauses, List *outer_pathkeys,
			   JoinSpec *spec, List *orders[SIDES])
{
	ListCell *cell;

	spec->key_clauses =
		find_mergeclauses_for_outer_pathkeys(problem->root, outer_pathkeys, clauses);
	if (list_length(spec->key_clauses) != list_length(clauses))
		return false;

	orders[OUTER_SIDE] = NIL;
	foreach(cell, spec->key_clauses)
	{
		PathKey *pathkey = outer_pathkey(lfirst(cell), outer_pathkeys);
		JoinKey *key = key_from_clause(problem, lfirst(cell));

		key->opfamily = pathkey->pk_opfamily;
		key->collation = pathkey->pk_eclass->ec_collation;
		key->descending = pathkey_is_descending(pathkey);
		key->nulls_first = pathkey->pk_nulls_first;
		spec->keys = lappend(spec->keys, key);
		orders[OUTER_SIDE] = list_append_unique_ptr(orders[OUTER_SIDE], pathkey);
	}
	orders[INNER_SIDE] = make_inner_pathkeys_for_merge(problem->root, spec->key_clauses,
													   orders[OUTER_SIDE]);
	return true;
}

/* For clauses with no pathkeys: any order will do. */
void
set_unordered_merge_keys(const JoinProblem *problem, List *clauses, JoinSpec *spec)
{
	ListCell *cell;

	spec->key_clauses = clauses;
	foreach(cell, clauses)
	{
		const RestrictInfo *clause = lfirst(cell);
		JoinKey *key = key_from_clause(problem, clause);

		key->opfamily = linitial_oid(clause->mergeopfamilies);
		spec->keys = lappend(spec->keys, key);
	}
}
