/* Write the pages of a new hash index, each once. */
#ifndef LH_HASH_LOAD_H
#define LH_HASH_LOAD_H

#include "index/hash/build/spool.h"
#include "index/hash/hash.h"

/* The spool is sorted for the planned meta->settings.base_buckets. */
extern void load_index(const HashIndex *index, ForkNumber fork, HashMeta *meta,
					   Spool *spool);

#endif
