/*
 * A compact set of key words, which may say yes wrongly but never no.
 *
 * Integers that lie close together get a bit each, and then the set is exact.
 * Otherwise it is a Bloom filter that keeps all of a key's bits in one word, so a
 * test is one memory access either way.
 */
#ifndef LH_JOIN_KEY_SET_H
#define LH_JOIN_KEY_SET_H

#include "join/executor/keys/key_hash.h"

#define KEY_SET_WORD_BITS 64

/* A zeroed struct has no words, and must not be asked. */
typedef struct KeySet
{
	Allotment words;
	uint32 nwords;
	bool is_bitmap;
	uint64 least; /* the key of a bitmap's first bit */
} KeySet;

static inline void
key_set_create_bloom(KeySet *set, Budget *budget, Size bytes)
{
	*set = (KeySet){.nwords = (uint32) (bytes / sizeof(uint64))};
	if (set->nwords > 0)
		allotment_zeroed(budget, &set->words, set->nwords * sizeof(uint64));
}

/* The last bit is spare, and stays clear.  It answers for every key out of range. */
static inline uint64
key_set_bitmap_words(KeyRange range)
{
	return key_range_span(range) / KEY_SET_WORD_BITS + 2;
}

static inline void
key_set_create_bitmap(KeySet *set, Budget *budget, KeyRange range)
{
	*set = (KeySet){.nwords = (uint32) key_set_bitmap_words(range),
					.is_bitmap = true,
					.least = (uint64) range.least};
	allotment_zeroed(budget, &set->words, set->nwords * sizeof(uint64));
}

static inline void
key_set_free(KeySet *set, Budget *budget)
{
	allotment_free(budget, &set->words);
	set->nwords = 0;
}

/* The word that holds a key's bits, and those bits. */
static inline uint64 *
key_set_locate(const KeySet *set, uint64 key, uint64 *bits)
{
	const uint64 one = 1;
	uint64 *words = (uint64 *) set->words.data;
	uint64 hash;

	if (set->is_bitmap)
	{
		uint64 bit =
			Min(key - set->least, (uint64) set->nwords * KEY_SET_WORD_BITS - 1);

		*bits = one << (bit % KEY_SET_WORD_BITS);
		return &words[bit / KEY_SET_WORD_BITS];
	}
	hash = scramble(key);
	*bits = one << (hash % 64) | one << (hash / 64 % 64) | one << (hash / 64 / 64 % 64);
	return &words[hash_to_range(hash, set->nwords)];
}

static inline void
key_set_add(KeySet *set, uint64 key)
{
	uint64 bits;
	uint64 *word = key_set_locate(set, key, &bits);

	*word |= bits;
}

static inline bool
key_set_may_hold(const KeySet *set, uint64 key)
{
	uint64 bits;
	const uint64 *word = key_set_locate(set, key, &bits);

	return (*word & bits) == bits;
}

#endif
