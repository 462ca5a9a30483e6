/* Look at the buckets of a hash index without changing them. */
#ifndef LH_HASH_VIEW_H
#define LH_HASH_VIEW_H

#include "index/hash/page/rewrite.h"
#include "inspect/inspect.h"

typedef struct BucketView
{
	int64 pages; /* primary and overflow */
	int64 slots; /* in use on those pages */
	int64 rows;	 /* with those in posting lists */
	int64 posting_pages;
	int64 posted_rows;
} BucketView;

/*
 * Measure a locked bucket, and unlock it: posting lists are read a batch at a
 * time.  If "rows" is given, add an entry to it for each row.
 */
extern BucketView view_and_close(const Bucket *bucket, Contents *rows);

/* Order entries by hash value, then by row. */
extern void view_sort(const Contents *contents);

/* ehash's depth, counted from a directory of one slot. */
static inline int
view_depth(uint32 modulus)
{
	return pg_leftmost_one_pos32(modulus);
}

/*
 * The slot that the textbook's directory has for a stored one, or the reverse.  They
 * differ under bit_order = high: of eight slots, 110 is stored as 011.
 */
static inline uint32
view_slot(const HashIndex *index, uint32 slot, int global_depth)
{
	if (index->variant.bit_order == LOW_BITS_FIRST || global_depth == 0)
		return slot;
	return reverse_bits(slot) >> (32 - global_depth);
}

extern void hash_verify(Verification *run);

#endif
