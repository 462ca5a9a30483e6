/*
 * Follow the planner's search for a join order, and have revise.c look over the result.
 *
 * A path does not say all that the planner knew when it made it.  So during the search
 * we note each problem that it poses.  Afterwards we walk the winning paths from the
 * bottom up.  They share their parts, so a path that changes is copied.
 */
#include "postgres.h"

#include <math.h>

#include "common/hashfn.h"
#include "optimizer/geqo.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "join/planner/planner.h"

#define MAX_BUCKET_BITS 10

struct PosedProblem
{
	struct PosedProblem *next; /* in its bucket */
	RelOptInfo *joinrel;
	RelOptInfo *rels[SIDES];
	JoinType type;
	bool made_unique[SIDES];
	bool inner_unique;
	List *restrictlist;
};

static join_search_hook_type previous_search;
static JoinSearch *current_search;

static PosedProblem **
bucket_of(const JoinSearch *search, const RelOptInfo *joinrel)
{
	return &search->buckets[murmurhash32((uint32) (uintptr_t) joinrel) %
							search->nbuckets];
}

/*
 * A part of the plan that costs more than this will not be chosen, since a whole plan
 * is known that costs less.  The margin covers the roughness of that plan's cost.
 */
Cost
cost_to_beat(const PlannerInfo *root)
{
	if (current_search == NULL || current_search->root != root)
		return INFINITY;
	return 2 * current_search->probing_cost;
}

/*
 * The genetic optimizer tries orders in memory of its own, and builds the winner again.
 */
void
remember_problem(const JoinProblem *problem)
{
	PosedProblem *posed;

	if (current_search == NULL || current_search->root != problem->root ||
		current_search->memory != CurrentMemoryContext)
		return;
	posed = palloc(sizeof(PosedProblem));
	*posed =
		(PosedProblem){.next = *bucket_of(current_search, problem->joinrel),
					   .joinrel = problem->joinrel,
					   .rels = {problem->rels[OUTER_SIDE], problem->rels[INNER_SIDE]},
					   .type = problem->type,
					   .made_unique = {problem->made_unique[OUTER_SIDE],
									   problem->made_unique[INNER_SIDE]},
					   .inner_unique = problem->extra->inner_unique,
					   .restrictlist = problem->extra->restrictlist};
	*bucket_of(current_search, problem->joinrel) = posed;
}

/* Enough of the problem to make an unparameterized path, though not to cost one. */
bool
recall_problem(const JoinSearch *search, const RelOptInfo *joinrel, JoinType type,
			   const RelOptInfo *outer, const RelOptInfo *inner, JoinProblem *problem)
{
	const PosedProblem *posed = *bucket_of(search, joinrel);
	JoinPathExtraData *extra;

	while (posed != NULL &&
		   (posed->joinrel != joinrel || posed->type != type ||
			posed->rels[OUTER_SIDE] != outer || posed->rels[INNER_SIDE] != inner))
		posed = posed->next;
	if (posed == NULL)
		return false;
	extra = palloc0(sizeof(JoinPathExtraData));
	extra->restrictlist = posed->restrictlist;
	extra->inner_unique = posed->inner_unique;
	*problem = (JoinProblem){.root = search->root,
							 .joinrel = posed->joinrel,
							 .rels = {posed->rels[OUTER_SIDE], posed->rels[INNER_SIDE]},
							 .type = type,
							 .extra = extra,
							 .made_unique = {posed->made_unique[OUTER_SIDE],
											 posed->made_unique[INNER_SIDE]}};
	return true;
}

#define COPY_PATH(type, path)                                                          \
	((type *) memcpy(palloc(sizeof(type)), path, sizeof(type)))

/* For the paths that have one input, and no struct in common. */
#define LAYOUT_OF(type) sizeof(type), offsetof(type, subpath)

static Path *
revise_subpath(const JoinSearch *search, const Path *path, Size bytes,
			   Size subpath_offset, bool order_is_used)
{
	char *copy = memcpy(palloc(bytes), path, bytes);
	Path **subpath = (Path **) (copy + subpath_offset);

	*subpath = revise_tree(search, *subpath, order_is_used);
	return (Path *) copy;
}

static Path *
revise_join_inputs(const JoinSearch *search, JoinPath *copy, bool outer_order_is_used,
				   bool inner_order_is_used)
{
	copy->outerjoinpath = revise_tree(search, copy->outerjoinpath, outer_order_is_used);
	copy->innerjoinpath = revise_tree(search, copy->innerjoinpath, inner_order_is_used);
	return &copy->path;
}

