/* Lock a bucket, search it, and add or remove single entries. */
#include "postgres.h"

#include "miscadmin.h"

#include "base/trace.h"
#include "index/hash/describe.h"
#include "index/hash/page/bucket.h"
#include "index/hash/page/cache.h"
#include "index/hash/page/directory.h"
#include "storage/space.h"

/* At any moment one primary page owns a hash value, however we came by its block. */
static inline bool
try_block(Bucket *bucket, BlockNumber block, uint32 hash)
{
	slots_prefetch(bucket->index, block, hash);
	bucket->buffer = page_try_lock_in(bucket->index->ring, bucket->index->relation,
									  block, PAGE_BUCKET, bucket->access);
	if (unlikely(!BufferIsValid(bucket->buffer)))
		return false;
	bucket->page = (const BucketPage *) BufferGetPage(bucket->buffer);
	if (likely(bucket_owns(&bucket->page->header, hash)))
		return true;
	bucket_close(bucket);
	return false;
}

/* A miss is a lost race if the shape has changed meanwhile, and damage if not. */
static pg_noinline void
open_after_refresh(Bucket *bucket, uint32 hash)
{
	const HashIndex *index = bucket->index;
	uint32 version = cache_refresh(index);

	for (;;)
	{
		const BlockNumber block = cache_find_bucket(index, hash, CACHE_SINCE_REFRESH);
		const uint32 tried_version = version;

		if (try_block(bucket, block, hash))
			return;
		version = cache_refresh(index);
		if (version == tried_version)
			page_corrupt(index->relation, block,
						 "the directory leads here, but not to the right bucket");
		CHECK_FOR_INTERRUPTS();
	}
}

void
bucket_open(Bucket *bucket, HashIndex *index, uint32 hash, PageAccess access)
{
	bucket->index = index;
	bucket->access = access;
	if (!try_block(bucket, cache_find_bucket(index, hash, CACHE_ANY_AGE), hash))
		open_after_refresh(bucket, hash);
}

void
bucket_open_number(Bucket *bucket, HashIndex *index, const HashShape *shape,
				   uint32 number)
{
	const BlockNumber block = directory_get(index, shape, number);
	const Buffer buffer =
		page_lock_in(index->ring, index->relation, block, PAGE_BUCKET, FOR_WRITE);

	*bucket =
		(Bucket){index, FOR_WRITE, buffer, (const BucketPage *) BufferGetPage(buffer)};
	if (bucket->page->header.number != number)
		page_corrupt(index->relation, block, "expected bucket %u, found bucket %u",
					 number, bucket->page->header.number);
}

int
bucket_depth(const Bucket *bucket)
{
	const BucketHeader *header = &bucket->page->header;
	const uint32 base = bucket->index->settings.base_buckets;

	if (header->modulus % base != 0 || pg_popcount32(header->modulus / base) != 1 ||
		header->modulus > MAX_MODULUS || header->number >= header->modulus)
		page_corrupt(bucket->index->relation, BufferGetBlockNumber(bucket->buffer),
					 "no split gives bucket %u the modulus %u", header->number,
					 header->modulus);
	return pg_leftmost_one_pos32(header->modulus / base);
}

static Buffer
lock_overflow_page(const Bucket *bucket, BlockNumber block)
{
	Relation relation = bucket->index->relation;
	const Buffer buffer = page_lock_in(bucket->index->ring, relation, block,
									   PAGE_OVERFLOW, bucket->access);
	const BucketHeader *header = &((const BucketPage *) BufferGetPage(buffer))->header;

	if (header->modulus != bucket->page->header.modulus ||
		header->number != bucket->page->header.number)
		page_corrupt(relation, block, "the overflow page is in another bucket's chain");
	return buffer;
}

Buffer
bucket_lock_page(const Bucket *bucket, BlockNumber block)
{
	if (block == BufferGetBlockNumber(bucket->buffer))
		return bucket->buffer;
	return lock_overflow_page(bucket, block);
}

void
bucket_unlock_page(const Bucket *bucket, Buffer buffer)
{
	if (buffer != bucket->buffer)
		UnlockReleaseBuffer(buffer);
}

void
chain_next(Chain *chain)
{
	const BlockNumber next = chain->page->header.next;
	Relation relation = chain->bucket->index->relation;

	bucket_unlock_page(chain->bucket, chain->buffer);
	chain->page = NULL;
	if (next == NO_BLOCK)
		return;
	if (!page_exists(relation, ++chain->length))
		page_corrupt(relation, next, "the overflow chain runs in a circle");
	chain->buffer = lock_overflow_page(chain->bucket, next);
	chain->page = (const BucketPage *) BufferGetPage(chain->buffer);
}

