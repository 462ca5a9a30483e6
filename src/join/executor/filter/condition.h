/*
 * A scan's simple conditions, in a form that is tested on a whole page at once.
 *
 * A condition is simple if it can neither fail nor reveal a value.  Such conditions
 * may be tested in any order, and before those of row-level security.  None is under
 * a NOT, so an unknown result counts as false.
 */
#ifndef LH_JOIN_CONDITION_H
#define LH_JOIN_CONDITION_H

#include "fmgr.h"
#include "nodes/execnodes.h"

#include "join/executor/filter/selection.h"

typedef enum ConditionKind
{
	CONDITION_INTEGER,	   /* an integer, date or time, against constants */
	CONDITION_NUMERIC,	   /* likewise a numeric, by its abbreviated key */
	CONDITION_TEXT,		   /* text is equal to one of the constants */
	CONDITION_PADDED_TEXT, /* the same for character(n) */
	CONDITION_CALL,		   /* any other leakproof operator, against constants */
	CONDITION_TWO_COLUMNS, /* two integers, dates or times are compared */
	CONDITION_IS_NULL,
	CONDITION_AND,
	CONDITION_OR
} ConditionKind;

typedef struct Condition
{
	ConditionKind kind;
	int attribute;		 /* from 0 */
	int other_attribute; /* the right-hand one of two */
	List *parts;		 /* of AND and OR */

	/* The general form, "column operator ANY (constants)" or the same with ALL. */
	FmgrInfo function;
	Oid collation;
	bool column_is_left;
	bool needs_all;
	int nconstants;
	Datum *constants;

	/*
	 * The quick form.  An integer or an abbreviated key is in the sorted list, or if
	 * there is none, in the range.  Two columns compare as -1, 0 or 1.
	 */
	int64 *list;
	int64 least;
	int64 greatest;
	bool negated;
} Condition;

/* condition_compile.c */
extern Condition *condition_compile(Expr *expr, ExprContext *context);

/* condition_test.c */
extern bool numeric_abbreviate(Datum value, int64 *key);
extern void condition_apply(Condition *condition, Selection *selection);

#endif
