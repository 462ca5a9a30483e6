/*
 * Scan a hash index.
 *
 * A scan copies a batch of row addresses and lets go of the bucket, so between
 * calls it holds no lock and no pin.  Equal hash values do not prove equal
 * keys: the executor rechecks every row.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/memutils.h"

#include "base/compat.h"
#include "base/fault.h"
#include "base/trace.h"
#include "index/hash/am/access.h"
#include "index/hash/am/key.h"
#include "index/hash/am/key_parts.h"
#include "index/hash/am/targets.h"
#include "index/hash/page/cache.h"
#include "index/hash/page/prune.h"
#include "index/hash/page/rewrite.h"
#include "index/hash/page/walk.h"
#include "index/row_key.h"
#include "storage/prefetch.h"

/* How far ahead of a list of keys their buckets are prefetched. */
#define PREFETCH_TARGETS 16

typedef enum ScanStep
{
	SCAN_START,
	SCAN_NEXT_TARGET,
	SCAN_MORE_POSTINGS, /* part way through a long posting list */
	SCAN_LOOK_AGAIN,	/* for rows that a snapshot other than MVCC may now see */
	SCAN_NEXT_BUCKET,	/* only when scanning everything */
	SCAN_DONE
} ScanStep;

typedef struct HashScan
{
	HashIndex index;
	MemoryContext scratch; /* reset after each use */

	ScanStep step;
	Targets targets; /* still to look up */
	int64 unfetched; /* the targets from this one up have been prefetched */
	int64 targets_read;
	bool everything; /* the targets come from a walk, a bucket at a time */
	Walk walk;

	PostingCursor cursor; /* its hash is the batch's, unless "mixed" */
	RowList batch;
	int64 returned; /* from the batch */
	bool mixed;		/* the batch has many hash values, so nothing can be pruned */
	RowList dead;	/* in the batch */
	bool has_met_dead_row;

	/* For snapshots other than MVCC. */
	RowKey *row_key;
	RowList seen; /* under the current hash value */
} HashScan;

IndexScanDesc
hash_begin_scan(Relation relation, int key_count, int order_count)
{
	IndexScanDesc descriptor = RelationGetIndexScan(relation, key_count, order_count);
	MemoryContext caller = MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "hash scan", ALLOCSET_DEFAULT_SIZES));
	HashScan *scan = palloc0(sizeof(HashScan));

	hash_open(&scan->index, relation);
	parts_check_fields(&scan->index);
	scan->scratch = AllocSetContextCreate(CurrentMemoryContext, "hash scan step",
										  ALLOCSET_SMALL_SIZES);
	targets_init(&scan->targets, &scan->index);
	row_list_init(&scan->batch);
	row_list_init(&scan->dead);
	row_list_init(&scan->seen);
	MemoryContextSwitchTo(caller);
	descriptor->opaque = scan;
	return descriptor;
}

static ScanStep
step_after_target(const HashScan *scan)
{
	if (scan->targets.count > 0)
		return SCAN_NEXT_TARGET;
	return scan->everything ? SCAN_NEXT_BUCKET : SCAN_DONE;
}

static inline ScanStep
read_batch(IndexScanDesc descriptor, int max_pages)
{
	HashScan *scan = descriptor->opaque;
	Bucket bucket;

	bucket_open(&bucket, &scan->index, scan->cursor.hash, FOR_READ);
	compat_test_old_snapshot(descriptor->xs_snapshot, descriptor->indexRelation,
							 BufferGetPage(bucket.buffer));
	posting_read_any(&bucket, &scan->cursor, max_pages, &scan->batch);
	bucket_close(&bucket);
	return scan->cursor.next != NO_BLOCK ? SCAN_MORE_POSTINGS : step_after_target(scan);
}

/*
 * A dirty snapshot sees commits as they happen.  A row of our batch may have
 * been replaced by a version that we did not copy, so look until nothing is new.
 */
static ScanStep
read_unseen(IndexScanDesc descriptor)
{
	HashScan *scan = descriptor->opaque;

	scan->cursor = posting_unstarted(scan->cursor.hash);
	read_batch(descriptor, POSTING_ALL_PAGES);
	row_list_keep_new(&scan->batch, &scan->seen);
	return scan->batch.count > 0 ? SCAN_LOOK_AGAIN : step_after_target(scan);
}

/* Have the buckets of the next few targets on their way while this one is read. */
static void
prefetch_targets(HashScan *scan)
{
	const int64 until = Max(scan->targets.count - PREFETCH_TARGETS, 0);

	for (scan->unfetched = Min(scan->unfetched, scan->targets.count);
		 scan->unfetched > until;)
	{
		const uint32 hash = scan->targets.hashes[--scan->unfetched];
		const BlockNumber block = cache_find_bucket(&scan->index, hash, CACHE_ANY_AGE);

		page_prefetch(scan->index.relation, block);
		slots_prefetch(&scan->index, block, hash);
	}
}

