/* Find equal keys among the rows of a UNIQUE build that share a hash value. */
#ifndef LH_HASH_COLLISIONS_H
#define LH_HASH_COLLISIONS_H

#include "utils/rel.h"

#include "index/hash/build/spool.h"

/* Read the sorted spool to its end; raise unique_violation on a duplicate. */
extern void collisions_check(Relation table, Relation relation, Spool *spool);

#endif
