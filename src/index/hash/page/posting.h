/*
 * Posting lists: the rows of one hash value, on pages of their own.
 *
 * A hash value's rows are either all in its bucket or all in one list, which
 * takes a single slot there.  The newest page comes first, so adding a row
 * takes constant time.  Everything here needs the bucket locked.
 */
#ifndef LH_HASH_POSTING_H
#define LH_HASH_POSTING_H

#include "index/hash/page/bucket.h"

/*
 * A scan reads this many pages before it unlocks the bucket.  So a list of at most
 * this many runs is always read under one lock.
 */
#define POSTING_BATCH_PAGES 8
#define POSTING_ALL_PAGES PG_INT32_MAX

/* Above every run number. */
#define ANY_RUN PG_INT64_MAX

/* Consecutive pages of a list, for as long as the bucket's posting_moves stays. */
typedef struct PostingSpan
{
	BlockNumber first;
	int64 pages;
	uint32 posting_moves;
} PostingSpan;

/*
 * A reader's place in a list.  VACUUM moves only whole runs, so "the runs
 * below this number" names the rest of the list, whatever pages it is on.
 */
typedef struct PostingCursor
{
	uint32 hash;
	int64 runs_below;
	BlockNumber next; /* NO_BLOCK at the end */
	PostingSpan last_read;
} PostingCursor;

extern PostingCursor posting_begin(const Bucket *bucket, uint32 hash,
								   BlockNumber first);

/* Add the rows of the next few pages to the list. */
extern void posting_read(const Bucket *bucket, PostingCursor *cursor, int max_pages,
						 RowList *rows);

/* A cursor for a hash value that may or may not have a list. */
static inline PostingCursor
posting_unstarted(uint32 hash)
{
	return (PostingCursor){.hash = hash, .runs_below = ANY_RUN, .next = NO_BLOCK};
}

/*
 * The same for such a cursor, taking the rows from the bucket itself if they are there.
 */
static inline void
posting_read_any(const Bucket *bucket, PostingCursor *cursor, int max_pages,
				 RowList *rows)
{
	if (cursor->runs_below == ANY_RUN)
	{
		const BlockNumber first = bucket_search(bucket, cursor->hash, rows).posting;

		if (likely(first == NO_BLOCK))
			return;
		*cursor = posting_begin(bucket, cursor->hash, first);
	}
	posting_read(bucket, cursor, max_pages, rows);
}

/* Lock a page of a list; all its runs must be below the given number. */
extern Buffer posting_lock(const Bucket *bucket, uint32 hash, BlockNumber block,
						   int64 runs_below);

static inline Size
posting_page_bytes(const HashIndex *index)
{
	return offsetof(PostingPage, items) +
		   index->settings.posting_capacity * sizeof(ItemPointerData);
}

extern PostingPage *posting_init_page(const HashIndex *index, Page page, uint32 hash,
									  uint32 run, BlockNumber next);

/* Move a hash value's rows out of the bucket into a new list. */
extern void posting_create(const Bucket *bucket, uint32 hash);

extern void posting_append(const Bucket *bucket, const Search *search, HashEntry entry);

#endif
