/*
 * Split one bucket in two, and merge two into one.
 *
 * The shape lock admits one such change at a time.  Lookups and ordinary
 * inserts never take it.  Take it with no page locked, and touch no catalog
 * while holding it.
 */
#ifndef LH_HASH_RESHAPE_H
#define LH_HASH_RESHAPE_H

#include "index/hash/page/bucket.h"

/* Both return the metapage as it is under the lock. */
extern HashMeta shape_lock(const HashIndex *index);
extern bool shape_try_lock(const HashIndex *index, HashMeta *meta);
extern void shape_unlock(const HashIndex *index);

/* Store a new level, with no bucket changed. */
extern void shape_store(const HashIndex *index, HashShape *shape);

/* How many entries stayed and how many moved. */
typedef struct Division
{
	int64 stayed;
	int64 moved;
} Division;

/*
 * Bucket b with modulus m becomes b and b + m, each with modulus 2m.  The new
 * level and next are stored in the same step.
 */
extern Division reshape_split(HashIndex *index, HashShape *shape, uint32 number,
							  uint32 level, uint32 next);

/* The reverse: the bucket goes back into the one that it was split from. */
extern void reshape_merge(HashIndex *index, HashShape *shape, uint32 number,
						  uint32 level, uint32 next);

#endif
