/* Turn the conditions of a scan into the hash values that it must look up. */
#ifndef LH_HASH_TARGETS_H
#define LH_HASH_TARGETS_H

#include "access/skey.h"

#include "index/hash/hash.h"

/* The hash function for conditions of another type than their column's. */
typedef struct CrossType
{
	Oid type;
	FmgrInfo function;
} CrossType;

/* Hash values, taken from the end. */
typedef struct Targets
{
	uint32 *hashes;
	int64 count;
	int64 allocated;
	CrossType *cross_types; /* one for each column */
} Targets;

/* The list stays in the memory context that is current now. */
extern void targets_init(Targets *targets, const HashIndex *index);

extern void targets_add(Targets *targets, uint32 hash);

/* Drop repeats, and order the rest so that those of one bucket come together. */
extern void targets_sort(Targets *targets, const HashIndex *index);

/*
 * Replace the list.  False if the conditions leave a column open, so that any
 * bucket may match.  This may detoast and read the catalog: hold no page lock.
 */
extern bool targets_choose(Targets *targets, const HashIndex *index,
						   const ScanKeyData *conditions, int count);

#endif
