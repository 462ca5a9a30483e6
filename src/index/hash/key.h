/* Turn a key, or the conditions of a scan, into a 32-bit hash value. */
#ifndef LH_HASH_KEY_H
#define LH_HASH_KEY_H

#include "access/skey.h"

#include "index/hash/hash.h"

/* The hash function for conditions of another type than their column's. */
typedef struct CrossType
{
	Oid type;
	FmgrInfo function;
} CrossType;

typedef enum Reach
{
	REACH_NOTHING, /* a condition compares with NULL */
	REACH_ONE_HASH,
	REACH_EVERYTHING /* a column is not given, so any bucket may match */
} Reach;

/* These may allocate, detoast and read the catalog: hold no page lock. */
extern uint32 key_hash(const HashIndex *index, const Datum *values, const bool *isnull);

/* "cross_types" has an element for each column, zeroed at first. */
extern Reach key_hash_conditions(const HashIndex *index, const ScanKeyData *conditions,
								 int count, CrossType *cross_types, uint32 *hash);

/* Refuse identity and multiplicative for anything but one integer column. */
extern void key_check_function(Relation relation, HashFunction function);

/*
 * A serializable scan locks the hash value as if it were a page, so that
 * splits and merges have no locks to move.
 */
static inline BlockNumber
key_predicate_page(uint32 hash)
{
	return Min(hash, MaxBlockNumber);
}

#endif
