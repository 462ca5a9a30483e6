/*
 * Visit every bucket once, while buckets split and merge.
 *
 * Order hash values by their remainder mod N, then by the bits of the quotient
 * from the lowest.  In that order each bucket owns one stretch, which a split
 * cuts in the middle:
 *
 *		| ..00 | ..10 | .001 | .101 | ..11 |      buckets 0, 2, 1, 5, 3
 *
 * So a walk only has to remember its position.  Every hash value before that
 * has been visited, in whichever bucket it is now.
 */
#ifndef LH_HASH_WALK_H
#define LH_HASH_WALK_H

#include "index/hash/page/bucket.h"

typedef uint64 Position;

static inline Position
position_of(uint32 base_buckets, uint32 hash)
{
	if (base_buckets == 1)
		return reverse_bits(hash);
	return (Position) (hash % base_buckets) << 32 | reverse_bits(hash / base_buckets);
}

/* The hash value at a position; at the start of a stretch, the bucket's number. */
static inline uint32
position_hash(uint32 base_buckets, Position position)
{
	return (uint32) (position >> 32) + base_buckets * reverse_bits((uint32) position);
}

static inline Position
position_after(uint32 base_buckets, uint32 bucket, int depth)
{
	return position_of(base_buckets, bucket) + (UINT64CONST(1) << (32 - depth));
}

static inline bool
position_is_end(uint32 base_buckets, Position position)
{
	return position >> 32 >= base_buckets;
}

/* Start from zeroes. */
typedef struct Walk
{
	Position from; /* entries before this were in an earlier bucket of the walk */
	Position next;
} Walk;

/* Open the next bucket, for the caller to close.  False at the end. */
extern bool walk_next(Walk *walk, Bucket *bucket, HashIndex *index, PageAccess access);

/* False only after a merge with a bucket that we have visited. */
static inline bool
walk_is_new(const Walk *walk, const HashIndex *index, uint32 hash)
{
	return position_of(index->settings.base_buckets, hash) >= walk->from;
}

#endif
