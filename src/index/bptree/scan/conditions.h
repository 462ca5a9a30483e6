/*
 * Turn a query's conditions into the gaps where a scan starts, stops and resumes.
 *
 * Everything here speaks of the index's order, not the type's: on a DESC column
 * "x < 5" is a lower bound.  A scan heads toward AFTER or toward BEFORE.
 */
#ifndef LH_BPTREE_CONDITIONS_H
#define LH_BPTREE_CONDITIONS_H

#include "access/skey.h"

#include "index/bptree/tree.h"

typedef enum ConditionKind
{
	LOWER_BOUND,
	UPPER_BOUND,
	ONE_OF /* equality, IS NULL, or an IN list */
} ConditionKind;

typedef struct Condition
{
	int column;
	ConditionKind kind;
	bool inclusive;
	int count;
	Value *values; /* in index order, without repeats; a bound has one */
	Value only;	   /* the storage for a single value */
	int last_match;
} Condition;

/* What one scan key compares with, looked up once for all rescans. */
typedef struct KeyType
{
	int column;
	Oid type;
	Comparator comparator;
	FmgrInfo cross_type;
} KeyType;

typedef struct Conditions
{
	const Bptree *tree;
	MemoryContext scan_context;
	MemoryContext list_context; /* for IN lists; made when the first one comes */
	KeyType *key_types;

	int count;
	Condition *items; /* by column */

	bool impossible;	/* nothing can match, as with x = NULL */
	bool needs_recheck; /* the items let more through than the query's conditions do */
	bool contiguous;	/* everything between low and high matches */
	Probe low;
	Probe high;
} Conditions;

extern void conditions_init(Conditions *conditions, const Bptree *tree, int key_count);
extern void conditions_set(Conditions *conditions, const ScanKeyData *keys,
						   int key_count);
extern bool conditions_match(Conditions *conditions, IndexTuple entry, Side heading,
							 Probe *skip_to);
extern void conditions_free(Conditions *conditions);

/* In scankeys.c. */
extern void conditions_add_keys(Conditions *conditions, const ScanKeyData *keys,
								int key_count);

/* The gap at that end of the range in which all matches lie. */
static inline const Probe *
conditions_end(const Conditions *conditions, Side end)
{
	return end == BEFORE ? &conditions->low : &conditions->high;
}

#endif
