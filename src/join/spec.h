/* What the planner tells the executor about one join. */
#ifndef LH_JOIN_SPEC_H
#define LH_JOIN_SPEC_H

#include "access/stratnum.h"
#include "nodes/plannodes.h"

#include "join/join.h"

typedef enum Side
{
	OUTER_SIDE,
	INNER_SIDE
} Side;

#define SIDES 2

typedef enum KeyRole
{
	KEY_EQUAL, /* of a hash or merge join */

	/* Of block nested loops; executor/block/ordered_block.c explains the first four. */
	KEY_GROUP,
	KEY_SORTED,
	KEY_TREE,
	KEY_GUARD,
	KEY_TERM /* see executor/block/term_index.c */
} KeyRole;

/* What may go wrong in computing an expression, from least to worst. */
typedef enum Hazard
{
	HAZARD_NONE,
	HAZARD_DATA_EXCEPTION, /* a built-in function may refuse a value */
	HAZARD_SUBQUERY,	   /* besides, an uncorrelated subquery may have to run */
	HAZARD_ANY			   /* a user's function may do anything */
} Hazard;

/* A condition "outer expression, comparison, inner expression". */
typedef struct JoinKey
{
	KeyRole role;
	Expr *exprs[SIDES];
	Oid types[SIDES]; /* as the comparison declares them */
	Oid collation;
	Oid opno;	   /* unless the key was derived from another kind of condition */
	bool commuted; /* the operator takes the inner value first */

	/* For keys that are put in order. */
	Oid opfamily;
	StrategyNumber strategy;
	bool descending;
	bool nulls_first;

	/* A null is a range's missing bound and passes; any other null fails. */
	bool unbounded[SIDES];

	/* A row whose value is null may match any other, and is joined as a keyless row. */
	bool null_is_unknown;

	bool is_array[SIDES];  /* a term stands for each of the value's elements */
	Hazard hazards[SIDES]; /* set only for the keys of block nested loops */
} JoinKey;

typedef struct JoinSpec
{
	JoinMethod method;
	JoinType type;
	bool inner_unique; /* no outer row has a second match */
	Side first_side;   /* the one to hold in memory, or to sort first */
	bool presorted[SIDES];
	bool shares_table;	/* parallel workers each read a part of the build input */
	bool may_filter;	/* the query lets run-time filters go to its scans */
	bool is_null_aware; /* an anti join for NOT IN: a null key matches any row */
	bool is_lone_sort;	/* no join at all, but the sort of an ORDER BY */
	List *keys;

	/* RestrictInfos in a path, expressions in a plan. */
	List *key_clauses; /* where the keys came from */
	List *join_quals;  /* what else a match must satisfy */
	List *filters;	   /* tested after nulls are filled in */
	List *gates;	   /* they mention no column, and are tested once before the join */

	/* For rows whose keys cannot be computed: the key clauses and join quals. */
	List *original_quals;

	/* Index nested loops.  Unless that is the method, the method is their fallback. */
	bool probes_index;
	bool probe_is_repeatable;	  /* the same parameters always find the same rows */
	bool may_stop_early;		  /* the query has a LIMIT, or is a cursor's */
	bool probe_tests_whole_pages; /* it cannot search within an index page */
	int index_levels;
	List *probe_args;  /* the outer columns that are the probe's parameters */
	List *probe_quals; /* the join clauses that the probe does not test */
} JoinSpec;

extern const char *join_method_label(JoinMethod method);
extern bool types_compare_as_integers(Oid a, Oid b);
extern bool key_is_integer(const JoinKey *key);
extern void key_hash_functions(const JoinKey *key, RegProcedure functions[SIDES]);
extern bool spec_has_terms(const JoinSpec *spec);
extern Hazard worst_key_hazard(const JoinSpec *spec);
extern void join_spec_store(const JoinSpec *from, CustomScan *plan);
extern JoinSpec join_spec_load(const CustomScan *plan);

static inline bool
spec_can_switch(const JoinSpec *spec)
{
	return spec->probes_index && spec->method != METHOD_INDEX_NESTLOOP;
}

/* The method that the node is named for. */
static inline JoinMethod
spec_shown_method(const JoinSpec *spec)
{
	return spec->probes_index ? METHOD_INDEX_NESTLOOP : spec->method;
}

/* The expression beneath any casts that change only its type's name. */
static inline Expr *
without_relabeling(Expr *expr)
{
	while (IsA(expr, RelabelType))
		expr = ((RelabelType *) expr)->arg;
	return expr;
}

static inline Side
other_side(Side side)
{
	return side == OUTER_SIDE ? INNER_SIDE : OUTER_SIDE;
}

static inline const char *
side_name(Side side)
{
	return side == OUTER_SIDE ? "outer" : "inner";
}

#endif
