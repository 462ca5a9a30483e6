/*
 * A Bloom filter of key hashes: it may say yes wrongly, but never no.
 *
 * All of a hash's bits are in one word, so a test is one memory access.
 */
#ifndef LH_JOIN_BLOOM_H
#define LH_JOIN_BLOOM_H

#include "join/executor/keys/key_hash.h"

#define BLOOM_BYTES_PER_ROW 2

/*
 * A filter that passes nearly everything only wastes time.  We judge it by the
 * start of each period, and if it fails, rest it until the next.
 */
#define BLOOM_PERIOD_ROWS 16384
#define BLOOM_TRIAL_ROWS 1024
#define BLOOM_USEFUL_REJECTS (BLOOM_TRIAL_ROWS / 8)

/* All zeros is a filter that passes everything. */
typedef struct BloomFilter
{
	Allotment words;
	uint32 nwords;
	uint32 period_rows;
	uint32 period_rejects;
} BloomFilter;

static inline void
bloom_create(BloomFilter *bloom, Budget *budget, double rows, Size max_bytes)
{
	double bytes = Min(rows * BLOOM_BYTES_PER_ROW, (double) max_bytes);

	*bloom = (BloomFilter){.nwords = (uint32) (bytes / sizeof(uint64))};
	if (bloom->nwords > 0)
		allotment_zeroed(budget, &bloom->words, bloom->nwords * sizeof(uint64));
}

static inline void
bloom_free(BloomFilter *bloom, Budget *budget)
{
	allotment_free(budget, &bloom->words);
	bloom->nwords = 0;
}

static inline uint64 *
bloom_word(const BloomFilter *bloom, uint64 hash)
{
	return (uint64 *) bloom->words.data + hash_to_range(hash, bloom->nwords);
}

static inline uint64
bloom_bits(uint64 hash)
{
	const uint64 one = 1;

	return one << (hash % 64) | one << (hash / 64 % 64) | one << (hash / 64 / 64 % 64);
}

static inline void
bloom_add(BloomFilter *bloom, uint64 hash)
{
	if (bloom->nwords > 0)
		*bloom_word(bloom, hash) |= bloom_bits(hash);
}

static inline bool
bloom_rejects(BloomFilter *bloom, uint64 hash)
{
	if (++bloom->period_rows == BLOOM_PERIOD_ROWS)
		bloom->period_rows = bloom->period_rejects = 0;
	if (bloom->nwords == 0 || (bloom->period_rows > BLOOM_TRIAL_ROWS &&
							   bloom->period_rejects < BLOOM_USEFUL_REJECTS))
		return false;
	if ((~*bloom_word(bloom, hash) & bloom_bits(hash)) == 0)
		return false;
	bloom->period_rejects++;
	return true;
}

#endif