static Path *
revise_our_inputs(const JoinSearch *search, const CustomPath *join)
{
	CustomPath *copy = copy_join_path(join);
	const JoinSpec *spec = linitial(copy->custom_private);

	for (int side = 0; side < (spec->probes_index ? 1 : SIDES); side++)
	{
		ListCell *cell = list_nth_cell(copy->custom_paths, side);

		lfirst(cell) = revise_tree(search, lfirst(cell), spec->presorted[side]);
	}
	return path_to_offer(search->root, copy);
}

static Path *
revise_members(const JoinSearch *search, AppendPath *copy, bool order_is_used)
{
	ListCell *cell;

	copy->subpaths = list_copy(copy->subpaths);
	foreach(cell, copy->subpaths)
		lfirst(cell) = revise_tree(search, lfirst(cell), order_is_used);
	return &copy->path;
}

static Path *
revise_inputs(const JoinSearch *search, Path *path, bool order_is_used)
{
	if (our_join_in(path) != NULL)
		return revise_our_inputs(search, our_join_in(path));
	switch (nodeTag(path))
	{
		case T_NestPath:
			return revise_join_inputs(search, &COPY_PATH(NestPath, path)->jpath,
									  order_is_used, false);
		case T_HashPath:
			return revise_join_inputs(search, &COPY_PATH(HashPath, path)->jpath, false,
									  false);
		case T_MergePath:
			return revise_join_inputs(search, &COPY_PATH(MergePath, path)->jpath, true,
									  true);
		case T_AppendPath:
			return revise_members(search, COPY_PATH(AppendPath, path), order_is_used);
		case T_MaterialPath:
			return revise_subpath(search, path, LAYOUT_OF(MaterialPath), order_is_used);
		case T_UniquePath:
			return revise_subpath(search, path, LAYOUT_OF(UniquePath), order_is_used);
		case T_SortPath:
			return revise_subpath(search, path, LAYOUT_OF(SortPath), false);
		case T_GatherPath:
			return revise_subpath(search, path, LAYOUT_OF(GatherPath), order_is_used);
		case T_GatherMergePath:
			return revise_subpath(search, path, LAYOUT_OF(GatherMergePath), true);
		default:
			return path;
	}
}

/* The path with all its joins revised. */
Path *
revise_tree(const JoinSearch *search, Path *path, bool order_is_used)
{
	if (!IS_JOIN_REL(path->parent) || path->param_info != NULL)
		return path;
	order_is_used &= path->pathkeys != NIL;
	return revise_join(search, revise_inputs(search, path, order_is_used),
					   order_is_used);
}

/* The planner has dropped any order that the rest of the query has no use for. */
static void
revise_paths(const JoinSearch *search, List *paths)
{
	ListCell *cell;

	foreach(cell, paths)
		lfirst(cell) = revise_tree(search, lfirst(cell), true);
}

static RelOptInfo *
search_as_usual(PlannerInfo *root, int levels, List *rels)
{
	if (previous_search != NULL)
		return previous_search(root, levels, rels);
	if (enable_geqo && levels >= geqo_threshold)
		return geqo(root, levels, rels);
	return standard_join_search(root, levels, rels);
}

static RelOptInfo *
search_and_revise(PlannerInfo *root, int levels, List *rels)
{
	JoinSearch *enclosing = current_search;
	JoinSearch search = {.root = root,
						 .memory = CurrentMemoryContext,
						 .nbuckets = 1 << Min(levels, MAX_BUCKET_BITS),
						 .probing_cost = cost_of_probing_all(rels)};
	RelOptInfo *result;

	search.buckets = palloc0(search.nbuckets * sizeof(PosedProblem *));
	current_search = &search;
	PG_TRY();
	{
		result = search_as_usual(root, levels, rels);
	}
	PG_FINALLY();
	{
		current_search = enclosing;
	}
	PG_END_TRY();

	search.changing = tables_that_change(root);
	revise_paths(&search, result->pathlist);
	revise_paths(&search, result->partial_pathlist);
	set_cheapest(result);
	return result;
}

/* The textbook's joins run as they were costed. */
static RelOptInfo *
search_joins(PlannerInfo *root, int levels, List *rels)
{
	bool has_gates = root->hasPseudoConstantQuals;
	RelOptInfo *result;

	if (join_method_setting != METHOD_OFF)
		expose_gated_joins(root, rels);
	if (join_method_setting == METHOD_AUTO && buffer_pages_setting == 0)
		result = search_and_revise(root, levels, rels);
	else
		result = search_as_usual(root, levels, rels);
	root->hasPseudoConstantQuals |= has_gates;
	return result;
}

void
join_install_search_hook(void)
{
	previous_search = join_search_hook;
	join_search_hook = search_joins;
}