static ScanStep
read_next_target(IndexScanDesc descriptor)
{
	HashScan *scan = descriptor->opaque;
	const uint32 hash = scan->targets.hashes[--scan->targets.count];

	scan->targets_read++;
	if (!scan->everything)
	{
		if (scan->targets.count > 0)
			prefetch_targets(scan);
		compat_count_search(descriptor);
		PredicateLockPage(descriptor->indexRelation, key_predicate_page(hash),
						  descriptor->xs_snapshot);
	}
	scan->cursor = posting_unstarted(hash);
	if (IsMVCCSnapshot(descriptor->xs_snapshot))
		return read_batch(descriptor, POSTING_BATCH_PAGES);
	scan->seen.count = 0;
	return read_unseen(descriptor);
}

/*
 * The keys of a list share a batch, so that their rows can be prefetched together. Such
 * a batch cannot be pruned, so the scan first takes some keys one at a time, and goes
 * on that way if it meets a dead row.
 */
static ScanStep
read_next_targets(IndexScanDesc descriptor)
{
	HashScan *scan = descriptor->opaque;
	ScanStep step = read_next_target(descriptor);

	while (step == SCAN_NEXT_TARGET && scan->batch.count < PREFETCH_ROWS &&
		   !scan->has_met_dead_row && scan->targets_read > PREFETCH_ROWS &&
		   IsMVCCSnapshot(descriptor->xs_snapshot))
	{
		CHECK_FOR_INTERRUPTS();
		scan->mixed |= scan->batch.count > 0;
		step = read_next_target(descriptor);
	}
	return step;
}

/* A bucket's plain rows make the batch; what needs more care becomes a target. */
static ScanStep
read_next_bucket(IndexScanDesc descriptor)
{
	HashScan *scan = descriptor->opaque;
	Contents contents = {0};
	Bucket bucket;

	if (!walk_next(&scan->walk, &bucket, &scan->index, FOR_READ))
		return SCAN_DONE;
	compat_test_old_snapshot(descriptor->xs_snapshot, descriptor->indexRelation,
							 BufferGetPage(bucket.buffer));
	contents_read(&contents, &bucket);
	for (int64 i = 0; i < contents.count; i++)
	{
		const HashEntry entry = contents.entries[i];

		if (!walk_is_new(&scan->walk, &scan->index, entry.hash))
			continue;
		if (is_marker(entry.row) || !IsMVCCSnapshot(descriptor->xs_snapshot))
			targets_add(&scan->targets, entry.hash);
		else
			row_list_add(&scan->batch,
						 checked_row(&scan->index, bucket.buffer, entry.row));
	}
	bucket_close(&bucket);
	contents_free(&contents);

	targets_sort(&scan->targets, &scan->index);
	scan->mixed = true;
	return step_after_target(scan);
}

static void
choose_targets(IndexScanDesc descriptor)
{
	HashScan *scan = descriptor->opaque;
	MemoryContext caller = MemoryContextSwitchTo(scan->scratch);

	scan->everything = !targets_choose(&scan->targets, &scan->index,
									   descriptor->keyData, descriptor->numberOfKeys);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(scan->scratch);
	scan->unfetched = scan->targets.count;
	scan->targets_read = 0;
}

static ScanStep
start(IndexScanDesc descriptor)
{
	HashScan *scan = descriptor->opaque;

	choose_targets(descriptor);
	if (scan->everything)
	{
		compat_count_search(descriptor);
		PredicateLockRelation(descriptor->indexRelation, descriptor->xs_snapshot);
		scan->walk = (Walk){0};
	}
	return step_after_target(scan);
}

static pg_attribute_always_inline ScanStep
take_step(IndexScanDesc descriptor)
{
	const HashScan *scan = descriptor->opaque;

	switch (scan->step)
	{
		case SCAN_START:
			return start(descriptor);
		case SCAN_NEXT_TARGET:
			return read_next_targets(descriptor);
		case SCAN_MORE_POSTINGS:
			return read_batch(descriptor, POSTING_BATCH_PAGES);
		case SCAN_LOOK_AGAIN:
			return read_unseen(descriptor);
		case SCAN_NEXT_BUCKET:
			return read_next_bucket(descriptor);
		case SCAN_DONE:
			break;
	}
	return SCAN_DONE;
}

/* The same, telling a playback what was read and found. */
static pg_noinline ScanStep
take_traced_step(IndexScanDesc descriptor)
{
	const HashScan *scan = descriptor->opaque;
	ScanStep next;

	TRACE_EVENT(searching, descriptor, scan->step == SCAN_START);
	next = take_step(descriptor);
	for (int64 i = 0; i < scan->batch.count; i++)
		TRACE_EVENT(found, scan->batch.rows[i]);
	TRACE_EVENT(searched, descriptor);
	return next;
}

static pg_noinline void
prune_batch(IndexScanDesc descriptor)
{
	HashScan *scan = descriptor->opaque;
	MemoryContext caller = MemoryContextSwitchTo(scan->scratch);
	Bucket bucket;

	bucket_open(&bucket, &scan->index, scan->cursor.hash, FOR_WRITE);
	prune_rows(&bucket, descriptor->heapRelation, scan->cursor.hash,
			   &scan->cursor.last_read, &scan->dead);
	bucket_close(&bucket);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(scan->scratch);
	trace_flush();
}

