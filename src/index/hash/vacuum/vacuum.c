/*
 * Remove the entries of dead rows, and shorten the chains.
 *
 * An entry that we missed would later point at an unrelated row.  The walk
 * misses none, however buckets split meanwhile.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "base/compat.h"
#include "base/trace.h"
#include "index/hash/am/access.h"
#include "index/hash/describe.h"
#include "index/hash/page/walk.h"
#include "index/hash/vacuum/vacuum.h"
#include "index/hash/vacuum/verdicts.h"

/* Returns the entries left on the page.  Markers are noted in "lists". */
static int
sweep_page(const Sweep *sweep, const Chain *chain, Contents *lists)
{
	Slot dead[MAX_CAPACITY];
	int dead_count = 0;

	for (Slot slot = 0; slot < slots_per_page(&sweep->index); slot++)
	{
		const HashEntry entry = slots_get(chain->page, slot);

		if (is_marker(entry.row))
			contents_add(lists, entry);
		else if (!is_empty(entry.row) && sweep_row(sweep, chain->buffer, entry.row))
			dead[dead_count++] = slot;
	}
	bucket_remove(chain, dead, dead_count);
	return chain->page->header.count;
}

static void
sweep_bucket(const Sweep *sweep, const Bucket *bucket, Contents *lists)
{
	const int capacity = sweep->index.settings.capacity;
	int64 entries = 0;
	int64 pages = 0;
	int64 needed_pages;

	foreach_page(chain, bucket)
	{
		entries += sweep_page(sweep, &chain, lists);
		pages++;
	}

	needed_pages = Max((entries + capacity - 1) / capacity, 1);
	if (needed_pages < pages)
	{
		Contents contents = {0};

		contents_read(&contents, bucket);
		rewrite_bucket(bucket, &contents, InvalidBuffer, NULL);
		TRACE("bucket %s no longer needs %lld of its overflow pages: freed them",
			  hash_trace_bucket(bucket), (long long) (pages - needed_pages));
	}
}

IndexBulkDeleteResult *
hash_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
				 IndexBulkDeleteCallback is_dead, void *state)
{
	Sweep sweep = {.is_dead = is_dead,
				   .state = state,
				   .stats =
					   stats != NULL ? stats : palloc0(sizeof(IndexBulkDeleteResult))};
	MemoryContext sweep_context = AllocSetContextCreate(
		CurrentMemoryContext, "hash vacuum", ALLOCSET_SMALL_SIZES);
	MemoryContext bucket_context = AllocSetContextCreate(
		sweep_context, "hash vacuum bucket", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(sweep_context);
	Walk walk = {0};
	Bucket bucket;

	TRACE_EVENT(starting, info->index, "VACUUM");
	hash_open(&sweep.index, info->index);
	sweep.index.ring = info->strategy;
	sweep.stats->num_index_tuples = 0;
	verdicts_gather(&sweep);

	MemoryContextSwitchTo(bucket_context);
	while (walk_next(&walk, &bucket, &sweep.index, FOR_WRITE))
	{
		Contents lists = {0};

		sweep_bucket(&sweep, &bucket, &lists);
		bucket_close(&bucket);
		for (int64 i = 0; i < lists.count; i++)
			sweep_posting_list(&sweep, lists.entries[i].hash);

		MemoryContextReset(bucket_context);
		trace_flush();
		compat_vacuum_delay();
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(sweep_context);
	return sweep.stats;
}
