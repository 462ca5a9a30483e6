/*
 * Move pages from the end of the file into free ones, so that it can be cut.
 *
 * Exactly one link leads to each page.  A move is one WAL record: it copies
 * the page, turns that link, and frees the original.  A directory page that has
 * become needless is freed in the same way, with no copy.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/compat.h"
#include "index/hash/page/directory.h"
#include "index/hash/page/posting.h"
#include "index/hash/page/reshape.h"
#include "index/hash/page/walk.h"
#include "index/hash/vacuum/vacuum.h"
#include "storage/space.h"

typedef struct Compaction
{
	HashIndex *index;
	BlockNumber limit;
	const BlockNumber *free_blocks;
	BlockNumber free_count;
} Compaction;

/* Lock a new home for the page, if it needs one and inserts have left us any. */
static Buffer
find_home(Compaction *compaction, BlockNumber block)
{
	Buffer home = InvalidBuffer;

	while (block >= compaction->limit && !BufferIsValid(home) &&
		   compaction->free_count > 0)
	{
		home = space_claim(compaction->index->relation, *compaction->free_blocks++);
		compaction->free_count--;
	}
	return home;
}

static BlockNumber
log_move(WalRecord *record, Buffer old, Buffer home)
{
	const char *original = wal_replace(record, old);

	wal_patch(record, home, original);
	space_free(record, old);
	return BufferGetBlockNumber(home);
}

static void
finish_move(const HashIndex *index, Buffer old, Buffer home)
{
	UnlockReleaseBuffer(home);
	space_release(index->relation, old);
}

static void
move_primary_page(Compaction *compaction, uint32 number)
{
	HashIndex *index = compaction->index;
	HashMeta meta = shape_lock(index);
	MetaChange change = {.shape = &meta.shape};
	Bucket bucket;
	Buffer home;

	bucket_open_number(&bucket, index, &meta.shape, number);
	home = find_home(compaction, BufferGetBlockNumber(bucket.buffer));
	if (BufferIsValid(home))
	{
		const Buffer leaf = directory_lock_leaf(index, &meta.shape, number, FOR_WRITE);
		WalRecord record;

		meta_change_prepare(index, &change);
		wal_begin(&record, index->relation);
		directory_set(&record, leaf, number, log_move(&record, bucket.buffer, home));
		meta_change_commit(&record, &change);
		UnlockReleaseBuffer(leaf);
		finish_move(index, bucket.buffer, home);
	}
	else
		bucket_close(&bucket);
	shape_unlock(index);
}

/* Move the overflow page that follows the one the chain is at. */
static void
move_overflow_page(Compaction *compaction, const Chain *chain)
{
	const Buffer home = find_home(compaction, chain->page->header.next);
	Buffer old;
	WalRecord record;
	BucketPage *previous;

	if (!BufferIsValid(home))
		return;
	old = page_lock(compaction->index->relation, chain->page->header.next,
					PAGE_OVERFLOW, FOR_WRITE);
	wal_begin(&record, compaction->index->relation);
	bucket_note_removal(&record, chain->bucket);
	previous = (BucketPage *) wal_edit(&record, chain->buffer);
	WAL_SET(&record, previous->header.next, log_move(&record, old, home));
	wal_commit(&record);
	finish_move(compaction->index, old, home);
}

/* Move a list's first page if need be, and return its block. */
static BlockNumber
move_first_posting_page(Compaction *compaction, const Bucket *bucket, uint32 hash)
{
	const Search search = bucket_search(bucket, hash, NULL);
	const Buffer home = find_home(compaction, search.posting);
	Buffer marker_buffer;
	Buffer old;
	WalRecord record;
	BucketPage *marker_page;
	BlockNumber moved_to;

	if (!BufferIsValid(home))
		return search.posting;
	marker_buffer = bucket_lock_page(bucket, search.marker_block);
	old = posting_lock(bucket, hash, search.posting, ANY_RUN);
	wal_begin(&record, compaction->index->relation);
	bucket_note_posting_move(&record, bucket);
	marker_page = (BucketPage *) wal_edit(&record, marker_buffer);
	moved_to = log_move(&record, old, home);
	slots_set_row(&record, marker_page, search.marker_slot, make_marker(moved_to));
	wal_commit(&record);
	finish_move(compaction->index, old, home);
	bucket_unlock_page(bucket, marker_buffer);
	return moved_to;
}

/* The same for the page after "block".  *runs_below keeps us out of circles. */
static BlockNumber
move_next_posting_page(Compaction *compaction, const Bucket *bucket, uint32 hash,
					   BlockNumber block, int64 *runs_below)
{
	const Buffer buffer = posting_lock(bucket, hash, block, *runs_below);
	const PostingPage *page = (const PostingPage *) BufferGetPage(buffer);
	const Buffer home = find_home(compaction, page->next);
	BlockNumber next;

	if (BufferIsValid(home))
	{
		const Buffer old = posting_lock(bucket, hash, page->next, page->run);
		WalRecord record;
		PostingPage *previous;

		wal_begin(&record, compaction->index->relation);
		bucket_note_posting_move(&record, bucket);
		previous = (PostingPage *) wal_edit(&record, buffer);
		WAL_SET(&record, previous->next, log_move(&record, old, home));
		wal_commit(&record);
		finish_move(compaction->index, old, home);
	}
	*runs_below = page->run;
	next = page->next;
	UnlockReleaseBuffer(buffer);
	return next;
}

