/*
 * Get our joins considered when a condition mentions no column.
 *
 * Such a condition, like "current_user = 'x'" or "$1 > 0", is a gate: it is tested
 * once, and if it fails the join is not run.  Our node does that.  But PostgreSQL 15
 * and 16 assume that no extension can, and hide any join with a gate from them all.
 * So while joins are chosen, we have the planner forget that there are gates.
 */
#include "postgres.h"

#include "foreign/fdwapi.h"
#include "optimizer/paths.h"

#include "base/compat_join.h"
#include "join/planner/planner.h"

/* Another extension or a foreign server might take a join, and lose its gate. */
static bool
others_may_take_joins(const PlannerInfo *root)
{
	int foreign_tables = 0;

	for (int i = 1; i < root->simple_rel_array_size; i++)
	{
		const RelOptInfo *rel = root->simple_rel_array[i];

		if (rel != NULL && rel->fdwroutine != NULL &&
			rel->fdwroutine->GetForeignJoinPaths != NULL)
			foreign_tables++;
	}
	return foreign_tables > 1 || !join_path_hook_is_alone();
}

static bool
compares_sides(const RestrictInfo *clause, Relids left, Relids right)
{
	return bms_is_subset(clause->left_relids, left) &&
		   bms_is_subset(clause->right_relids, right);
}

/* It needs one condition that it can hash, or nothing but ones that it can merge. */
static bool
server_can_plan(const SpecialJoinInfo *join, const List *clauses)
{
	Relids both = bms_union(join->min_lefthand, join->min_righthand);
	bool all_merge = true;
	ListCell *cell;

	foreach(cell, clauses)
	{
		const RestrictInfo *clause = lfirst(cell);
		bool is_key =
			clause->can_join &&
			(compares_sides(clause, join->min_lefthand, join->min_righthand) ||
			 compares_sides(clause, join->min_righthand, join->min_lefthand));

		if (clause->is_pushed_down || !bms_equal(clause->required_relids, both))
			continue;
		if (is_key && OidIsValid(clause->hashjoinoperator))
			return true;
		all_merge &= is_key && clause->mergeopfamilies != NIL;
	}
	return all_merge;
}

/*
 * Anyone can test a gate for each row, as an ordinary condition.  But then the inputs
 * run even if it fails, so this is only for a FULL JOIN that would have no plan.
 */
static void
make_gates_ordinary(const SpecialJoinInfo *join, const List *clauses)
{
	ListCell *cell;

	if (join->jointype != JOIN_FULL || server_can_plan(join, clauses))
		return;
	foreach(cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);

		if (bms_equal(clause->required_relids, full_join_relids(join)))
			clause->pseudoconstant = false;
	}
}

static void
expose_full_joins(const PlannerInfo *root, const List *rels)
{
	ListCell *rel;
	ListCell *join;

	foreach(rel, rels)
		foreach(join, root->join_info_list)
			make_gates_ordinary(lfirst(join), lfirst_node(RelOptInfo, rel)->joininfo);
}

/* The caller restores root->hasPseudoConstantQuals once the joins are chosen. */
void
expose_gated_joins(PlannerInfo *root, const List *rels)
{
	if (!SERVER_HIDES_GATED_JOINS || !root->hasPseudoConstantQuals)
		return;
	if (others_may_take_joins(root))
		expose_full_joins(root, rels);
	else
		root->hasPseudoConstantQuals = false;
}
