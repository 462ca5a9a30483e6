/*
 * This process's copy of the metapage and of directory leaves.
 *
 * It spares a lookup all pages but the bucket's own.  Nobody tells us when it
 * goes stale: the bucket page does, by not owning the hash value that we seek.
 */
#ifndef LH_HASH_CACHE_H
#define LH_HASH_CACHE_H

#include "index/hash/hash.h"

typedef enum CacheAge
{
	CACHE_ANY_AGE,
	CACHE_SINCE_REFRESH
} CacheAge;

/* Valid until the next catalog access or refresh. */
extern const HashMeta *cache_meta(const HashIndex *index);

/* Read the metapage again, and return the shape's version. */
extern uint32 cache_refresh(const HashIndex *index);

/* A guess at the block of the hash value's bucket.  Hold no page lock. */
extern BlockNumber cache_find_bucket(const HashIndex *index, uint32 hash, CacheAge age);

#endif
