/*
 * Read the list of one hash value.
 *
 * A short list lies in its bucket, and a long one on posting pages.  Either way its
 * rows are in no particular order.
 */
#ifndef LH_INVERTED_LIST_H
#define LH_INVERTED_LIST_H

#include "utils/snapshot.h"

#include "index/hash/page/posting.h"

typedef struct ListReader
{
	HashIndex *index;
	Snapshot snapshot;
	PostingCursor cursor;
	bool is_finished;
} ListReader;

static inline ListReader
list_begin(HashIndex *index, Snapshot snapshot, uint32 hash)
{
	return (ListReader){index, snapshot, posting_unstarted(hash), false};
}

/*
 * Add the rows of the next few pages, and return with their bucket still locked.  False
 * if the list has ended.
 */
extern bool list_read_and_hold(ListReader *reader, RowList *rows, Bucket *bucket);

/* The same, leaving nothing locked. */
extern bool list_read(ListReader *reader, RowList *rows);

/*
 * The most rows that a list can have, judged from its first page.  If this is 0, the
 * list has no row that the snapshot sees.  The planner passes no snapshot.
 */
extern int64 list_measure(HashIndex *index, Snapshot snapshot, uint32 hash);

#endif
