/* Create, extend and read posting lists. */
#include "postgres.h"

#include "base/trace.h"
#include "index/hash/describe.h"
#include "index/hash/page/posting.h"
#include "index/hash/page/rewrite.h"
#include "storage/space.h"

/* Rewriting a page must win more than one item in this many. */
#define GAP_SHARE_TO_CLOSE 8

PostingPage *
posting_init_page(const HashIndex *index, Page page, uint32 hash, uint32 run,
				  BlockNumber next)
{
	PostingPage *posting = (PostingPage *) page;

	page_init_fixed(page, PAGE_POSTING, posting_page_bytes(index));
	posting->hash = hash;
	posting->run = run;
	posting->next = next;
	return posting;
}

Buffer
posting_lock(const Bucket *bucket, uint32 hash, BlockNumber block, int64 runs_below)
{
	const HashIndex *index = bucket->index;
	const Buffer buffer =
		page_lock_in(index->ring, index->relation, block, PAGE_POSTING, bucket->access);
	const PostingPage *page = (const PostingPage *) BufferGetPage(buffer);

	if (page->hash != hash)
		page_corrupt(index->relation, block,
					 "the posting page is in another hash value's list");
	if (page->run >= runs_below)
		page_corrupt(index->relation, block, "the posting pages are out of order");
	if (page->count > index->settings.posting_capacity)
		page_corrupt(index->relation, block,
					 "the posting page counts more rows than fit");
	return buffer;
}

void
posting_create(const Bucket *bucket, uint32 hash)
{
	const HashIndex *index = bucket->index;
	PGAlignedBlock image;
	PostingPage *page = posting_init_page(index, image.data, hash, 0, NO_BLOCK);
	RowList rows;
	Contents contents = {0};
	Buffer buffer;

	row_list_init(&rows);
	contents_read(&contents, bucket);
	contents_remove(&contents, hash, &rows);
	if (rows.count > index->settings.inline_limit)
		page_corrupt(index->relation, BufferGetBlockNumber(bucket->buffer),
					 "a hash value has too many rows outside a posting list");

	row_list_sort(&rows);
	for (; page->count < rows.count; page->count++)
		page->items[page->count] = rows.rows[page->count];

	buffer = space_allocate(index->relation);
	contents_add(&contents,
				 (HashEntry){hash, make_marker(BufferGetBlockNumber(buffer))});
	rewrite_bucket(bucket, &contents, buffer, image.data);
	UnlockReleaseBuffer(buffer);
	contents_free(&contents);

	TRACE("%u entries of bucket %s share a hash value: moved them to a posting page",
		  page->count, hash_trace_bucket(bucket));
}

static void
add_posting_page(const Bucket *bucket, const Search *search, HashEntry entry,
				 uint32 run)
{
	const HashIndex *index = bucket->index;
	const Buffer marker_page = bucket_lock_page(bucket, search->marker_block);
	const Buffer added = space_allocate(index->relation);
	WalRecord record;
	PostingPage *page;

	wal_begin(&record, index->relation);
	slots_set_row(&record, (BucketPage *) wal_edit(&record, marker_page),
				  search->marker_slot, make_marker(BufferGetBlockNumber(added)));
	page = posting_init_page(index, wal_replace(&record, added), entry.hash, run,
							 search->posting);
	page->items[page->count++] = entry.row;
	wal_commit(&record);
	UnlockReleaseBuffer(added);
	bucket_unlock_page(bucket, marker_page);

	TRACE("a posting list of bucket %s is full: added a posting page",
		  hash_trace_bucket(bucket));
}

/*
 * Pruning only strikes rows out.  Closing the gaps of a full page keeps the
 * list of a much-updated row from growing.  No reader remembers a place within
 * a page, and each row stays in its run.
 */
