/*
 * Write the pages of a new hash index, each once.
 *
 * The entries arrive in walk order, that is bucket after bucket.  A window of
 * a little over a page lets us see where each bucket ends.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "pgstat.h"

#include "index/hash/build/load.h"
#include "index/hash/page/directory.h"
#include "index/hash/page/posting.h"
#include "index/hash/page/walk.h"

typedef struct Loader
{
	const HashIndex *index;
	HashMeta *meta;
	Spool *spool;
	int64 rows_taken;
	PageWriter writer;

	/* A page's worth and one more, and then the rest of the last hash value. */
	HashEntry window[2 * MAX_CAPACITY + 1];
	int window_count;

	/* What comes after the rows of one hash value that fill the window. */
	HashEntry after_duplicates;
	int64 duplicates_end; /* rows_taken, once all those rows are taken */
	bool duplicates_are_last;

	BlockNumber *directory;
	uint32 directory_size;
} Loader;

/* Take the spool's next row, if it has this hash value. */
static inline bool
take_row(Loader *loader, uint32 hash, ItemPointer row)
{
	const SpoolEntry *entry = spool_peek(loader->spool);

	if (entry == NULL || entry->hash != hash)
		return false;
	*row = entry->row;
	spool_advance(loader->spool);
	loader->rows_taken++;
	return true;
}

static BlockNumber
put_page(Loader *loader, const char *image)
{
	const BlockNumber block = writer_reserve(&loader->writer);

	writer_put(&loader->writer, block, image);
	return block;
}

/*
 * Replace the end of the window with a posting list of those rows and all that follow.
 */
static void
write_posting_list(Loader *loader, int first)
{
	const HashIndex *index = loader->index;
	const uint32 hash = loader->window[first].hash;
	PGAlignedBlock image;
	PostingPage *page = posting_init_page(index, image.data, hash, 0, NO_BLOCK);
	ItemPointerData row;

	for (int i = first; i < loader->window_count; i++)
		page->items[page->count++] = loader->window[i].row;
	while (take_row(loader, hash, &row))
	{
		if (page->count == index->settings.posting_capacity)
			posting_init_page(index, image.data, hash, page->run + 1,
							  put_page(loader, image.data));
		page->items[page->count++] = row;
	}
	loader->window[first].row = make_marker(put_page(loader, image.data));
	loader->window_count = first + 1;
}

static void
fill_window(Loader *loader)
{
	const HashSettings *settings = &loader->index->settings;
	const SpoolEntry *next;

	while (loader->window_count <= settings->capacity &&
		   (next = spool_peek(loader->spool)) != NULL)
	{
		const int first = loader->window_count;
		const uint32 hash = next->hash;
		int count = first;

		do
		{
			loader->window[count].hash = hash;
			loader->window[count++].row = next->row;
			spool_advance(loader->spool);
			next = spool_peek(loader->spool);
		} while (next != NULL && next->hash == hash &&
				 count - first < settings->inline_limit);
		loader->rows_taken += count - first;
		loader->window_count = count;
		if (next != NULL && next->hash == hash &&
			hash_needs_posting_list(loader->index, count - first + 1))
			write_posting_list(loader, first);
	}
}

/* How many of the window's entries belong to the bucket.  They come first. */
static int
count_owned(const Loader *loader, const BucketHeader *header)
{
	int low = 0;
	int high = loader->window_count;

	while (low < high)
	{
		const int middle = (low + high) / 2;

		if (bucket_owns(header, loader->window[middle].hash))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Write one page of a chain, and return the block reserved for the next. */
static BlockNumber
write_chain_page(Loader *loader, BlockNumber block, PageKind kind, BucketHeader header)
{
	const HashIndex *index = loader->index;
	const int owned = count_owned(loader, &header);
	const int count = Min(owned, index->settings.capacity);
	PGAlignedBlock image;

	header.next = owned > count ? writer_reserve(&loader->writer) : NO_BLOCK;
	slots_fill_page(index, image.data, kind, &header, loader->window, count);
	writer_put(&loader->writer, block, image.data);
	loader->meta->counted_entries += hash_counted(index, count);

	loader->window_count -= count;
	memmove(loader->window, &loader->window[count],
			loader->window_count * sizeof(HashEntry));
	fill_window(loader);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, loader->rows_taken);
	return header.next;
}

static void
note_in_directory(Loader *loader, uint32 number, BlockNumber block)
{
	if (number >= loader->directory_size)
	{
		const uint32 size = pg_nextpower2_32(number + 1);

		loader->directory =
			repalloc_huge(loader->directory, size * sizeof(BlockNumber));
		memset(&loader->directory[loader->directory_size], 0,
			   (size - loader->directory_size) * sizeof(BlockNumber));
		loader->directory_size = size;
	}
	loader->directory[number] = block;
}

/*
 * Under duplicates = chain, one hash value can fill the window.  Look beyond it, but
 * only once, however many empty buckets come before its own.
 */
static const HashEntry *
find_next_hash_value(Loader *loader)
{
	if (loader->rows_taken > loader->duplicates_end)
	{
		int64 skipped;

		loader->duplicates_are_last =
			!spool_look_past(loader->spool, loader->window[0].hash, &skipped,
							 &loader->after_duplicates.hash);
		loader->duplicates_end = loader->rows_taken + skipped;
	}
	return loader->duplicates_are_last ? NULL : &loader->after_duplicates;
}

/* The first entry that overfills a page, and that a split could part from the first. */
static const HashEntry *
find_surplus(Loader *loader)
{
	const HashSettings *settings = &loader->index->settings;

	for (int i = settings->capacity * settings->fillfactor / 100;
		 i < loader->window_count; i++)
		if (loader->window[i].hash != loader->window[0].hash)
			return &loader->window[i];
	return loader->window_count > settings->capacity ? find_next_hash_value(loader) :
													   NULL;
}

/* Returns the bucket's depth. */
static int
write_bucket(Loader *loader, uint32 number)
{
	const HashSettings *settings = &loader->index->settings;
	const int depth =
		loader->index->scheme->build_depth(loader->meta, number, find_surplus(loader));
	const BucketHeader header = {.modulus = settings->base_buckets << depth,
								 .number = number};
	BlockNumber block = writer_reserve(&loader->writer);

	note_in_directory(loader, number, block);
	for (PageKind kind = PAGE_BUCKET; block != NO_BLOCK; kind = PAGE_OVERFLOW)
		block = write_chain_page(loader, block, kind, header);
	return depth;
}

static void
write_metapage(Loader *loader)
{
	PGAlignedBlock image;

	hash_init_meta(image.data, loader->index->scheme->method, loader->meta);
	writer_put(&loader->writer, META_BLOCK, image.data);
}

void
load_index(const HashIndex *index, ForkNumber fork, HashMeta *meta, Spool *spool)
{
	const uint32 base = meta->settings.base_buckets;
	Loader loader = {.index = index,
					 .meta = meta,
					 .spool = spool,
					 .directory = palloc0(sizeof(BlockNumber)),
					 .directory_size = 1};
	uint32 buckets = 0;

	writer_begin(&loader.writer, index->relation, fork);
	fill_window(&loader);
	for (Position position = 0; !position_is_end(base, position); buckets++)
	{
		const uint32 number = position_hash(base, position);
		const int depth = write_bucket(&loader, number);

		meta->shape.buckets_at_depth[depth]++;
		position = position_after(base, number, depth);
	}
	meta->shape.buckets = buckets;

	directory_write(&loader.writer, loader.directory,
					Min(loader.directory_size, hash_directory_slots(meta)),
					&meta->shape);
	write_metapage(&loader);
	pfree(loader.directory);
}
