/*
 * Check the invariants of a hash index, without stopping its writers.
 *
 * verify_bucket.c checks those within a bucket.  Those between the buckets
 * and the metapage count only if the metapage's versions show that nobody
 * changed the shape, or the count, while we looked.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/hash/am/key_parts.h"
#include "index/hash/page/cache.h"
#include "index/hash/page/directory.h"
#include "index/hash/page/walk.h"
#include "index/method.h"
#include "inspect/verify_hash.h"

static void
note(HashCheck *check, BlockNumber block, const char *text)
{
	if (check->shape_problem.text == NULL)
		check->shape_problem = (Problem){block, text};
}

static void
check_place(HashCheck *check, const Bucket *bucket, const Walk *walk)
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

static void
check_buckets(HashCheck *check)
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
		verify_bucket(check, &bucket);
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
check_directory_page(HashCheck *check, BlockNumber block, uint32 level,
					 uint64 first_slot)
{
	const Buffer buffer =
		page_try_lock(check->index.relation, block, PAGE_DIRECTORY, FOR_READ);
	DirectoryPage page = {.level = level + 1};

	CHECK_FOR_INTERRUPTS();
	if (BufferIsValid(buffer))
	{
		verify_page_header(check, buffer, sizeof(DirectoryPage));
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
read_posting_hash(const HashCheck *check, BlockNumber block, uint32 *hash)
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
posting_moves_for(HashCheck *check, uint32 hash)
{
	Bucket bucket;
	uint32 moves;

	bucket_open(&bucket, &check->index, hash, FOR_READ);
	moves = bucket.page->header.posting_moves;
	bucket_close(&bucket);
	return moves;
}

/*
 * The walk did not meet this posting page.  It may be newer than that, so look again.
 */
static void
check_unmet_posting_page(HashCheck *check, BlockNumber block)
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
	verify_posting_list(check, hash, &rows);
	if (rows.rows != NULL)
		pfree(rows.rows);
	if (!check->is_posting[block] && posting_moves_for(check, hash) == moves)
		page_corrupt(check->index.relation, block,
					 "no list leads to this posting page");
}

/* Overflow pages may be orphans, which a failed split leaves for VACUUM. */
static void
check_block(HashCheck *check, BlockNumber block)
{
	switch (page_peek_kind(NULL, check->index.relation, block))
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
check_against_metapage(const HashCheck *check)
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
	HashCheck check = {.run = run};

	method_forget_cache(run->index);
	hash_open(&check.index, run->index);
	parts_verify(&check.index);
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
