/* Offer the planner our joins, and turn those that it picks into plans. */
#ifndef LH_JOIN_PLANNER_H
#define LH_JOIN_PLANNER_H

#include "nodes/extensible.h"
#include "nodes/pathnodes.h"

#include "join/spec.h"

/* Two relations that the planner wants joined, one way round. */
typedef struct JoinProblem
{
	PlannerInfo *root;
	RelOptInfo *joinrel;
	RelOptInfo *rels[SIDES];
	JoinType type;
	const JoinPathExtraData *extra;
	bool made_unique[SIDES]; /* a semi-join done as an inner join needs this */
	bool replaces_loop;		 /* the server has chosen a nested loop for it */

	/* Our answers. */
	bool solved; /* even if every answer was too dear to list */
	List *paths;
	List *partial_paths;
} JoinProblem;

/* One way to solve a problem. */
typedef struct JoinCandidate
{
	JoinSpec spec;
	Path *inputs[SIDES];
	List *pathkeys;
	List *inexact_clauses; /* key clauses that must be tested all the same */
	bool is_partial;
} JoinCandidate;

typedef struct PosedProblem PosedProblem;

/* One search for a join order. */
typedef struct JoinSearch
{
	PlannerInfo *root;
	MemoryContext memory;
	PosedProblem **buckets; /* a hash table, by join relation */
	int nbuckets;
	Relids changing;   /* the tables that differ from one rescan to the next */
	Cost probing_cost; /* of joining all the tables by index nested loops */
} JoinSearch;

/* hook.c */
extern void join_install_path_hook(void);
extern bool join_path_hook_is_alone(void);

/* search.c */
extern void join_install_search_hook(void);
extern Cost cost_to_beat(const PlannerInfo *root);
extern void remember_problem(const JoinProblem *problem);
extern bool recall_problem(const JoinSearch *search, const RelOptInfo *joinrel,
						   JoinType type, const RelOptInfo *outer,
						   const RelOptInfo *inner, JoinProblem *problem);
extern Path *revise_tree(const JoinSearch *search, Path *path, bool order_is_used);

/* revise.c */
extern Path *revise_join(const JoinSearch *search, Path *path, bool must_keep_order);
extern bool choose_keyed_method(const JoinProblem *problem, JoinCandidate *candidate);
extern Side side_to_hold_after_probing(const JoinCandidate *candidate);

/* input_facts.c */
extern bool is_known_to_be_tiny(PlannerInfo *root, const Path *path);
extern bool is_lookup_with_related_rows(PlannerInfo *root, const Path *path);
extern bool is_too_small_to_switch(const RelOptInfo *outer, const RelOptInfo *inner,
								   bool inner_unique);
extern double estimated_bytes(const Path *path);
extern bool should_fit_in_memory(const Path *path, JoinMethod method);
extern Relids tables_that_change(const PlannerInfo *root);

/* index_offer.c */
extern bool is_probe_for(const PlannerInfo *root, const Path *path,
						 const RelOptInfo *outer);
extern Path *cheapest_probe(const JoinProblem *problem, Side probed);
extern Cost cost_of_probing_all(const List *rels);
extern bool probe_can_have_fallback(const JoinProblem *problem, Side probed);
extern bool would_abandon_index(const JoinProblem *problem,
								const JoinCandidate *candidate);
extern CustomPath *with_probe(const JoinProblem *problem, const CustomPath *join,
							  Path *probe);
extern void propose_index_nestloop(JoinProblem *problem, JoinCandidate candidate);

/* gates.c */
extern void expose_gated_joins(PlannerInfo *root, const List *rels);

/* offer.c */
extern void offer_paths(JoinProblem *problem, JoinMethod method);

/* path.c */
extern void propose_path(JoinProblem *problem, JoinCandidate candidate);
extern bool candidate_can_run(const JoinProblem *problem,
							  const JoinCandidate *candidate);
extern CustomPath *make_join_path(const JoinProblem *problem, JoinCandidate *candidate);
extern CustomPath *copy_join_path(const CustomPath *join);
extern void list_join_path(JoinProblem *problem, const JoinCandidate *candidate,
						   CustomPath *join);
extern Path *path_to_offer(PlannerInfo *root, CustomPath *join);
extern const CustomPath *our_join_in(const Path *path);

/* keys.c */
extern bool clause_is_filter(const JoinProblem *problem, const RestrictInfo *clause);
extern JoinKey *key_from_clause(const JoinProblem *problem, const RestrictInfo *clause);
extern bool is_from_side(const JoinProblem *problem, Expr *expr, Side side);
extern bool operands_are_opposite(const JoinProblem *problem, const List *operands,
								  Side *first);
extern JoinKey *key_from_operands(const JoinProblem *problem, Oid opno, Oid collation,
								  const List *operands);
extern bool family_can_order(Oid opfamily, const JoinKey *key);
extern bool hash_key_is_exact(const JoinSpec *spec, const RestrictInfo *clause);
extern void find_hash_keys(const JoinProblem *problem, JoinSpec *spec);

/* failing_joins.c */
extern bool query_has_joins(const Query *query);
extern bool joins_can_fail(Query *statement);

/* hazards.c */
extern bool clause_can_be_copied(const RestrictInfo *clause);
extern bool clauses_can_be_copied(const List *clauses);
extern List *clauses_in_test_order(PlannerInfo *root, List *clauses);
extern List *match_clauses_in_order(const JoinProblem *problem);
extern bool conditions_cannot_fail(const RelOptInfo *table);
extern Hazard expression_hazard(Expr *expr);
extern bool equality_key_is_safe(const JoinProblem *problem, const RestrictInfo *clause,
								 const JoinKey *key);
extern bool search_key_is_safe(const JoinProblem *problem, const RestrictInfo *clause,
							   const JoinKey *key);
extern JoinKey *protect_search_key(const JoinProblem *problem,
								   const RestrictInfo *clause, const JoinKey *key);
extern void provide_for_keyless_rows(const JoinProblem *problem,
									 JoinCandidate *candidate);

/* merge_keys.c */
extern List *find_merge_clauses(const JoinProblem *problem, bool *have_pathkeys);
extern bool set_merge_keys(const JoinProblem *problem, List *clauses,
						   List *outer_pathkeys, JoinSpec *spec, List *orders[SIDES]);
extern void set_unordered_merge_keys(const JoinProblem *problem, List *clauses,
									 JoinSpec *spec);

/* bounds.c */
extern void find_search_keys(const JoinProblem *problem, JoinCandidate *candidate);

/* cost.c */
extern Cost cost_of_reading(const Path *path);
extern bool candidate_is_beaten(const JoinProblem *problem,
								const JoinCandidate *candidate);
extern bool textbook_would_swap_inputs(const JoinProblem *problem,
									   const JoinCandidate *candidate);
extern void cost_join(const JoinProblem *problem, const JoinCandidate *candidate,
					  Path *path);

/* not_in.c */
extern void not_in_install_hook(void);
extern void rewrite_not_in(Query *query, int cursor_options);

/* order_by.c */
extern void sort_install_path_hook(void);
extern int options_for_external_sort(const Query *query, int cursor_options);
extern void finish_sort_plan(CustomScan *sort);

/* filters.c */
extern bool query_allows_filters(const PlannerInfo *root);

/* plan.c */
extern void join_install_plan_hook(void);
extern bool plans_will_be_finished(void);
extern void finish_plan_later(CustomScan *plan);
extern Plan *plan_join(PlannerInfo *root, RelOptInfo *rel, CustomPath *path,
					   List *tlist, List *scan_clauses, List *children);

#endif
