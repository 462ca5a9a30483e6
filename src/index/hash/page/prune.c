/* Remove the entries of dead rows as they are met, without waiting for VACUUM. */
#include "postgres.h"

#include "index/dead_rows.h"
#include "index/hash/page/prune.h"

typedef struct Pruning
{
	const Bucket *bucket;
	Relation table;
	uint32 hash;
	const RowList *suspects;
	RowList dead; /* those on the current page */
} Pruning;

static void
consider(Pruning *pruning, ItemPointerData row)
{
	if (row_list_contains(pruning->suspects, row))
		row_list_add(&pruning->dead, row);
}

static void
prune_chain_page(Pruning *pruning, const Chain *chain)
{
	const HashIndex *index = pruning->bucket->index;
	Slot slots[MAX_CAPACITY];
	const int found = slots_find(index, chain->page, pruning->hash, slots);
	int count = 0;

	pruning->dead.count = 0;
	for (int i = 0; i < found; i++)
		consider(pruning, slots_get(chain->page, slots[i]).row);
	dead_rows_confirm(pruning->table, index->relation, &pruning->dead);

	for (int i = 0; i < found; i++)
		if (row_list_contains(&pruning->dead, slots_get(chain->page, slots[i]).row))
			slots[count++] = slots[i];
	bucket_remove(chain, slots, count);
}

/* The rows are only struck out, to keep the WAL small.  VACUUM closes the gaps. */
static void
prune_posting_page(Pruning *pruning, Buffer buffer)
{
	Relation relation = pruning->bucket->index->relation;
	PostingPage *page = (PostingPage *) BufferGetPage(buffer);
	WalRecord record;

	pruning->dead.count = 0;
	for (int i = 0; i < page->count; i++)
		consider(pruning, page->items[i]);
	dead_rows_confirm(pruning->table, relation, &pruning->dead);
	if (pruning->dead.count == 0)
		return;

	wal_begin(&record, relation);
	bucket_note_removal(&record, pruning->bucket);
	page = (PostingPage *) wal_edit(&record, buffer);
	for (int i = 0; i < page->count; i++)
		if (row_list_contains(&pruning->dead, page->items[i]))
			WAL_SET(&record, page->items[i].ip_posid, OFFSET_EMPTY);
	wal_commit(&record);
}

static void
prune_span(Pruning *pruning, const PostingSpan *span)
{
	BlockNumber block = span->first;

	for (int64 i = 0; i < span->pages; i++)
	{
		const Buffer buffer =
			posting_lock(pruning->bucket, pruning->hash, block, ANY_RUN);

		prune_posting_page(pruning, buffer);
		block = ((const PostingPage *) BufferGetPage(buffer))->next;
		UnlockReleaseBuffer(buffer);
	}
}

void
prune_rows(const Bucket *bucket, Relation table, uint32 hash, const PostingSpan *span,
		   RowList *suspects)
{
	Pruning pruning = {bucket, table, hash, suspects};

	row_list_init(&pruning.dead);
	row_list_sort(suspects);
	if (span->pages == 0)
	{
		foreach_page(chain, bucket)
			prune_chain_page(&pruning, &chain);
	}
	else if (span->posting_moves == bucket->page->header.posting_moves)
		prune_span(&pruning, span);
	suspects->count = 0;
}
