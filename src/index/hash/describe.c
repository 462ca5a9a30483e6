/* Write buckets and hash values as the textbooks do. */
#include "postgres.h"

#include "miscadmin.h"

#include "index/hash/am/key.h"
#include "index/hash/describe.h"
#include "index/rights.h"

char *
hash_binary(const HashIndex *index, uint32 stored, int bits)
{
	const bool is_reversed = index->variant.bit_order == HIGH_BITS_FIRST;
	char *digits = palloc0(bits + 1);

	for (int bit = 0; bit < bits; bit++)
		digits[is_reversed ? bit : bits - 1 - bit] =
			(stored >> bit & 1) != 0 ? '1' : '0';
	return digits;
}

/* Static hashing divides by N, so its buckets keep their numbers. */
const char *
hash_bucket_name(const HashIndex *index, uint32 number, uint32 modulus)
{
	if (!key_needs_orienting(index) || index->scheme == &static_scheme ||
		pg_popcount32(modulus) != 1 || modulus == 1)
		return psprintf("%u", number);
	return hash_binary(index, number, pg_leftmost_one_pos32(modulus));
}

/*
 * The hash value is the key itself, and the bucket's name is a part of it.  So the note
 * is only for a client that may read the key, and that client's role is the outer one.
 */
void
hash_note_destination(HashIndex *index, uint32 hash)
{
	const Oid client = GetOuterUserId();
	Bucket bucket;

	if (!rights_cover_columns(index->relation, client) ||
		!rights_cover_rows(index->relation, client))
		return;
	bucket_open(&bucket, index, hash, FOR_READ);
	TRACE("hash value %s belongs in bucket %s",
		  hash_binary(index, hash, key_hash_bits(index)), hash_trace_bucket(&bucket));
	bucket_close(&bucket);
	trace_flush();
}
