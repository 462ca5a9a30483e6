/* Report a violated UNIQUE index, or wait to see whether it is violated. */
#ifndef LH_DUPLICATE_H
#define LH_DUPLICATE_H

#include "utils/rel.h"
#include "utils/snapshot.h"

typedef enum DuplicateFound
{
	DUPLICATE_IN_BUILD,
	DUPLICATE_IN_INSERT
} DuplicateFound;

/* Can this key clash at all?  Under NULLS DISTINCT, one with a NULL cannot. */
extern bool duplicate_is_possible(Relation index, const bool *isnull);

/*
 * If the row that a dirty snapshot just found is still being inserted or
 * deleted, wait for the outcome and return true.  Hold no page lock.
 */
extern bool duplicate_wait(Relation table, ItemPointer row, const SnapshotData *dirty);

/* Raise unique_violation, showing the key if the user may read it. */
extern void duplicate_report(Relation table, Relation index, Datum *values,
							 bool *isnull, DuplicateFound when)
	__attribute__((noreturn));

#endif
