/*
 * Get our joins considered when a condition mentions no column.
 *
 * Such a condition, like "current_user = 'x'" or "$1 > 0", is a gate: it is tested
 * once, and if it fails the join is not run.  Our node does that.  But PostgreSQL 15
 * and 16 assume that no extension can, and hide any join with a gate from them all.
 * So while joins are chosen, we have the planner forget that there are gates.
 */
#include "postgres.h"

#include "optimizer/geqo.h"
#include "optimizer/paths.h"

#include "base/compat_join.h"
#include "join/planner/planner.h"

static join_search_hook_type previous_search;

static RelOptInfo *
search_as_usual(PlannerInfo *root, int levels, List *rels)
{
	if (previous_search != NULL)
		return previous_search(root, levels, rels);
	if (enable_geqo && levels >= geqo_threshold)
		return geqo(root, levels, rels);
	return standard_join_search(root, levels, rels);
}

/* Another extension or a foreign server might take a join, and lose its gate. */
static bool
others_may_take_joins(const PlannerInfo *root)
{
	int foreign_tables = 0;

	for (int i = 1; i < root->simple_rel_array_size; i++)
		if (root->simple_rel_array[i] != NULL &&
			root->simple_rel_array[i]->fdwroutine != NULL)
			foreign_tables++;
	return foreign_tables > 1 || !join_path_hook_is_alone();
}

static bool
may_gate_full_join(const PlannerInfo *root, const RestrictInfo *clause)
{
	ListCell *cell;

	foreach(cell, root->join_info_list)
	{
		const SpecialJoinInfo *join = lfirst(cell);

		if (join->jointype == JOIN_FULL &&
			bms_equal(clause->required_relids, full_join_relids(join)))
			return true;
	}
	return false;
}

/*
 * Anyone can test a gate for each row, as an ordinary condition.  That is slower,
 * so it is only for a FULL JOIN, which might otherwise have no plan at all.
 */
static void
make_full_join_gates_ordinary(const PlannerInfo *root, const List *rels)
{
	ListCell *rel;
	ListCell *cell;

	foreach(rel, rels)
		foreach(cell, lfirst_node(RelOptInfo, rel)->joininfo)
		{
			RestrictInfo *clause = lfirst(cell);

			if (clause->pseudoconstant && may_gate_full_join(root, clause))
				clause->pseudoconstant = false;
		}
}

static RelOptInfo *
search_joins(PlannerInfo *root, int levels, List *rels)
{
	bool has_gates = root->hasPseudoConstantQuals;
	RelOptInfo *result;

	if (has_gates && join_method_setting != METHOD_OFF)
	{
		if (others_may_take_joins(root))
			make_full_join_gates_ordinary(root, rels);
		else
			root->hasPseudoConstantQuals = false;
	}
	result = search_as_usual(root, levels, rels);
	root->hasPseudoConstantQuals = has_gates;
	return result;
}

void
join_install_search_hook(void)
{
	if (!SERVER_HIDES_GATED_JOINS)
		return;
	previous_search = join_search_hook;
	join_search_hook = search_joins;
}
