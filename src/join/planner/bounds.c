/*
 * Choose, among the keys that the clauses yield, those that block nested loops search
 * by.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"

#include "join/planner/forms.h"

typedef struct Bound
{
	JoinKey *key;
	const ClauseKeys *from;
} Bound;

/* How much sorting the block on a bound's value is likely to help. */
typedef enum Usefulness
{
	NO_BOUND,
	BOUNDS_ONE_END,
	BOUNDS_BOTH_ENDS
} Usefulness;

/* The bounds that are equalities, the others, and the first clause that has terms. */
typedef struct Choices
{
	List *equalities;
	List *inequalities;
	const ClauseKeys *with_terms;
} Choices;

static bool
terms_are_safe(const JoinProblem *problem, const ClauseKeys *keys)
{
	ListCell *cell;

	foreach(cell, keys->terms)
		if (!search_key_is_safe(problem, keys->clause, lfirst(cell)))
			return false;
	return keys->terms != NIL;
}

static void
add_choices(const JoinProblem *problem, Choices *choices, const ClauseKeys *keys)
{
	ListCell *cell;

	if (choices->with_terms == NULL && terms_are_safe(problem, keys))
		choices->with_terms = keys;
	foreach(cell, keys->bounds)
	{
		Bound *bound = palloc(sizeof(Bound));

		*bound = (Bound){lfirst(cell), keys};
		if (!search_key_is_safe(problem, keys->clause, bound->key))
			continue;
		if (bound->key->strategy == BTEqualStrategyNumber)
			choices->equalities = lappend(choices->equalities, bound);
		else
			choices->inequalities = lappend(choices->inequalities, bound);
	}
}

static bool
sort_alike(const JoinKey *a, const JoinKey *b)
{
	return a->opfamily == b->opfamily && a->collation == b->collation &&
		   a->types[OUTER_SIDE] == b->types[OUTER_SIDE] &&
		   a->unbounded[OUTER_SIDE] == b->unbounded[OUTER_SIDE] &&
		   (!a->unbounded[OUTER_SIDE] || a->nulls_first == b->nulls_first) &&
		   equal(a->exprs[OUTER_SIDE], b->exprs[OUTER_SIDE]);
}

static Usefulness
usefulness(const Bound *bound, const List *bounds)
{
	ListCell *cell;

	if (bound == NULL)
		return NO_BOUND;
	foreach(cell, bounds)
	{
		const Bound *other = lfirst(cell);

		if (sort_alike(bound->key, other->key) &&
			(bound->key->strategy < BTEqualStrategyNumber) !=
				(other->key->strategy < BTEqualStrategyNumber))
			return BOUNDS_BOTH_ENDS;
	}
	return BOUNDS_ONE_END;
}

static void
use_key(const JoinProblem *problem, JoinCandidate *candidate, const ClauseKeys *from,
		JoinKey *key, KeyRole role)
{
	JoinSpec *spec = &candidate->spec;

	key->role = role;
	spec->keys = lappend(spec->keys, protect_search_key(problem, from->clause, key));
	spec->key_clauses = list_append_unique_ptr(spec->key_clauses, from->clause);
	if (from->is_exact || list_member_ptr(candidate->inexact_clauses, from->clause))
		return;
	candidate->inexact_clauses = lappend(candidate->inexact_clauses, from->clause);
	if (from->guard != NULL)
		spec->keys =
			lappend(spec->keys, protect_search_key(problem, from->clause, from->guard));
}

/*
 * A null term is no term.  So a row whose terms could not be computed needs another
 * sign.
 */
static void
use_terms(const JoinProblem *problem, JoinCandidate *candidate, const ClauseKeys *from)
{
	Expr *always = (Expr *) makeBoolConst(true, false);
	ListCell *cell;

	foreach(cell, from->terms)
	{
		JoinKey *term = lfirst(cell);

		term->unbounded[OUTER_SIDE] = term->unbounded[INNER_SIDE] = true;
		use_key(problem, candidate, from, term, KEY_TERM);
	}
	if (worst_key_hazard(&candidate->spec) != HAZARD_NONE)
		use_key(problem, candidate, from, &(JoinKey){.exprs = {always, always}},
				KEY_GUARD);
}

/*
 * The block is sorted on the equalities, and then on the value of "sorted".  Every
 * bound on that value is used, and one inequality on another value goes in the tree.
 */
static void
use_bounds(const JoinProblem *problem, JoinCandidate *candidate, const Choices *choices,
		   const Bound *sorted)
{
	bool have_tree = false;
	ListCell *cell;

	foreach(cell, choices->equalities)
	{
		const Bound *bound = lfirst(cell);

		if (bound != sorted)
			use_key(problem, candidate, bound->from, bound->key, KEY_GROUP);
	}
	use_key(problem, candidate, sorted->from, sorted->key, KEY_SORTED);
	foreach(cell, choices->inequalities)
	{
		const Bound *bound = lfirst(cell);

		if (bound == sorted)
			continue;
		if (sort_alike(bound->key, sorted->key))
			use_key(problem, candidate, bound->from, bound->key, KEY_SORTED);
		else if (!have_tree)
		{
			use_key(problem, candidate, bound->from, bound->key, KEY_TREE);
			have_tree = true;
		}
	}
}

void
find_search_keys(const JoinProblem *problem, JoinCandidate *candidate)
{
	Choices choices = {NIL};
	const Bound *best = NULL;
	ListCell *cell;

	foreach(cell, problem->extra->restrictlist)
	{
		const ClauseKeys *keys = keys_of_clause(problem, lfirst(cell));

		if (keys != NULL)
			add_choices(problem, &choices, keys);
	}
	foreach(cell, choices.inequalities)
		if (usefulness(lfirst(cell), choices.inequalities) >
			usefulness(best, choices.inequalities))
			best = lfirst(cell);
	if (best == NULL && choices.equalities != NIL)
		best = llast(choices.equalities);

	if (choices.with_terms != NULL && choices.equalities == NIL)
		use_terms(problem, candidate, choices.with_terms);
	else if (best != NULL)
		use_bounds(problem, candidate, &choices, best);
	provide_for_keyless_rows(problem, candidate);
}
