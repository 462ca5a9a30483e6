/* Decide which of our joins the planner hears of, and which others it may keep. */
#include "postgres.h"

#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "base/compat_join.h"
#include "join/planner/planner.h"

/*
 * The best paths so far of a forced method, for one join relation.
 *
 * The hook runs once for each way to form the relation.  In between, the server
 * adds paths of its own and frees those of ours that they beat.  So we keep the
 * originals here and only ever hand out copies.
 */
typedef struct ForcedPaths
{
	const RelOptInfo *joinrel; /* the hash key */
	List *paths;
	List *partial_paths;
	MemoryContextCallback forget;
} ForcedPaths;

typedef void (*AddPath)(RelOptInfo *rel, Path *path);

static set_join_pathlist_hook_type previous_hook;
static HTAB *forced_paths;

static void
forget_forced_paths(void *entry)
{
	hash_search(forced_paths, entry, HASH_REMOVE, NULL);
}

static ForcedPaths *
find_forced_paths(const RelOptInfo *joinrel)
{
	return forced_paths ? hash_search(forced_paths, &joinrel, HASH_FIND, NULL) : NULL;
}

/* The entry lasts as long as the relation: the genetic optimizer discards many. */
static ForcedPaths *
create_forced_paths(RelOptInfo *joinrel)
{
	HASHCTL sizes = {.keysize = sizeof(RelOptInfo *), .entrysize = sizeof(ForcedPaths)};
	ForcedPaths *entry;

	if (forced_paths == NULL)
		forced_paths =
			hash_create("linear_hash forced joins", 64, &sizes, HASH_ELEM | HASH_BLOBS);
	entry = hash_search(forced_paths, &joinrel, HASH_ENTER, NULL);
	*entry = (ForcedPaths){.joinrel = joinrel,
						   .forget = {.func = forget_forced_paths, .arg = entry}};
	MemoryContextRegisterResetCallback(GetMemoryChunkContext(joinrel), &entry->forget);
	return entry;
}

static bool
is_builtin_join(const Path *path)
{
	return IsA(path, NestPath) || IsA(path, MergePath) || IsA(path, HashPath);
}

static void
add_paths(const JoinProblem *problem, const List *paths, AddPath add)
{
	ListCell *cell;

	foreach(cell, paths)
		add(problem->joinrel, path_to_offer(problem->root, lfirst(cell)));
}

/*
 * Put our paths in place of the built-in joins, and return copies of those worth
 * keeping.  A join pushed down to a foreign server still competes.
 */
static List *
impose_paths(const JoinProblem *problem, List **pathlist, const List *ours, AddPath add)
{
	List *survivors = NIL;
	ListCell *cell;

	foreach(cell, *pathlist)
		if (is_builtin_join(lfirst(cell)) || our_join_in(lfirst(cell)) != NULL)
			*pathlist = foreach_delete_current(*pathlist, cell);
	add_paths(problem, ours, add);
	foreach(cell, *pathlist)
		if (our_join_in(lfirst(cell)) != NULL)
			survivors = lappend(survivors, copy_join_path(our_join_in(lfirst(cell))));
	return survivors;
}

static bool
has_builtin_join(const RelOptInfo *joinrel)
{
	ListCell *cell;

	foreach(cell, joinrel->pathlist)
		if (is_builtin_join(lfirst(cell)))
			return true;
	return false;
}

static void
offer_forced_paths(JoinProblem *problem, JoinMethod method)
{
	offer_paths(problem, method);

	/* Without us, a FULL JOIN that has no equality is an error. */
	if (problem->paths == NIL && problem->type == JOIN_FULL &&
		!has_builtin_join(problem->joinrel))
		offer_paths(problem, METHOD_BLOCK_NESTLOOP);
}

/* Where the method cannot run at all, the built-in joins stay. */
static void
impose_forced_paths(const JoinProblem *problem)
{
	RelOptInfo *joinrel = problem->joinrel;
	ForcedPaths *kept = find_forced_paths(joinrel);

	if (kept == NULL && problem->paths == NIL)
		return;
	if (kept == NULL)
		kept = create_forced_paths(joinrel);
	kept->paths = impose_paths(problem, &joinrel->pathlist,
							   list_concat(kept->paths, problem->paths), add_path);
	kept->partial_paths = impose_paths(
		problem, &joinrel->partial_pathlist,
		list_concat(kept->partial_paths, problem->partial_paths), add_partial_path);
}

