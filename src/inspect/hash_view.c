/* Look at the buckets of a hash index without changing them. */
#include "postgres.h"

#include "miscadmin.h"

#include "index/hash/am/key.h"
#include "index/hash/page/posting.h"
#include "index/hash/page/walk.h"
#include "index/inverted/inverted.h"
#include "index/inverted/terms.h"
#include "inspect/hash_view.h"

static inline int
compare_entries(const HashEntry *a, const HashEntry *b)
{
	if (a->hash != b->hash)
		return a->hash < b->hash ? -1 : 1;
	return tid_compare(&a->row, &b->row);
}

#define ST_SORT sort_entries
#define ST_ELEMENT_TYPE HashEntry
#define ST_COMPARE(a, b) compare_entries(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
view_sort(const Contents *contents)
{
	if (contents->count > 1)
		sort_entries(contents->entries, contents->count);
}

static void
view_posting_list(HashIndex *index, uint32 hash, BucketView *view, Contents *rows)
{
	PostingCursor cursor = posting_unstarted(hash);
	RowList batch;

	row_list_init(&batch);
	do
	{
		Bucket bucket;

		CHECK_FOR_INTERRUPTS();
		batch.count = 0;
		bucket_open(&bucket, index, hash, FOR_READ);
		posting_read_any(&bucket, &cursor, POSTING_BATCH_PAGES, &batch);
		bucket_close(&bucket);

		view->posting_pages += Min(cursor.last_read.pages, POSTING_BATCH_PAGES);
		view->posted_rows += batch.count;
		for (int64 i = 0; rows != NULL && i < batch.count; i++)
			contents_add(rows, (HashEntry){hash, batch.rows[i]});
	} while (cursor.next != NO_BLOCK);
	if (batch.rows != NULL)
		pfree(batch.rows);
}

BucketView
view_and_close(const Bucket *bucket, Contents *rows)
{
	BucketView view = {0};
	Contents contents = {0};

	foreach_page(chain, bucket)
		view.pages++;
	contents_read(&contents, bucket);
	bucket_close(bucket);

	view.slots = contents.count;
	for (int64 i = 0; i < contents.count; i++)
	{
		if (is_marker(contents.entries[i].row))
		{
			view_posting_list(bucket->index, contents.entries[i].hash, &view, rows);
			continue;
		}
		view.rows++;
		if (rows != NULL)
			contents_add(rows, contents.entries[i]);
	}
	view.rows += view.posted_rows;
	contents_free(&contents);
	return view;
}

static void
gather_stats(Relation relation, IndexStats *stats)
{
	HashIndex index;
	HashMeta meta;
	Walk walk = {0};
	Bucket bucket;
	int64 used = 0;
	int64 room = 0;

	hash_open(&index, relation);
	meta = hash_read_meta(&index);
	stats->buckets = stats->overflow_pages = stats->posting_pages = 0;
	while (walk_next(&walk, &bucket, &index, FOR_READ))
	{
		const BucketView view = view_and_close(&bucket, NULL);

		stats->buckets++;
		stats->entries += view.rows;
		stats->overflow_pages += view.pages - 1;
		stats->posting_pages += view.posting_pages;
		used += view.slots + view.posted_rows;
		room += view.pages * meta.settings.capacity +
				view.posting_pages * meta.settings.posting_capacity;
	}
	stats->utilization = (double) used / (double) Max(room, 1);
	stats->free_pages = inspect_free_pages(relation);

	if (index.scheme == &linear_scheme)
	{
		stats->level = meta.shape.level;
		stats->next = meta.shape.next;
	}
	else if (index.scheme == &extendible_scheme)
		stats->global_depth = view_depth(hash_directory_slots(&meta));
}

/* An inverted index must have the row in the list of each of its terms. */
static bool
hash_finds_row(const Verification *run, ItemPointer row, const Datum *values,
			   const bool *isnull)
{
	HashIndex index;
	uint32 *hashes;

	if (!run->compares_keys)
		return verify_has_entry(run, 0, *row);
	hash_open(&index, run->index);
	if (!is_inverted(run->index))
		return verify_has_entry(run, key_hash(&index, values, isnull), *row);
	for (int i = terms_hash_row(&index, values, isnull, &hashes) - 1; i >= 0; i--)
		if (!verify_has_entry(run, hashes[i], *row))
			return false;
	return true;
}

const Inspector hash_inspector = {
	.verify = hash_verify, .finds_row = hash_finds_row, .stats = gather_stats};
