/*
 * The forms of join condition that can be searched, and the keys that each yields.
 *
 * A form's keys find a superset of the pairs that satisfy its clause.  Unless they find
 * exactly those, the join tests the clause too.  There are two kinds of key:
 *
 *		bound	"outer value < inner value", or <=, =, >=, >; a pair satisfies them all
 *		term	an equality that can be hashed; a pair satisfies at least one
 */
#ifndef LH_JOIN_FORMS_H
#define LH_JOIN_FORMS_H

#include "join/planner/planner.h"

typedef struct ClauseKeys
{
	RestrictInfo *clause;
	List *bounds;
	List *terms;
	JoinKey *guard; /* null for a row that can match nothing; it goes with any bound */
	bool is_exact;
} ClauseKeys;

/* Fills in the keys, if the clause is of its form.  Otherwise it does nothing. */
typedef void (*ClauseForm)(const JoinProblem *problem, ClauseKeys *keys);

/* forms.c */
extern ClauseKeys *keys_of_clause(const JoinProblem *problem, RestrictInfo *clause);
extern JoinKey *null_safe_key(const JoinProblem *problem, const Expr *clause);
extern JoinKey *null_aware_key(const JoinProblem *problem, const Expr *clause);
extern JoinKey *key_of_hashes(const JoinKey *key);

/* span_forms.c */
extern void form_of_ranges(const JoinProblem *problem, ClauseKeys *keys);
extern void form_of_periods(const JoinProblem *problem, ClauseKeys *keys);
extern void form_of_networks(const JoinProblem *problem, ClauseKeys *keys);
extern void form_of_nearness(const JoinProblem *problem, ClauseKeys *keys);

#endif
