/* Turn a key into a 32-bit hash value. */
#ifndef LH_HASH_KEY_H
#define LH_HASH_KEY_H

#include "access/genam.h"

#include "index/hash/hash.h"
#include "index/method.h"

/* These may allocate, detoast and read the catalog: hold no page lock. */
extern uint32 key_hash(const HashIndex *index, const Datum *values, const bool *isnull);

/*
 * Hash a value for one column, given its type's standard hash function.  False
 * if the index's hash_function does not take that type.
 */
extern bool key_hash_value(const HashIndex *index, int column, FmgrInfo *standard,
						   Datum value, uint32 *hash);

static inline FmgrInfo *
key_column_function(const HashIndex *index, int column)
{
	return index_getprocinfo(index->relation, (AttrNumber) (column + 1), SUPPORT_MAIN);
}

#define NULL_HASH 0x6E756C6C

/*
 * Starting from 0, one column keeps its own hash value.  The factor is 2^32 / golden
 * ratio.
 */
static inline uint32
key_combine(uint32 so_far, uint32 column_hash)
{
	return so_far * 0x9E3779B9 + column_hash;
}

/* How many bits a hash value has. */
static inline int
key_hash_bits(const HashIndex *index)
{
	return index->variant.hash_bits != 0 ? index->variant.hash_bits : 32;
}

/*
 * Buckets are always chosen by the last bits of what is stored.  So under bit_order =
 * high a hash value is stored with its bits in reverse: 1100 as 0011.  Reversing again
 * gives the hash value back, so this serves in both directions.
 */
static inline uint32
key_orient(const HashIndex *index, uint32 hash)
{
	const int unused_bits = 32 - key_hash_bits(index);

	if (index->variant.bit_order == HIGH_BITS_FIRST)
		return reverse_bits(hash << unused_bits);
	return hash << unused_bits >> unused_bits;
}

/* False if key_orient() changes nothing, as with the default options. */
static inline bool
key_needs_orienting(const HashIndex *index)
{
	return unlikely((index->variant.hash_bits | index->variant.bit_order) != 0);
}

/* Hash a value with its type's standard hash function. */
extern uint32 key_hash_standard(FmgrInfo *standard, Oid collation, Datum value);

/* The hash functions other than the default take no other key. */
extern bool key_is_one_integer(Relation relation);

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
