/*
 * Remove dead rows from a posting list, join its pages, and dissolve it when
 * it has become small.
 *
 * We let go of the bucket after each page.  Our place stays good meanwhile,
 * because others only add pages, and only at the front.
 */
#include "postgres.h"

#include "base/compat.h"
#include "base/trace.h"
#include "index/hash/describe.h"
#include "index/hash/page/posting.h"
#include "index/hash/vacuum/vacuum.h"
#include "storage/space.h"

/* Copy a page without its dead rows, its gaps and the markers of emptied runs. */
static PostingPage *
sweep_to_image(const Sweep *sweep, Buffer buffer, PGAlignedBlock *image)
{
	const PostingPage *old = (const PostingPage *) BufferGetPage(buffer);
	PostingPage *page =
		posting_init_page(&sweep->index, image->data, old->hash, old->run, old->next);

	for (int i = 0; i < old->count; i++)
	{
		const ItemPointerData item = old->items[i];
		const bool keep =
			is_marker(item) ?
				page->count > 0 && !is_marker(page->items[page->count - 1]) :
				!is_empty(item) && !sweep_row(sweep, buffer, item);

		if (keep)
			page->items[page->count++] = item;
	}
	return page;
}

static void
store_if_changed(const Bucket *bucket, Buffer buffer, const PostingPage *swept)
{
	WalRecord record;

	if (swept->count == ((const PostingPage *) BufferGetPage(buffer))->count)
		return;
	wal_begin(&record, bucket->index->relation);
	bucket_note_removal(&record, bucket);
	wal_copy(&record, buffer, (const char *) swept);
	wal_commit(&record);
}

/* Put the newer page's items after the older's, in the image, if they fit. */
static bool
join_images(const HashIndex *index, PostingPage *older, const PostingPage *newer)
{
	const bool needs_marker =
		older->count > 0 && !is_marker(older->items[older->count - 1]);

	if (older->count + needs_marker + newer->count > index->settings.posting_capacity)
		return false;
	if (needs_marker)
		older->items[older->count++] = make_marker(older->run);
	memcpy(&older->items[older->count], newer->items,
		   newer->count * sizeof(ItemPointerData));
	older->count += newer->count;
	older->run = newer->run;
	return true;
}

static void
publish_join(const Bucket *bucket, Buffer kept, Buffer freed, const PostingPage *joined)
{
	WalRecord record;

	wal_begin(&record, bucket->index->relation);
	bucket_note_removal(&record, bucket);
	bucket_note_posting_move(&record, bucket);
	wal_copy(&record, kept, (const char *) joined);
	space_free(&record, freed);
	wal_commit(&record);
}

/* Sweep the page after a swept one.  Returns the last swept, or NO_BLOCK at the end. */
static BlockNumber
sweep_next_page(const Sweep *sweep, const Bucket *bucket, uint32 hash,
				BlockNumber swept)
{
	const Buffer newer_buffer = posting_lock(bucket, hash, swept, ANY_RUN);
	const PostingPage *newer = (const PostingPage *) BufferGetPage(newer_buffer);
	BlockNumber result = newer->next;

	if (result != NO_BLOCK)
	{
		const Buffer older_buffer = posting_lock(bucket, hash, newer->next, newer->run);
		PGAlignedBlock image;
		PostingPage *older = sweep_to_image(sweep, older_buffer, &image);

		if (join_images(&sweep->index, older, newer))
		{
			publish_join(bucket, newer_buffer, older_buffer, older);
			space_release(sweep->index.relation, older_buffer);
			result = swept;
		}
		else
		{
			store_if_changed(bucket, older_buffer, older);
			UnlockReleaseBuffer(older_buffer);
		}
	}
	UnlockReleaseBuffer(newer_buffer);
	return result;
}

static Buffer
lock_first_page(const Bucket *bucket, uint32 hash)
{
	return posting_lock(bucket, hash, bucket_search(bucket, hash, NULL).posting,
						ANY_RUN);
}

static BlockNumber
sweep_first_page(const Sweep *sweep, const Bucket *bucket, uint32 hash)
{
	const Buffer buffer = lock_first_page(bucket, hash);
	const BlockNumber block = BufferGetBlockNumber(buffer);
	PGAlignedBlock image;

	store_if_changed(bucket, buffer, sweep_to_image(sweep, buffer, &image));
	UnlockReleaseBuffer(buffer);
	return block;
}

/*
 * Read a list that should go back into its bucket.  A scan that has paused in
 * a list knows its place by run numbers, which the bucket would not keep; so a
 * list that was ever long enough for that stays until it is empty.
 */
static bool
read_small_list(const Bucket *bucket, uint32 hash, RowList *rows)
{
	const Buffer buffer = lock_first_page(bucket, hash);
	const PostingPage *page = (const PostingPage *) BufferGetPage(buffer);
	const bool was_long = page->run >= POSTING_BATCH_PAGES;
	PostingCursor cursor = posting_begin(bucket, hash, BufferGetBlockNumber(buffer));

	UnlockReleaseBuffer(buffer);
	rows->count = 0;
	posting_read(bucket, &cursor, 1, rows);
	return cursor.next == NO_BLOCK &&
		   rows->count <= (was_long ? 0 : bucket->index->settings.inline_limit / 2);
}

static void
dissolve(const Bucket *bucket, uint32 hash, const RowList *rows)
{
	const Buffer buffer = lock_first_page(bucket, hash);
	Contents contents = {0};

	contents_read(&contents, bucket);
	contents_remove(&contents, hash, NULL);
	for (int64 i = 0; i < rows->count; i++)
		contents_add(&contents, (HashEntry){hash, rows->rows[i]});

	rewrite_bucket(bucket, &contents, buffer, NULL);
	space_release(bucket->index->relation, buffer);
	contents_free(&contents);
	TRACE("a posting list of bucket %s is down to %lld rows: freed its page",
		  hash_trace_bucket(bucket), (long long) rows->count);
}

/* The rows need slots, so the table may have to grow as it does for inserts. */
static void
dissolve_if_small(HashIndex *index, uint32 hash)
{
	bool may_make_room = index->scheme->make_room != NULL;
	Bucket bucket;
	RowList rows;
	int wanted_slots;
	bool has_room;
	uint32 number;

	row_list_init(&rows);
	for (;;)
	{
		bucket_open(&bucket, index, hash, FOR_WRITE);
		if (!read_small_list(&bucket, hash, &rows))
		{
			bucket_close(&bucket);
			return;
		}
		wanted_slots = (int) rows.count - 1;
		has_room = bucket_search(&bucket, hash, NULL).free_slots >= wanted_slots;
		if (has_room || !may_make_room)
			break;
		bucket_close(&bucket);
		may_make_room = index->scheme->make_room(index, hash, wanted_slots);
	}
	dissolve(&bucket, hash, &rows);
	number = bucket.page->header.number;
	bucket_close(&bucket);
	if (index->scheme->grow != NULL)
		index->scheme->grow(index, has_room ? GREW_COUNT : GREW_OVERFLOW_PAGE, number);
}

void
sweep_posting_list(Sweep *sweep, uint32 hash)
{
	BlockNumber swept = NO_BLOCK;

	do
	{
		Bucket bucket;

		bucket_open(&bucket, &sweep->index, hash, FOR_WRITE);
		swept = swept == NO_BLOCK ? sweep_first_page(sweep, &bucket, hash) :
									sweep_next_page(sweep, &bucket, hash, swept);
		bucket_close(&bucket);
		compat_vacuum_delay();
	} while (swept != NO_BLOCK);

	dissolve_if_small(&sweep->index, hash);
}
