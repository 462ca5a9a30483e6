/*
 * Lock a bucket, search it, and add or remove single entries.
 *
 * The lock on a primary page is the lock on the whole bucket: its overflow
 * pages and its posting lists.  Those pages are locked only under it, and a
 * WAL record that takes anything away from them names the primary page first.
 */
#ifndef LH_HASH_BUCKET_H
#define LH_HASH_BUCKET_H

#include "index/hash/page/slots.h"
#include "index/row_list.h"

typedef struct Bucket
{
	HashIndex *index;
	PageAccess access;
	Buffer buffer;
	const BucketPage *page;
} Bucket;

/* Lock the bucket that owns a hash value.  Hold no page lock. */
extern void bucket_open(Bucket *bucket, HashIndex *index, uint32 hash,
						PageAccess access);

/* Lock a bucket for writing, by number.  Needs the shape lock. */
extern void bucket_open_number(Bucket *bucket, HashIndex *index, const HashShape *shape,
							   uint32 number);

static inline void
bucket_close(const Bucket *bucket)
{
	UnlockReleaseBuffer(bucket->buffer);
}

static inline bool
bucket_owns(const BucketHeader *header, uint32 hash)
{
	return header->modulus != 0 && hash % header->modulus == header->number;
}

/* How often the bucket's hash range has been halved. */
extern int bucket_depth(const Bucket *bucket);

/* Lock one of the bucket's chain pages, which may be the primary page. */
extern Buffer bucket_lock_page(const Bucket *bucket, BlockNumber block);
extern void bucket_unlock_page(const Bucket *bucket, Buffer buffer);

/* Visit the primary page, then each overflow page. */
typedef struct Chain
{
	const Bucket *bucket;
	Buffer buffer;
	const BucketPage *page; /* NULL past the end */
	BlockNumber length;
} Chain;

static inline Chain
chain_begin(const Bucket *bucket)
{
	return (Chain){bucket, bucket->buffer, bucket->page, 1};
}

extern void chain_next(Chain *chain);

/* The loop must not be left early. */
#define foreach_page(chain, bucket)                                                    \
	for (Chain chain = chain_begin(bucket); (chain).page != NULL; chain_next(&(chain)))

/* What a bucket holds for one hash value, and where more could go. */
typedef struct Search
{
	int inline_rows;
	BlockNumber posting;	  /* the first page of its posting list, or NO_BLOCK */
	BlockNumber marker_block; /* where the marker for that list is */
	Slot marker_slot;
	BlockNumber roomy_block; /* the first page with a free slot, or NO_BLOCK */
	BlockNumber last_block;
	int64 free_slots;
} Search;

/* Also adds the rows that are not in a posting list to "rows", if given. */
extern Search bucket_search(const Bucket *bucket, uint32 hash, RowList *rows);

/* Store an entry, on a new overflow page if the search found no room. */
extern Growth bucket_add(const Bucket *bucket, const Search *search, HashEntry entry);

/* Remove entries from the page that the chain is at. */
extern void bucket_remove(const Chain *chain, const Slot *slots, int count);

/* Start a record that removes rows or moves posting pages. */
extern void bucket_note_removal(WalRecord *record, const Bucket *bucket);
extern void bucket_note_posting_move(WalRecord *record, const Bucket *bucket);

/* Refuse a row address that no table could have. */
static inline ItemPointerData
checked_row(const HashIndex *index, Buffer buffer, ItemPointerData row)
{
	if (unlikely(!tid_may_be_a_row(&row)))
		page_corrupt(index->relation, BufferGetBlockNumber(buffer),
					 "an entry has an impossible row address");
	return row;
}

#endif
