/* Check the invariants within one bucket, which hold whenever it is locked. */
#include "postgres.h"

#include "miscadmin.h"

#include "index/hash/page/posting.h"
#include "inspect/verify_hash.h"

static void
require(const HashCheck *check, bool invariant, Buffer buffer, const char *problem)
{
	if (!invariant)
		page_corrupt(check->index.relation, BufferGetBlockNumber(buffer), "%s",
					 problem);
}

/* Replay zeroes whatever lies beyond pd_lower. */
void
verify_page_header(const HashCheck *check, Buffer buffer, Size used_bytes)
{
	const PageHeaderData *header = (const PageHeaderData *) BufferGetPage(buffer);

	require(check,
			header->pd_lower == used_bytes && header->pd_upper == BLCKSZ &&
				header->pd_special == BLCKSZ,
			buffer, "the page header gives the wrong size");
}

static bool
search_finds(const HashCheck *check, const BucketPage *page, Slot slot)
{
	Slot found[MAX_CAPACITY];
	const int count =
		slots_find(&check->index, page, slots_get(page, slot).hash, found);

	for (int i = 0; i < count; i++)
		if (found[i] == slot)
			return true;
	return false;
}

static void
check_chain_page(HashCheck *check, const Chain *chain)
{
	const BucketPage *page = chain->page;

	verify_page_header(check, chain->buffer, slots_page_bytes(&check->index));
	require(check, page->header.count <= check->index.settings.capacity, chain->buffer,
			"the page counts more entries than its capacity");
	for (Slot slot = 0; slot < slots_per_page(&check->index); slot++)
	{
		const HashEntry entry = slots_get(page, slot);

		if (is_empty(entry.row))
			continue;
		require(check, bucket_owns(&page->header, entry.hash), chain->buffer,
				"an entry belongs in another bucket");
		require(check, search_finds(check, page, slot), chain->buffer,
				"an entry lies where no search would find it");
		if (is_marker(entry.row))
			require(check, marker_value(entry.row) != NO_BLOCK, chain->buffer,
					"a posting list has no first page");
		else
			checked_row(&check->index, chain->buffer, entry.row);
	}
	check->counted_entries += hash_counted(&check->index, page->header.count);
}

static void
check_posting_pages(HashCheck *check, const Bucket *bucket, const PostingCursor *cursor,
					int64 runs_below)
{
	BlockNumber block = cursor->last_read.first;

	for (int64 done = 0; done < cursor->last_read.pages; done++)
	{
		const Buffer buffer = posting_lock(bucket, cursor->hash, block, runs_below);
		const PostingPage *page = (const PostingPage *) BufferGetPage(buffer);

		verify_page_header(check, buffer, posting_page_bytes(&check->index));
		runs_below = page->run;
		for (int i = page->count - 1; i >= 0; i--)
			if (is_marker(page->items[i]))
			{
				require(check, marker_value(page->items[i]) < runs_below, buffer,
						"the runs of the posting page are out of order");
				runs_below = marker_value(page->items[i]);
			}
		if (block < check->blocks)
			check->is_posting[block] = true;
		block = page->next;
		UnlockReleaseBuffer(buffer);
	}
}

static void
check_rows(const HashCheck *check, const Bucket *bucket, uint32 hash, RowList *rows)
{
	row_list_sort(rows);
	for (int64 i = 0; i < rows->count; i++)
	{
		require(check, i == 0 || !ItemPointerEquals(&rows->rows[i - 1], &rows->rows[i]),
				bucket->buffer, "the bucket has two entries for one row");
		verify_note_entry(check->run, hash, rows->rows[i]);
	}
	rows->count = 0;
}

/* A batch at a time, like a scan.  Hold no page lock. */
void
verify_posting_list(HashCheck *check, uint32 hash, RowList *rows)
{
	PostingCursor cursor = posting_unstarted(hash);

	do
	{
		const PostingCursor before = cursor;
		Bucket bucket;

		CHECK_FOR_INTERRUPTS();
		bucket_open(&bucket, &check->index, hash, FOR_READ);
		posting_read_any(&bucket, &cursor, POSTING_BATCH_PAGES, rows);
		check_posting_pages(check, &bucket, &cursor,
							before.last_read.posting_moves ==
									cursor.last_read.posting_moves ?
								before.runs_below :
								ANY_RUN);
		check_rows(check, &bucket, hash, rows);
		bucket_close(&bucket);
	} while (cursor.next != NO_BLOCK);
}

/* A hash value has a few rows, or else one posting list. */
static void
check_hash_values(const HashCheck *check, const Bucket *bucket, const Contents *sorted,
				  RowList *rows)
{
	const HashEntry *entries = sorted->entries;
	int64 end;

	for (int64 first = 0; first < sorted->count; first = end)
	{
		bool has_list = false;

		for (end = first;
			 end < sorted->count && entries[end].hash == entries[first].hash; end++)
			if (is_marker(entries[end].row))
				has_list = true;
			else
				row_list_add(rows, entries[end].row);
		require(check,
				has_list ? end - first == 1 :
						   !hash_needs_posting_list(&check->index, end - first),
				bucket->buffer,
				"a hash value has too many rows outside a posting list");
		check_rows(check, bucket, entries[first].hash, rows);
	}
}

/* The bucket comes locked, and is left unlocked. */
void
verify_bucket(HashCheck *check, const Bucket *bucket)
{
	Contents contents = {0};
	RowList rows;

	row_list_init(&rows);
	foreach_page(chain, bucket)
		check_chain_page(check, &chain);
	contents_read(&contents, bucket);
	view_sort(&contents);
	check_hash_values(check, bucket, &contents, &rows);
	bucket_close(bucket);

	for (int64 i = 0; i < contents.count; i++)
		if (is_marker(contents.entries[i].row))
			verify_posting_list(check, contents.entries[i].hash, &rows);
}
