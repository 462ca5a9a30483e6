/* Read the list of one hash value. */
#include "postgres.h"

#include "miscadmin.h"

#include "base/compat.h"
#include "base/fault.h"
#include "index/inverted/list.h"

static void
open_bucket(Bucket *bucket, HashIndex *index, Snapshot snapshot, uint32 hash)
{
	CHECK_FOR_INTERRUPTS();
	bucket_open(bucket, index, hash, FOR_READ);
	compat_test_old_snapshot(snapshot, index->relation, BufferGetPage(bucket->buffer));
}

bool
list_read_and_hold(ListReader *reader, RowList *rows, Bucket *bucket)
{
	if (reader->is_finished)
		return false;
	fault_point("read list");
	open_bucket(bucket, reader->index, reader->snapshot, reader->cursor.hash);
	posting_read_any(bucket, &reader->cursor, POSTING_BATCH_PAGES, rows);
	reader->is_finished = reader->cursor.next == NO_BLOCK;
	return true;
}

bool
list_read(ListReader *reader, RowList *rows)
{
	Bucket bucket;

	if (!list_read_and_hold(reader, rows, &bucket))
		return false;
	bucket_close(&bucket);
	return true;
}

/*
 * Each page began a run, and runs are numbered from 0.  So the number of the newest run
 * is the number of pages behind the first, until VACUUM joins some of them.
 */
int64
list_measure(HashIndex *index, Snapshot snapshot, uint32 hash)
{
	Bucket bucket;
	Search search;
	int64 rows;

	open_bucket(&bucket, index, snapshot, hash);
	search = bucket_search(&bucket, hash, NULL);
	rows = search.inline_rows;
	if (search.posting != NO_BLOCK)
	{
		const Buffer buffer = posting_lock(&bucket, hash, search.posting, ANY_RUN);
		const PostingPage *page = (const PostingPage *) BufferGetPage(buffer);

		rows = page->count;
		if (page->next != NO_BLOCK)
			rows += (int64) Max(page->run, 1) * index->settings.posting_capacity;
		UnlockReleaseBuffer(buffer);
	}
	bucket_close(&bucket);
	return rows;
}
