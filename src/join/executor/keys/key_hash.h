/*
 * Hash a join's keys, and test them for equality.
 *
 * Each row carries a key word.  For a single integer key it is the integer; otherwise
 * it combines the keys' hashes.  Whoever needs evenly spread bits scrambles it.
 */
#ifndef LH_JOIN_KEY_HASH_H
#define LH_JOIN_KEY_HASH_H

#include "fmgr.h"

#include "join/executor/input/input.h"
#include "join/executor/keys/integer_key.h"

typedef enum HashedKind
{
	HASHED_INTEGER,
	HASHED_TEXT, /* equal only if the bytes are */
	HASHED_OTHER
} HashedKind;

typedef struct HashedKey
{
	const JoinKey *key;
	HashedKind kind;
	IntegerType integers[SIDES];
	FmgrInfo hash[SIDES];
	FmgrInfo equal;
} HashedKey;

typedef struct KeyHasher
{
	const JoinNode *join;
	int nkeys;
	HashedKey *keys;
	bool is_exact;
	uint64 null_keys_seen;
} KeyHasher;

extern bool key_hash_is_exact(const JoinSpec *spec);
extern void key_hasher_init(KeyHasher *hasher, const JoinNode *join);
extern bool key_hash_cannot_fail(const KeyHasher *hasher, int key, Side side);
extern uint64 key_hash_datum(KeyHasher *hasher, int key, Side side, Datum value);
extern bool key_hash_row_has_values(KeyHasher *hasher, const JoinInput *input,
									const Row *row, const Datum *values,
									const int *key_columns);
extern uint64 key_hash_values(KeyHasher *hasher, const JoinInput *input, bool complete);
extern bool key_hash_rows_equal(KeyHasher *hasher, const Row *outer, const Row *inner);

/*
 * Spread a word's bits over all 64.  Each step can be undone, so different words
 * stay different.
 */
static inline uint64
scramble(uint64 word)
{
	word *= UINT64CONST(0x9e3779b97f4a7c15);
	word ^= word >> 32;
	word *= UINT64CONST(0xd6e8feb86659fd93);
	return word ^ word >> 32;
}

/* Add a key's hash to the key word of the keys before it, which starts as 0. */
static inline uint64
key_word_extend(uint64 word, uint64 hash)
{
	return scramble(word) + hash;
}

/* A number below "range", from the high bits of a hash.  It needs no division. */
static inline uint32
hash_to_range(uint64 hash, uint32 range)
{
	return (uint32) ((hash >> 32) * range >> 32);
}

/* The key word of the values being read. */
static inline uint64
key_hash_word(KeyHasher *hasher, const JoinInput *input, bool complete)
{
	if (hasher->is_exact && complete)
		return integer_value(hasher->keys[0].integers[input->side],
							 input_key_value(input, 0));
	return key_hash_values(hasher, input, complete);
}

#endif
