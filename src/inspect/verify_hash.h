/* What one run of the hash verifier has found so far. */
#ifndef LH_INSPECT_VERIFY_HASH_H
#define LH_INSPECT_VERIFY_HASH_H

#include "inspect/hash_view.h"

typedef struct Problem
{
	BlockNumber block;
	const char *text; /* NULL if there is none */
} Problem;

typedef struct HashCheck
{
	Verification *run;
	HashIndex index;
	HashMeta meta;

	/* What the walk found. */
	uint32 buckets;
	uint32 buckets_at_depth[DEPTH_COUNT];
	int64 counted_entries;
	BlockNumber blocks;
	BlockNumber *bucket_slots; /* for each block: 1 + its bucket's number, or 0 */
	bool *is_posting;		   /* for each block */

	Problem shape_problem; /* the first that a split or merge could explain */
} HashCheck;

/* verify_bucket.c */
extern void verify_bucket(HashCheck *check, const Bucket *bucket);
extern void verify_posting_list(HashCheck *check, uint32 hash, RowList *rows);
extern void verify_page_header(const HashCheck *check, Buffer buffer, Size used_bytes);

#endif
