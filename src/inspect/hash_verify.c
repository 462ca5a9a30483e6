/*
 * Check the invariants of a hash index, without stopping its writers.
 *
 * Those within a bucket hold whenever it is locked.  Those between buckets and
 * the metapage count only if the shape stayed the same while we looked.  Those
 * about the whole file count only with writers locked out, which we ask for
 * just when they seem broken.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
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

	Problem shape_problem;
	Problem file_problem;
} Check;

static void
note(Problem *problem, BlockNumber block, const char *text)
{
	if (problem->text == NULL)
		*problem = (Problem){block, text};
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
check_posting_list(Check *check, const Bucket *bucket, HashEntry marker)
{
	int64 runs_below = ANY_RUN;

	for (BlockNumber block = marker_value(marker.row); block != NO_BLOCK;)
	{
		const Buffer buffer = posting_lock(bucket, marker.hash, block, runs_below);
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

/* A hash value has a few rows, or else one posting list. */
static void
check_hash_values(Check *check, const Bucket *bucket)
{
	Contents contents = {0};
	int64 end;

	contents_read(&contents, bucket);
	view_sort(&contents);
	for (int64 first = 0; first < contents.count; first = end)
	{
		const HashEntry *entries = contents.entries;
		bool has_list = false;

		for (end = first;
			 end < contents.count && entries[end].hash == entries[first].hash; end++)
			has_list |= is_marker(entries[end].row);
		require(
			check, end - first <= (has_list ? 1 : check->index.settings.inline_limit),
			bucket->buffer, "a hash value has too many rows outside a posting list");
		if (has_list)
			check_posting_list(check, bucket, entries[first]);
	}
}

static void
check_rows(const Check *check, const Bucket *bucket)
{
	Contents rows = {0};

	view_bucket(bucket, &rows);
	view_sort(&rows);
	for (int64 i = 0; i < rows.count; i++)
	{
		const HashEntry *entry = &rows.entries[i];

		require(check,
				i == 0 || entry[-1].hash != entry->hash ||
					memcmp(&entry[-1].row, &entry->row, sizeof(entry->row)) != 0,
				bucket->buffer, "the bucket has two entries for one row");
		verify_note_entry(check->run, entry->hash, entry->row);
	}
}

static void
check_bucket(Check *check, const Bucket *bucket, const Walk *walk)
{
	const BlockNumber block = BufferGetBlockNumber(bucket->buffer);
	const uint32 number = bucket->page->header.number;
	const int depth = bucket_depth(bucket);

	foreach_page(chain, bucket)
		check_chain_page(check, &chain);
	check_hash_values(check, bucket);
	check_rows(check, bucket);

	if (position_of(check->index.settings.base_buckets, number) != walk->from)
		note(&check->shape_problem, block, "the bucket overlaps another");
	if (!check->index.scheme->depth_fits(&check->meta, number, depth))
		note(&check->shape_problem, block,
			 "the bucket's depth disagrees with the metapage");
	check->buckets++;
	check->buckets_at_depth[depth]++;
	if (block < check->blocks)
		check->bucket_slots[block] = number + 1;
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
		check_bucket(check, &bucket, &walk);
		bucket_close(&bucket);
		MemoryContextReset(bucket_context);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(bucket_context);

	if (check->buckets != shape->buckets ||
		memcmp(check->buckets_at_depth, shape->buckets_at_depth,
			   sizeof(shape->buckets_at_depth)) != 0)
		note(&check->shape_problem, META_BLOCK, "the metapage miscounts the buckets");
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
		note(&check->shape_problem, block, "expected a directory page for other slots");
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
			note(&check->shape_problem, block,
				 "a directory slot leads to the wrong page");
	}
}

/* Overflow pages may be orphans, which a failed split leaves for VACUUM. */
static const char *
stray_page_problem(const Check *check, BlockNumber block, const char *page)
{
	if (block == META_BLOCK || page_is_free(page))
		return NULL;
	switch (page_kind(page))
	{
		case PAGE_BUCKET:
			return check->bucket_slots[block] != 0 ?
					   NULL :
					   "no directory slot leads to this bucket";
		case PAGE_POSTING:
			return check->is_posting[block] ? NULL :
											  "no list leads to this posting page";
		case PAGE_DIRECTORY:
		case PAGE_OVERFLOW:
			return NULL;
		default:
			page_corrupt(check->index.relation, block,
						 "a hash index has no such kind of page");
	}
}

/* Readers may prune while we look, which lowers the count. */
static void
check_file(Check *check, const HashMeta *afterwards)
{
	if (check->counted_entries > check->meta.counted_entries ||
		check->counted_entries < afterwards->counted_entries)
		note(&check->file_problem, META_BLOCK, "the metapage miscounts the entries");

	for (BlockNumber block = 0; block < check->blocks; block++)
	{
		const Buffer buffer = ReadBuffer(check->index.relation, block);

		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		note(&check->file_problem, block,
			 stray_page_problem(check, block, BufferGetPage(buffer)));
		UnlockReleaseBuffer(buffer);
		CHECK_FOR_INTERRUPTS();
	}
}

static void
raise_if_any(const Verification *run, Problem problem)
{
	if (problem.text != NULL)
		page_corrupt(run->index, problem.block, "%s", problem.text);
}

/* Returns the problem with the whole file, which may be a writer's doing. */
static Problem
check_once(Verification *run)
{
	Check check = {.run = run};
	HashMeta afterwards;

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
	afterwards = hash_read_meta(&check.index);
	if (afterwards.shape.version == check.meta.shape.version)
		raise_if_any(run, check.shape_problem);
	check_file(&check, &afterwards);

	pfree(check.bucket_slots);
	pfree(check.is_posting);
	return check.file_problem;
}

void
hash_verify(Verification *run)
{
	if (check_once(run).text == NULL || RecoveryInProgress() ||
		!ConditionalLockRelation(run->table, ShareLock))
		return;
	raise_if_any(run, check_once(run));
	UnlockRelation(run->table, ShareLock);
}
