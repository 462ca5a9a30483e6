/*
 * Check the invariants of a hash index, without stopping its writers.
 *
 * Those within a bucket hold whenever it is locked.  Those between the buckets
 * and the metapage count only if the metapage's versions show that nobody
 * changed the shape, or the count, while we looked.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/hash/cache.h"
#include "index/hash/directory.h"
#include "index/hash/posting.h"
#include "index/hash/walk.h"
#include "inspect/hash_view.h"

typedef struct Problem
{
	BlockNumber block;
	const char *text; /* NULL if there is none */
} Problem;

typedef struct Check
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
} Check;

static void
note(Check *check, BlockNumber block, const char *text)
{
	if (check->shape_problem.text == NULL)
		check->shape_problem = (Problem){block, text};
}

static void
require(const Check *check, bool invariant, Buffer buffer, const char *problem)
{
	if (!invariant)
		page_corrupt(check->index.relation, BufferGetBlockNumber(buffer), "%s",
					 problem);
}

/* Replay zeroes whatever lies beyond pd_lower. */
static void
check_page_header(const Check *check, Buffer buffer, Size used_bytes)
{
	const PageHeaderData *header = (const PageHeaderData *) BufferGetPage(buffer);

	require(check,
			header->pd_lower == used_bytes && header->pd_upper == BLCKSZ &&
				header->pd_special == BLCKSZ,
			buffer, "the page header gives the wrong size");
}