/* With workers, each reads only its part. */
static Cost
least_cost_of_reading(const RelOptInfo *rel)
{
	Cost whole = cost_of_reading(rel->cheapest_total_path);

	return rel->partial_pathlist != NIL ?
			   Min(whole, cost_of_reading(linitial(rel->partial_pathlist))) :
			   whole;
}

/*
 * We read both inputs whole.  Index nested loops may cost less than that alone, for
 * this join or for the whole query.
 */
static bool
is_hopeless(const JoinProblem *problem)
{
	Cost reading = least_cost_of_reading(problem->rels[OUTER_SIDE]) +
				   least_cost_of_reading(problem->rels[INNER_SIDE]);
	ListCell *cell;

	foreach(cell, problem->joinrel->pathlist)
	{
		const Path *rival = lfirst(cell);

		/* The list starts with the best. */
		if (rival->param_info == NULL)
			return Min(rival->total_cost, cost_to_beat(problem->root)) < reading &&
				   !path_is_disabled(rival);
	}
	return false;
}

/*
 * Sort-merge takes long to plan, as it has many orders and inputs to try.  It seldom
 * beats hashing, unless it saves the query a sort.
 */
static bool
query_wants_key_order(const JoinProblem *problem)
{
	const List *wanted = problem->root->query_pathkeys;
	const EquivalenceClass *first;
	ListCell *cell;

	if (wanted == NIL)
		return false;
	first = linitial_node(PathKey, wanted)->pk_eclass;
	foreach(cell, problem->extra->restrictlist)
	{
		const RestrictInfo *clause = lfirst(cell);

		if (clause->left_ec == first || clause->right_ec == first)
			return true;
	}
	return false;
}

static bool
has_other_join_clause(const JoinProblem *problem)
{
	ListCell *cell;

	foreach(cell, problem->extra->restrictlist)
		if (!OidIsValid(lfirst_node(RestrictInfo, cell)->hashjoinoperator))
			return true;
	return false;
}

static void
compete(JoinProblem *problem)
{
	remember_problem(problem);
	if (is_hopeless(problem))
		return;
	offer_paths(problem, METHOD_PARTITIONED_HASH);
	if (!problem->solved || query_wants_key_order(problem))
		offer_paths(problem, METHOD_SORT_MERGE);

	/* Given only equalities, one of those is better than loops. */
	if (!problem->solved || has_other_join_clause(problem))
		offer_paths(problem, METHOD_BLOCK_NESTLOOP);
	add_paths(problem, problem->paths, add_path);
	add_paths(problem, problem->partial_paths, add_partial_path);
}

/*
 * We need no right semi-join or right anti-join: the planner also asks the other
 * way round, and we can hold either input in memory.
 */
static bool
is_known_type(JoinType type)
{
	return type == JOIN_INNER || type == JOIN_LEFT || type == JOIN_RIGHT ||
		   type == JOIN_FULL || type == JOIN_SEMI || type == JOIN_ANTI;
}

static void
add_join_paths(PlannerInfo *root, RelOptInfo *joinrel, RelOptInfo *outerrel,
			   RelOptInfo *innerrel, JoinType type, JoinPathExtraData *extra)
{
	JoinProblem problem = {
		.root = root,
		.joinrel = joinrel,
		.rels = {outerrel, innerrel},
		.type =
			type == JOIN_UNIQUE_OUTER || type == JOIN_UNIQUE_INNER ? JOIN_INNER : type,
		.extra = extra,
		.made_unique = {type == JOIN_UNIQUE_OUTER, type == JOIN_UNIQUE_INNER}};

	if (previous_hook != NULL)
		previous_hook(root, joinrel, outerrel, innerrel, type, extra);

	if (IS_OUTER_JOIN(type) && join_feeds_merge_into_view(root, joinrel))
		return;
	if (join_method_setting == METHOD_AUTO && is_known_type(problem.type))
		compete(&problem);
	else if (join_method_setting < JOIN_ALGORITHMS)
	{
		if (is_known_type(problem.type))
			offer_forced_paths(&problem, join_method_setting);
		impose_forced_paths(&problem);
	}
}

bool
join_path_hook_is_alone(void)
{
	return previous_hook == NULL && set_join_pathlist_hook == add_join_paths;
}

void
join_install_path_hook(void)
{
	previous_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = add_join_paths;
}
