/* Replace a bucket's contents in one atomic step, however long its chain. */
#include "postgres.h"

#include "index/hash/page/rewrite.h"
#include "storage/space.h"

static void
reserve(Contents *contents, int extra)
{
	if (contents->count + extra <= contents->allocated)
		return;
	contents->allocated = 2 * (contents->count + extra);
	contents->entries =
		contents->entries == NULL ?
			palloc(contents->allocated * sizeof(HashEntry)) :
			repalloc_huge(contents->entries, contents->allocated * sizeof(HashEntry));
}

void
contents_add(Contents *contents, HashEntry entry)
{
	reserve(contents, 1);
	contents->entries[contents->count++] = entry;
}

void
contents_read_page(Contents *contents, const Chain *chain)
{
	const HashIndex *index = chain->bucket->index;
	const BucketPage *page = chain->page;
	const int64 before = contents->count;

	reserve(contents, slots_per_page(index));
	for (Slot slot = 0; slot < slots_per_page(index); slot++)
	{
		const HashEntry entry = slots_get(page, slot);

		contents->entries[contents->count] = entry;
		contents->count += !is_empty(entry.row);
	}
	if (contents->count - before != page->header.count)
		page_corrupt(index->relation, BufferGetBlockNumber(chain->buffer),
					 "the page counts %u entries but holds %d", page->header.count,
					 (int) (contents->count - before));
	contents->counted += hash_counted(index, page->header.count);
}

void
contents_read(Contents *contents, const Bucket *bucket)
{
	foreach_page(chain, bucket)
		contents_read_page(contents, &chain);
}

void
contents_remove(Contents *contents, uint32 hash, RowList *removed)
{
	int64 kept = 0;

	for (int64 i = 0; i < contents->count; i++)
		if (contents->entries[i].hash != hash)
			contents->entries[kept++] = contents->entries[i];
		else if (removed != NULL)
			row_list_add(removed, contents->entries[i].row);
	contents->count = kept;
}

void
contents_free(const Contents *contents)
{
	if (contents->entries != NULL)
		pfree(contents->entries);
}

static BlockNumber
write_overflow_page(const HashIndex *index, const BucketHeader *header,
					const HashEntry *entries, int count)
{
	const Buffer buffer = space_allocate_for_patch(index->relation);
	const BlockNumber block = BufferGetBlockNumber(buffer);
	PGAlignedBlock image;
	WalRecord record;

	slots_fill_page(index, image.data, PAGE_OVERFLOW, header, entries, count);
	wal_begin(&record, index->relation);
	wal_patch(&record, buffer, image.data);
	wal_commit(&record);
	UnlockReleaseBuffer(buffer);
	return block;
}

/* The last page is written first, so that each can link to its successor. */
void
draft_bucket(BucketDraft *draft, const HashIndex *index, BucketHeader header,
			 const HashEntry *entries, int64 count)
{
	const int capacity = index->settings.capacity;
	BucketHeader overflow = {.modulus = header.modulus, .number = header.number};

	draft->counted = 0;
	while (count > capacity)
	{
		const int on_page = (int) ((count - 1) % capacity) + 1;

		count -= on_page;
		overflow.next = write_overflow_page(index, &overflow, &entries[count], on_page);
		draft->counted += hash_counted(index, on_page);
	}
	header.next = overflow.next;
	header.removals++;
	slots_fill_page(index, draft->image.data, PAGE_BUCKET, &header, entries,
					(int) count);
	draft->counted += hash_counted(index, (int) count);
}

BlockNumber
free_overflow_page(const HashIndex *index, BlockNumber block)
{
	const Buffer buffer = page_lock(index->relation, block, PAGE_OVERFLOW, FOR_WRITE);
	const BlockNumber next = ((const BucketPage *) BufferGetPage(buffer))->header.next;
	WalRecord record;

	wal_begin(&record, index->relation);
	space_free(&record, buffer);
	wal_commit(&record);
	space_release(index->relation, buffer);
	return next;
}

void
free_chain(const HashIndex *index, BlockNumber first)
{
	while (first != NO_BLOCK)
		first = free_overflow_page(index, first);
}

void
rewrite_bucket(const Bucket *bucket, const Contents *contents, Buffer posting,
			   const char *posting_image)
{
	const HashIndex *index = bucket->index;
	const BucketHeader old = bucket->page->header;
	MetaChange change = {0};
	WalRecord record;
	BucketDraft draft;

	draft_bucket(&draft, index, old, contents->entries, contents->count);
	change.counted_change = draft.counted - contents->counted;

	meta_change_prepare(index, &change);
	wal_begin(&record, index->relation);
	wal_patch(&record, bucket->buffer, draft.image.data);
	if (posting_image != NULL)
		wal_copy(&record, posting, posting_image);
	else if (BufferIsValid(posting))
	{
		bucket_note_posting_move(&record, bucket);
		space_free(&record, posting);
	}
	meta_change_commit(&record, &change);

	free_chain(index, old.next);
}