static void
move_posting_list(Compaction *compaction, uint32 hash)
{
	BlockNumber block = NO_BLOCK;
	int64 runs_below = ANY_RUN;

	do
	{
		Bucket bucket;

		bucket_open(&bucket, compaction->index, hash, FOR_WRITE);
		block = block == NO_BLOCK ? move_first_posting_page(compaction, &bucket, hash) :
									move_next_posting_page(compaction, &bucket, hash,
														   block, &runs_below);
		bucket_close(&bucket);
		compat_vacuum_delay();
	} while (block != NO_BLOCK);
}

/* The bucket comes locked, and is left unlocked. */
static void
move_bucket(Compaction *compaction, const Bucket *bucket)
{
	const uint32 number = bucket->page->header.number;
	const bool move_primary = BufferGetBlockNumber(bucket->buffer) >= compaction->limit;
	Contents contents = {0};

	contents_read(&contents, bucket);
	foreach_page(chain, bucket)
		move_overflow_page(compaction, &chain);
	bucket_close(bucket);

	if (move_primary)
		move_primary_page(compaction, number);
	for (int64 i = 0; i < contents.count; i++)
		if (is_marker(contents.entries[i].row))
			move_posting_list(compaction, contents.entries[i].hash);
	contents_free(&contents);
}

/* Move a locked directory page to "home", or with InvalidBuffer just free it. */
static void
replace_directory_page(const HashIndex *index, HashShape *shape, Buffer old,
					   Buffer home)
{
	const DirectoryPage *page = (const DirectoryPage *) BufferGetPage(old);
	const uint32 slot = page->first_slot;
	const bool is_root = page->level + 1 == shape->directory_height;
	const Buffer parent =
		is_root ? InvalidBuffer :
				  directory_lock_page(index, shape, page->level + 1, slot, FOR_WRITE);
	BlockNumber link = is_root ? page->links[0] : NO_BLOCK;
	MetaChange change = {.shape = shape};
	WalRecord record;

	meta_change_prepare(index, &change);
	wal_begin(&record, index->relation);
	if (BufferIsValid(home))
		link = log_move(&record, old, home);
	else
		space_free(&record, old);
	if (is_root)
	{
		shape->directory_root = link;
		shape->directory_height -= !BufferIsValid(home);
	}
	else
		directory_set(&record, parent, slot, link);
	meta_change_commit(&record, &change);

	if (!is_root)
		UnlockReleaseBuffer(parent);
	if (BufferIsValid(home))
		UnlockReleaseBuffer(home);
	space_release(index->relation, old);
}

/* A page with no links is needless, and so is a root with only its first child. */
static bool
is_needless(const DirectoryPage *page, const HashShape *shape)
{
	const bool is_root = page->level + 1 == shape->directory_height;

	for (int i = is_root; i < DIRECTORY_FANOUT; i++)
		if (page->links[i] != NO_BLOCK)
			return false;
	return !is_root || page->level > 0;
}

/* Free or move the directory page at this level and slot, after those below it. */
static void
tidy_subtree(Compaction *compaction, HashShape *shape, uint32 level, uint32 slot)
{
	const HashIndex *index = compaction->index;
	Buffer buffer = directory_lock_page(index, shape, level, slot, FOR_READ);
	Buffer home;
	bool needless;

	if (!BufferIsValid(buffer))
		return;
	UnlockReleaseBuffer(buffer);
	CHECK_FOR_INTERRUPTS();
	for (int i = 0; level > 0 && i < DIRECTORY_FANOUT; i++)
		if (slot + i * directory_link_span(level) < MAX_MODULUS)
			tidy_subtree(compaction, shape, level - 1,
						 (uint32) (slot + i * directory_link_span(level)));

	buffer = directory_lock_page(index, shape, level, slot, FOR_WRITE);
	needless = is_needless((const DirectoryPage *) BufferGetPage(buffer), shape);
	home =
		needless ? InvalidBuffer : find_home(compaction, BufferGetBlockNumber(buffer));
	if (needless || BufferIsValid(home))
		replace_directory_page(index, shape, buffer, home);
	else
		UnlockReleaseBuffer(buffer);
}

static void
tidy_directory(Compaction *compaction)
{
	HashMeta meta = shape_lock(compaction->index);
	uint32 height;

	do
	{
		height = meta.shape.directory_height;
		tidy_subtree(compaction, &meta.shape, height - 1, 0);
	} while (meta.shape.directory_height < height);
	shape_unlock(compaction->index);
}

void
compact_directory(HashIndex *index)
{
	Compaction no_moves = {.index = index};

	tidy_directory(&no_moves);
}

void
compact_file(HashIndex *index, BlockNumber limit, const BlockNumber *free_blocks,
			 BlockNumber free_count)
{
	Compaction compaction = {index, limit, free_blocks, free_count};
	Walk walk = {0};
	Bucket bucket;

	tidy_directory(&compaction);
	while (compaction.free_count > 0 && walk_next(&walk, &bucket, index, FOR_WRITE))
	{
		move_bucket(&compaction, &bucket);
		compat_vacuum_delay();
	}
}