static bool
search_finds(const Check *check, const BucketPage *page, Slot slot)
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
check_chain_page(Check *check, const Chain *chain)
{
	const BucketPage *page = chain->page;

	check_page_header(check, chain->buffer, slots_page_bytes(&check->index));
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
check_posting_pages(Check *check, const Bucket *bucket, const PostingCursor *cursor,
					int64 runs_below)
{
	BlockNumber block = cursor->last_read.first;

	for (int64 done = 0; done < cursor->last_read.pages; done++)
	{
		const Buffer buffer = posting_lock(bucket, cursor->hash, block, runs_below);
		const PostingPage *page = (const PostingPage *) BufferGetPage(buffer);

		check_page_header(check, buffer, posting_page_bytes(&check->index));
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
check_rows(const Check *check, const Bucket *bucket, uint32 hash, RowList *rows)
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
static void
check_posting_list(Check *check, uint32 hash, RowList *rows)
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
check_hash_values(const Check *check, const Bucket *bucket, const Contents *sorted,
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
		require(
			check, end - first <= (has_list ? 1 : check->index.settings.inline_limit),
			bucket->buffer, "a hash value has too many rows outside a posting list");
		check_rows(check, bucket, entries[first].hash, rows);
	}
}

static void
check_place(Check *check, const Bucket *bucket, const Walk *walk)
{
	const BlockNumber block = BufferGetBlockNumber(bucket->buffer);
	const uint32 number = bucket->page->header.number;
	const int depth = bucket_depth(bucket);

	if (position_of(check->index.settings.base_buckets, number) != walk->from)
		note(check, block, "the bucket overlaps another");
	if (!check->index.scheme->depth_fits(&check->meta, number, depth))
		note(check, block, "the bucket's depth disagrees with the metapage");
	check->buckets++;
	check->buckets_at_depth[depth]++;
	if (block < check->blocks)
		check->bucket_slots[block] = number + 1;
}

/* The bucket comes locked, and is left unlocked. */
static void
check_contents(Check *check, const Bucket *bucket)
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
			check_posting_list(check, contents.entries[i].hash, &rows);
}

static void
check_buckets(Check *check)
{
	MemoryContext bucket_context = AllocSetContextCreate(
		CurrentMemoryContext, "hash verify", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(bucket_context);
	const HashShape *shape = &check->meta.shape;
	Walk walk = {0};
	Bucket bucket;

	while (walk_next(&walk, &bucket, &check->index, FOR_READ))
	{
		check_place(check, &bucket, &walk);
		check_contents(check, &bucket);
		MemoryContextReset(bucket_context);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(bucket_context);

	if (check->buckets != shape->buckets ||
		memcmp(check->buckets_at_depth, shape->buckets_at_depth,
			   sizeof(shape->buckets_at_depth)) != 0)
		note(check, META_BLOCK, "the metapage miscounts the buckets");
}

/* Each link leads to the bucket with the slot's number, or to the right child. */
static void
check_directory_page(Check *check, BlockNumber block, uint32 level, uint64 first_slot)
{
	const Buffer buffer =
		page_try_lock(check->index.relation, block, PAGE_DIRECTORY, FOR_READ);
	DirectoryPage page = {.level = level + 1};

	CHECK_FOR_INTERRUPTS();
	if (BufferIsValid(buffer))
	{
		check_page_header(check, buffer, sizeof(DirectoryPage));
		page = *(const DirectoryPage *) BufferGetPage(buffer);
		UnlockReleaseBuffer(buffer);
	}
	if (page.level != level || page.first_slot != first_slot)
	{
		note(check, block, "expected a directory page for other slots");
		return;
	}
	for (int i = 0; i < DIRECTORY_FANOUT; i++)
	{
		const BlockNumber link = page.links[i];
		const uint64 slot = first_slot + i * directory_link_span(level);

		if (link != NO_BLOCK && level > 0)
			check_directory_page(check, link, level - 1, slot);
		else if (link != NO_BLOCK &&
				 (link >= check->blocks || check->bucket_slots[link] != slot + 1))
			note(check, block, "a directory slot leads to the wrong page");
	}
}

/* Does the block hold a posting page, and for which hash value? */
static bool
read_posting_hash(const Check *check, BlockNumber block, uint32 *hash)
{
	const Buffer buffer =
		page_try_lock(check->index.relation, block, PAGE_POSTING, FOR_READ);

	if (!BufferIsValid(buffer))
		return false;
	*hash = ((const PostingPage *) BufferGetPage(buffer))->hash;
	UnlockReleaseBuffer(buffer);
	return true;
}

static uint32
posting_moves_for(Check *check, uint32 hash)
{
	Bucket bucket;
	uint32 moves;

	bucket_open(&bucket, &check->index, hash, FOR_READ);
	moves = bucket.page->header.posting_moves;
	bucket_close(&bucket);
	return moves;
}

/* The walk did not meet this posting page.  It may be newer than that, so look again.
 */
static void
check_unmet_posting_page(Check *check, BlockNumber block)
{
	uint32 hash;
	uint32 same_hash;
	uint32 moves;
	RowList rows;

	if (!read_posting_hash(check, block, &hash))
		return;
	moves = posting_moves_for(check, hash);
	if (!read_posting_hash(check, block, &same_hash) || same_hash != hash)
		return;
	row_list_init(&rows);
	check_posting_list(check, hash, &rows);
	if (rows.rows != NULL)
		pfree(rows.rows);
	if (!check->is_posting[block] && posting_moves_for(check, hash) == moves)
		page_corrupt(check->index.relation, block,
					 "no list leads to this posting page");
}

/* Overflow pages may be orphans, which a failed split leaves for VACUUM. */
static void
check_block(Check *check, BlockNumber block)
{
	const Buffer buffer = ReadBuffer(check->index.relation, block);
	PageKind kind;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	kind = page_is_free(BufferGetPage(buffer)) ? PAGE_FREE :
												 page_kind(BufferGetPage(buffer));
	UnlockReleaseBuffer(buffer);

	switch (kind)
	{
		case PAGE_BUCKET:
			if (check->bucket_slots[block] == 0)
				note(check, block, "no directory slot leads to this bucket");
			break;
		case PAGE_POSTING:
			if (!check->is_posting[block])
				check_unmet_posting_page(check, block);
			break;
		case PAGE_DIRECTORY:
		case PAGE_OVERFLOW:
		case PAGE_FREE:
			break;
		default:
			page_corrupt(check->index.relation, block,
						 "a hash index has no such kind of page");
	}
}

static void
check_against_metapage(const Check *check)
{
	const HashMeta afterwards = hash_read_meta(&check->index);
	const Problem *problem = &check->shape_problem;

	if (afterwards.shape.version != check->meta.shape.version)
		return;
	if (problem->text != NULL)
		page_corrupt(check->index.relation, problem->block, "%s", problem->text);
	if (afterwards.count_version == check->meta.count_version &&
		afterwards.counted_entries != check->counted_entries)
		page_corrupt(check->index.relation, META_BLOCK,
					 "the metapage miscounts the entries");
}

void
hash_verify(Verification *run)
{
	Check check = {.run = run};

	cache_forget(run->index);
	hash_open(&check.index, run->index);
	check.meta = *cache_meta(&check.index);
	check.blocks = RelationGetNumberOfBlocks(run->index);
	check.bucket_slots = palloc_extended(check.blocks * sizeof(BlockNumber),
										 MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	check.is_posting = palloc_extended(check.blocks, MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);

	check_buckets(&check);
	check_directory_page(&check, check.meta.shape.directory_root,
						 check.meta.shape.directory_height - 1, 0);
	for (BlockNumber block = META_BLOCK + 1; block < check.blocks; block++)
	{
		CHECK_FOR_INTERRUPTS();
		check_block(&check, block);
	}
	check_against_metapage(&check);

	pfree(check.bucket_slots);
	pfree(check.is_posting);
}