static void
close_gaps(const HashIndex *index, Buffer buffer)
{
	const PostingPage *old = (const PostingPage *) BufferGetPage(buffer);
	PGAlignedBlock image;
	PostingPage *page =
		posting_init_page(index, image.data, old->hash, old->run, old->next);
	WalRecord record;

	for (int i = 0; i < old->count; i++)
		if (!is_empty(old->items[i]))
			page->items[page->count++] = old->items[i];
	if (old->count - page->count <= old->count / GAP_SHARE_TO_CLOSE)
		return;
	wal_begin(&record, index->relation);
	wal_copy(&record, buffer, image.data);
	wal_commit(&record);
}

void
posting_append(const Bucket *bucket, const Search *search, HashEntry entry)
{
	const HashIndex *index = bucket->index;
	const Buffer buffer = posting_lock(bucket, entry.hash, search->posting, ANY_RUN);
	PostingPage *page = (PostingPage *) BufferGetPage(buffer);
	WalRecord record;

	if (page->count == index->settings.posting_capacity)
		close_gaps(index, buffer);
	if (page->count == index->settings.posting_capacity)
	{
		const uint32 run = page->run;

		UnlockReleaseBuffer(buffer);
		if (run == PG_UINT32_MAX)
			ereport(
				ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a posting list of index \"%s\" has used all its run numbers",
					   RelationGetRelationName(index->relation)),
				errhint("Rebuild the index with REINDEX."));
		add_posting_page(bucket, search, entry, run + 1);
		return;
	}
	wal_begin(&record, index->relation);
	page = (PostingPage *) wal_edit(&record, buffer);
	WAL_SET(&record, page->items[page->count], entry.row);
	WAL_SET(&record, page->count, page->count + 1);
	wal_commit(&record);
	UnlockReleaseBuffer(buffer);
}

PostingCursor
posting_begin(const Bucket *bucket, uint32 hash, BlockNumber first)
{
	return (PostingCursor){.hash = hash,
						   .runs_below = ANY_RUN,
						   .next = first,
						   .last_read.posting_moves =
							   bucket->page->header.posting_moves};
}

/* Runs are stored oldest first, so the unread ones are at the front of the page. */
static void
read_page(const HashIndex *index, Buffer buffer, PostingCursor *cursor, RowList *rows)
{
	const PostingPage *page = (const PostingPage *) BufferGetPage(buffer);
	int64 oldest_run = page->run;
	int64 rows_in_unread_runs = rows->count;

	for (int i = 0; i < page->count; i++)
	{
		const ItemPointerData item = page->items[i];

		if (unlikely(is_marker(item)))
		{
			oldest_run = Min(oldest_run, marker_value(item));
			if (marker_value(item) < cursor->runs_below)
				rows_in_unread_runs = rows->count;
		}
		else if (!is_empty(item))
			row_list_add(rows, checked_row(index, buffer, item));
	}
	if (page->run >= cursor->runs_below)
		rows->count = rows_in_unread_runs;
	cursor->runs_below = Min(cursor->runs_below, oldest_run);
}

void
posting_read(const Bucket *bucket, PostingCursor *cursor, int max_pages, RowList *rows)
{
	const uint32 posting_moves = bucket->page->header.posting_moves;
	int64 previous_run = ANY_RUN;

	/* If VACUUM has moved pages, our link is worthless: skip from the start. */
	if (cursor->last_read.posting_moves != posting_moves)
		cursor->next = bucket_search(bucket, cursor->hash, NULL).posting;
	cursor->last_read =
		(PostingSpan){.first = cursor->next, .posting_moves = posting_moves};

	while (cursor->next != NO_BLOCK && max_pages > 0)
	{
		const Buffer buffer =
			posting_lock(bucket, cursor->hash, cursor->next, previous_run);
		const PostingPage *page = (const PostingPage *) BufferGetPage(buffer);

		max_pages -= page->run < cursor->runs_below;
		read_page(bucket->index, buffer, cursor, rows);
		previous_run = page->run;
		cursor->next = page->next;
		cursor->last_read.pages++;
		UnlockReleaseBuffer(buffer);
	}
}