static inline void
search_page(const Chain *chain, uint32 hash, Search *search, RowList *rows)
{
	const HashIndex *index = chain->bucket->index;
	const int free_slots = index->settings.capacity - chain->page->header.count;
	Slot found[MAX_CAPACITY];
	const int count = slots_find(index, chain->page, hash, found);

	search->last_block = BufferGetBlockNumber(chain->buffer);
	search->free_slots += free_slots;
	if (search->roomy_block == NO_BLOCK && free_slots > 0)
		search->roomy_block = search->last_block;

	for (int i = 0; i < count; i++)
	{
		const ItemPointerData row = slots_get(chain->page, found[i]).row;

		if (unlikely(is_marker(row)))
		{
			search->posting = marker_value(row);
			search->marker_block = search->last_block;
			search->marker_slot = found[i];
			continue;
		}
		search->inline_rows++;
		if (rows != NULL)
			row_list_add(rows, checked_row(index, chain->buffer, row));
	}
}

Search
bucket_search(const Bucket *bucket, uint32 hash, RowList *rows)
{
	Search search = {0};

	foreach_page(chain, bucket)
	{
		if (chain.page->header.next != NO_BLOCK)
			slots_prefetch(bucket->index, chain.page->header.next, hash);
		search_page(&chain, hash, &search, rows);
	}
	return search;
}

static MetaChange
count_change(const HashIndex *index, int before, int after)
{
	return (MetaChange){.counted_change =
							hash_counted(index, after) - hash_counted(index, before)};
}

static Growth
add_to_page(const HashIndex *index, Buffer buffer, HashEntry entry)
{
	const BucketPage *page = (const BucketPage *) BufferGetPage(buffer);
	const Slot slot = slots_choose(index, page, entry.hash);
	MetaChange change = count_change(index, page->header.count, page->header.count + 1);
	WalRecord record;

	if (slot == NO_SLOT)
		page_corrupt(index->relation, BufferGetBlockNumber(buffer),
					 "the page holds more entries than it counts");
	meta_change_prepare(index, &change);
	wal_begin(&record, index->relation);
	slots_put(index, &record, (BucketPage *) wal_edit(&record, buffer), slot, entry);
	meta_change_commit(&record, &change);
	return change.counted_change != 0 ? GREW_COUNT : GREW_UNNOTICED;
}

static Growth
add_overflow_page(const Bucket *bucket, Buffer last, HashEntry entry)
{
	const HashIndex *index = bucket->index;
	const BucketHeader header = {.modulus = bucket->page->header.modulus,
								 .number = bucket->page->header.number};
	const Buffer added = space_allocate_for_patch(index->relation);
	MetaChange change = count_change(index, 0, 1);
	WalRecord record;
	BucketPage *last_page;
	PGAlignedBlock image;

	slots_fill_page(index, image.data, PAGE_OVERFLOW, &header, &entry, 1);
	meta_change_prepare(index, &change);
	wal_begin(&record, index->relation);
	last_page = (BucketPage *) wal_edit(&record, last);
	WAL_SET(&record, last_page->header.next, BufferGetBlockNumber(added));
	wal_patch(&record, added, image.data);
	meta_change_commit(&record, &change);
	UnlockReleaseBuffer(added);

	TRACE("bucket %s is full: added an overflow page", hash_trace_bucket(bucket));
	return GREW_OVERFLOW_PAGE;
}

Growth
bucket_add(const Bucket *bucket, const Search *search, HashEntry entry)
{
	const bool has_room = search->roomy_block != NO_BLOCK;
	const Buffer buffer =
		bucket_lock_page(bucket, has_room ? search->roomy_block : search->last_block);
	const Growth growth = has_room ? add_to_page(bucket->index, buffer, entry) :
									 add_overflow_page(bucket, buffer, entry);

	bucket_unlock_page(bucket, buffer);
	return growth;
}

void
bucket_note_removal(WalRecord *record, const Bucket *bucket)
{
	BucketHeader *header = &((BucketPage *) wal_edit(record, bucket->buffer))->header;

	WAL_SET(record, header->removals, header->removals + 1);
}

void
bucket_note_posting_move(WalRecord *record, const Bucket *bucket)
{
	BucketHeader *header = &((BucketPage *) wal_edit(record, bucket->buffer))->header;

	WAL_SET(record, header->posting_moves, header->posting_moves + 1);
}

void
bucket_remove(const Chain *chain, const Slot *slots, int count)
{
	const HashIndex *index = chain->bucket->index;
	const int before = chain->page->header.count;
	MetaChange change = count_change(index, before, before - count);
	WalRecord record;

	if (count == 0)
		return;
	if (count > before)
		page_corrupt(index->relation, BufferGetBlockNumber(chain->buffer),
					 "the page holds more entries than it counts");
	meta_change_prepare(index, &change);
	wal_begin(&record, index->relation);
	bucket_note_removal(&record, chain->bucket);
	slots_remove(index, &record, (BucketPage *) wal_edit(&record, chain->buffer), slots,
				 count);
	meta_change_commit(&record, &change);
}