static inline void
drop_batch(IndexScanDesc descriptor)
{
	HashScan *scan = descriptor->opaque;

	if (unlikely(scan->dead.count > 0))
		prune_batch(descriptor);
	scan->batch.count = scan->returned = 0;
	scan->mixed = false;
}

static bool
next_batch(IndexScanDesc descriptor)
{
	HashScan *scan = descriptor->opaque;

	do
	{
		drop_batch(descriptor);
		if (scan->step == SCAN_DONE)
			return false;
		CHECK_FOR_INTERRUPTS();
		scan->step = unlikely(trace_listener != NULL) ? take_traced_step(descriptor) :
														take_step(descriptor);
	} while (scan->batch.count == 0);
	return true;
}

/* The row that was returned last is dead to every snapshot. */
static void
note_dead_row(IndexScanDesc descriptor)
{
	HashScan *scan = descriptor->opaque;

	scan->has_met_dead_row = true;
	if (scan->returned > 0 && !scan->mixed && !descriptor->xactStartedInRecovery)
		row_list_add(&scan->dead, scan->batch.rows[scan->returned - 1]);
}

/*
 * Callers with such snapshots do not all recheck, and an address that we copied
 * may belong to a new row by now.  So compare the key here.  The row's page
 * stays pinned until the next call, which keeps the address from being reused.
 */
static bool
row_matches(IndexScanDesc descriptor)
{
	HashScan *scan = descriptor->opaque;

	CHECK_FOR_INTERRUPTS();
	if (scan->row_key == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(scan));

		scan->row_key =
			row_key_begin(descriptor->heapRelation, descriptor->indexRelation);
		MemoryContextSwitchTo(caller);
	}
	if (row_key_fetch(scan->row_key, descriptor->xs_heaptid, descriptor->xs_snapshot))
		return row_key_satisfies(scan->row_key, descriptor->keyData,
								 descriptor->numberOfKeys);
	if (scan->row_key->dead_to_all)
		note_dead_row(descriptor);
	return false;
}

/* The caller is about to fetch the batch's next row, and then those after it. */
static inline void
prepare_fetch(IndexScanDesc descriptor)
{
	const HashScan *scan = descriptor->opaque;
	const ItemPointerData *rows = &scan->batch.rows[scan->returned];

	if (scan->returned % PREFETCH_ROWS == 0)
		prefetch_rows(descriptor->heapRelation, rows,
					  scan->batch.count - scan->returned);
	prefetch_pin_page_of(descriptor->xs_heapfetch, rows);
}

bool
hash_next_row(IndexScanDesc descriptor, ScanDirection direction)
{
	HashScan *scan = descriptor->opaque;

	if (descriptor->kill_prior_tuple)
		note_dead_row(descriptor);
	descriptor->xs_recheck = IsMVCCSnapshot(descriptor->xs_snapshot);
	do
	{
		if (scan->returned == scan->batch.count && !next_batch(descriptor))
			return false;
		if (descriptor->xs_heapfetch != NULL && descriptor->xs_recheck)
			prepare_fetch(descriptor);
		descriptor->xs_heaptid = scan->batch.rows[scan->returned++];
	} while (!descriptor->xs_recheck && !row_matches(descriptor));
	if (!descriptor->xs_recheck)
		fault_point("exact match");
	return true;
}

int64
hash_all_rows(IndexScanDesc descriptor, TIDBitmap *bitmap)
{
	const HashScan *scan = descriptor->opaque;
	int64 total = 0;

	while (next_batch(descriptor))
	{
		for (int64 done = 0; done < scan->batch.count; done += PG_INT32_MAX)
			tbm_add_tuples(bitmap, &scan->batch.rows[done],
						   (int) Min(scan->batch.count - done, PG_INT32_MAX), true);
		total += scan->batch.count;
	}
	return total;
}

void
hash_restart_scan(IndexScanDesc descriptor, ScanKey keys, int key_count, ScanKey orders,
				  int order_count)
{
	HashScan *scan = descriptor->opaque;

	drop_batch(descriptor);
	scan->step = SCAN_START;
	for (int i = 0; keys != NULL && i < descriptor->numberOfKeys; i++)
		descriptor->keyData[i] = keys[i];
}

void
hash_expect_search(IndexScanDesc descriptor, ScanKey keys)
{
	HashScan *scan = descriptor->opaque;

	hash_restart_scan(descriptor, keys, descriptor->numberOfKeys, NULL, 0);
	choose_targets(descriptor);
	prefetch_targets(scan);
}

void
hash_end_scan(IndexScanDesc descriptor)
{
	HashScan *scan = descriptor->opaque;

	drop_batch(descriptor);
	if (scan->row_key != NULL)
		row_key_end(scan->row_key);
	MemoryContextDelete(GetMemoryChunkContext(scan));
}
