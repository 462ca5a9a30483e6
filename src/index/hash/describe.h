/* Buckets and hash values as text, for the trace and the pictures. */
#ifndef LH_HASH_DESCRIBE_H
#define LH_HASH_DESCRIBE_H

#include "base/trace.h"
#include "index/hash/page/bucket.h"

/*
 * The digits that a stored hash value or bucket number fixes, as the textbook writes
 * them: its last bits or, under bit_order = high, the hash value's first.
 */
extern char *hash_binary(const HashIndex *index, uint32 stored, int bits);

/* A bucket's number; or its bits, as in "01", under hash_bits or bit_order = high. */
extern const char *hash_bucket_name(const HashIndex *index, uint32 number,
									uint32 modulus);

static inline const char *
hash_trace_bucket(const Bucket *bucket)
{
	return hash_bucket_name(bucket->index, bucket->page->header.number,
							bucket->page->header.modulus);
}

extern void hash_note_destination(HashIndex *index, uint32 hash);

/* Under hash_bits, narrate where a new entry belongs.  Hold no lock. */
static inline void
hash_trace_destination(HashIndex *index, uint32 hash)
{
	if (unlikely(trace_enabled) && index->variant.hash_bits != 0)
		hash_note_destination(index, hash);
}

#endif
