/* Decide whether a hash join may send run-time filters to the scans below it. */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/optimizer.h"

#include "join/planner/planner.h"

/*
 * A filter spares rows from the conditions below the join.  That would change what a
 * volatile one returns.  And below a security barrier, the count of rows that a filter
 * rejects would tell of rows that the user may not see.
 */
static bool
forbids_filters(const PlannerInfo *root, Node *evaluated)
{
	check_stack_depth();
	if (root->qual_security_level > 0 || contain_volatile_functions(evaluated))
		return true;
	for (int i = 1; i < root->simple_rel_array_size; i++)
	{
		const RelOptInfo *rel = root->simple_rel_array[i];
		const RangeTblEntry *entry = root->simple_rte_array[i];

		if (rel == NULL)
			continue;
		if (contain_volatile_functions(
				(Node *) list_make4(entry->functions, entry->values_lists,
									entry->tablefunc, entry->tablesample)))
			return true;
		if (rel->rtekind != RTE_SUBQUERY || rel->subroot == NULL)
			continue;
		if (entry->security_barrier ||
			forbids_filters(rel->subroot, (Node *) rel->subroot->parse))
			return true;
	}
	return false;
}

/*
 * Subqueries in expressions have been planned by now, and are no longer in the query.
 */
bool
query_allows_filters(const PlannerInfo *root)
{
	ListCell *cell;

	foreach(cell, root->glob->subroots)
		if (lfirst(cell) != NULL &&
			contain_volatile_functions((Node *) lfirst_node(PlannerInfo, cell)->parse))
			return false;
	return !forbids_filters(root, (Node *) root->parse->jointree);
}
