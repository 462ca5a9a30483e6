/*
 * Replace a bucket's contents in one atomic step, however long its chain.
 *
 * The new overflow pages are written first, where no reader can find them.
 * One WAL record then replaces the primary page, and the old overflow pages
 * are freed last.  A crash on either side of that record leaves only pages
 * that no chain leads to, which VACUUM frees.
 */
#ifndef LH_HASH_REWRITE_H
#define LH_HASH_REWRITE_H

#include "index/hash/page/bucket.h"

/* The entries of one or two buckets, copied out. */
typedef struct Contents
{
	HashEntry *entries;
	int64 count;
	int64 allocated;
	int64 counted; /* their pages' share of counted_entries */
} Contents;

/* Add a bucket's entries.  Start from zeroes. */
extern void contents_read(Contents *contents, const Bucket *bucket);
extern void contents_read_page(Contents *contents, const Chain *chain);
extern void contents_add(Contents *contents, HashEntry entry);

/* Take out one hash value, and add its rows to the list if there is one. */
extern void contents_remove(Contents *contents, uint32 hash, RowList *removed);
extern void contents_free(const Contents *contents);

/* A primary page that is not yet published. */
typedef struct BucketDraft
{
	PGAlignedBlock image;
	int64 counted;
} BucketDraft;

/* Write the overflow pages and prepare the primary one.  Hold the bucket. */
extern void draft_bucket(BucketDraft *draft, const HashIndex *index,
						 BucketHeader header, const HashEntry *entries, int64 count);

/* Free a chain that has been replaced.  Still hold the bucket. */
extern void free_chain(const HashIndex *index, BlockNumber first);

/* Free one page of such a chain, and return the next. */
extern BlockNumber free_overflow_page(const HashIndex *index, BlockNumber block);

/*
 * Give a bucket new contents.  If "posting" is valid, that page becomes
 * posting_image in the same step, or is freed if there is no image.
 */
extern void rewrite_bucket(const Bucket *bucket, const Contents *contents,
						   Buffer posting, const char *posting_image);

#endif
