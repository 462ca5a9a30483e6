/*
 * Narrow the ranges of the table blocks that have lost rows.
 *
 * The index does not know single rows, so it goes by the table's visibility map.  A
 * block that is about to lose rows is not all-visible, and its entry is marked stale.
 * Once the block is all-visible, its range is computed afresh from its rows.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "catalog/index.h"
#include "utils/memutils.h"

#include "base/compat.h"
#include "base/trace.h"
#include "index/sparse/sparse.h"
#include "storage/wal.h"

typedef struct Vacuum
{
	Sparse sparse;
	Relation table;
	Buffer map_page; /* of the visibility map */
	IndexInfo *info;
	MemoryContext scratch;

	/*
	 * The leaf that is being narrowed.  Entries marked stale here have been computed.
	 */
	SparseNode *fresh;
	PGAlignedBlock space;
} Vacuum;

static Vacuum *
vacuum_begin(Relation index)
{
	Vacuum *vacuum = palloc0(sizeof(Vacuum));

	vacuum->sparse = sparse_open(index);
	vacuum->table = table_open(index->rd_index->indrelid, AccessShareLock);
	vacuum->scratch = AllocSetContextCreate(CurrentMemoryContext, "sparse vacuum",
											ALLOCSET_DEFAULT_SIZES);
	return vacuum;
}

static void
vacuum_end(Vacuum *vacuum)
{
	if (BufferIsValid(vacuum->map_page))
		ReleaseBuffer(vacuum->map_page);
	table_close(vacuum->table, AccessShareLock);
	MemoryContextDelete(vacuum->scratch);
	pfree(vacuum);
}

static bool
is_all_visible(Vacuum *vacuum, const SparseNode *leaf, uint32 position)
{
	const uint64 block = sparse_entry_child(&vacuum->sparse, leaf, position);

	return VM_ALL_VISIBLE(vacuum->table, (BlockNumber) block, &vacuum->map_page);
}

/* Replace a locked page with a changed copy of it. */
static void
replace_page(const Sparse *sparse, Buffer buffer, const PGAlignedBlock *copy)
{
	WalRecord record;

	if (memcmp(BufferGetPage(buffer), copy->data, BLCKSZ) == 0)
		return;
	wal_begin(&record, sparse->index);
	wal_copy(&record, buffer, copy->data);
	wal_commit(&record);
}

static void
mark_stale_entries(Vacuum *vacuum, uint32 number)
{
	const Sparse *sparse = &vacuum->sparse;
	const Buffer buffer = sparse_node_lock(sparse, 0, number, FOR_WRITE);
	SparseNode *leaf = memcpy(vacuum->space.data, BufferGetPage(buffer), BLCKSZ);

	for (uint32 position = 0; position < sparse->meta.fanout; position++)
		if (leaf->flags[position] != 0 && !is_all_visible(vacuum, leaf, position))
			leaf->flags[position] |= ENTRY_STALE;
	replace_page(sparse, buffer, &vacuum->space);
	UnlockReleaseBuffer(buffer);
}

/*
 * We never call is_dead.  A concurrent build takes every row that it is asked about to
 * be in the index, and inserts the others.
 */
IndexBulkDeleteResult *
sparse_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *result,
				   IndexBulkDeleteCallback is_dead, void *callback_state)
{
	Vacuum *vacuum = vacuum_begin(info->index);

	for (uint32 number = 0; number < vacuum->sparse.meta.leaves; number++)
	{
		mark_stale_entries(vacuum, number);
		compat_vacuum_delay();
	}
	vacuum_end(vacuum);
	return result != NULL ? result : palloc0(sizeof(IndexBulkDeleteResult));
}

static void
collect_row(Relation index, ItemPointer row, Datum *values, bool *isnull, bool is_alive,
			void *state)
{
	Vacuum *vacuum = state;

	sparse_collect(&vacuum->sparse, vacuum->fresh,
				   ItemPointerGetBlockNumber(row) % vacuum->sparse.meta.fanout,
				   values[0], isnull[0], vacuum->scratch);
}

/*
 * Read the blocks of a leaf that are stale and all-visible, a run of them at a time.
 * Returns false if there are none.
 */
static bool
compute_fresh_ranges(Vacuum *vacuum, uint32 number)
{
	const Sparse *sparse = &vacuum->sparse;
	PGAlignedBlock space;
	const SparseNode *leaf = sparse_node_copy(sparse, 0, number, &space);
	bool found = false;

	vacuum->fresh = sparse_node_init(sparse, vacuum->space.data, 0, number);
	for (uint32 first = 0, end; first < sparse->meta.fanout; first = end + 1)
	{
		for (end = first;
			 end < sparse->meta.fanout && (leaf->flags[end] & ENTRY_STALE) &&
			 is_all_visible(vacuum, leaf, end);
			 end++)
			vacuum->fresh->flags[end] = ENTRY_STALE;
		if (end == first)
			continue;
		if (vacuum->info == NULL)
			vacuum->info = BuildIndexInfo(sparse->index);
		table_index_build_range_scan(
			vacuum->table, sparse->index, vacuum->info, false, true, false,
			(BlockNumber) sparse_entry_child(sparse, leaf, first), end - first,
			collect_row, vacuum, NULL);
		found = true;
		compat_vacuum_delay();
	}
	return found;
}

/*
 * A writer clears its block's all-visible bit before it comes to the index, and only
 * VACUUM sets the bit.  So if it is still set while we hold the leaf, we have seen
 * every row, and the next writer will see the new range.
 */
static void
install_fresh_ranges(Vacuum *vacuum, uint32 number, IndexBulkDeleteResult *result)
{
	const Sparse *sparse = &vacuum->sparse;
	const Buffer buffer = sparse_node_lock(sparse, 0, number, FOR_WRITE);
	PGAlignedBlock copy;
	SparseNode *leaf = memcpy(copy.data, BufferGetPage(buffer), BLCKSZ);

	for (uint32 position = 0; position < sparse->meta.fanout; position++)
	{
		const KeyRange old = sparse_entry_get(sparse, leaf, position);
		const KeyRange fresh = sparse_entry_get(sparse, vacuum->fresh, position);

		if (!(vacuum->fresh->flags[position] & ENTRY_STALE) ||
			!is_all_visible(vacuum, leaf, position))
			continue;
		leaf->flags[position] &= ~ENTRY_STALE;

		/* A range may only shrink, or its parent might not cover it. */
		if (range_covers(&sparse->column, &fresh, &old) ||
			!range_covers(&sparse->column, &old, &fresh))
			continue;
		sparse_entry_put(sparse, leaf, position, &fresh);
		result->tuples_removed += fresh.flags == 0;
		TRACE(fresh.flags == 0 ? "%s: table block %u is empty, and has no entry now" :
								 "%s: narrowed the range of table block %u",
			  RelationGetRelationName(sparse->index),
			  (BlockNumber) sparse_entry_child(sparse, leaf, position));
	}
	replace_page(sparse, buffer, &copy);
	UnlockReleaseBuffer(buffer);
	trace_flush();
}

/* Holding the child keeps out every insert that could need the wider range. */
void
sparse_tighten(const Sparse *sparse, int level, uint32 number)
{
	const uint32 position = number % sparse->meta.fanout;
	const Buffer child = sparse_node_lock(sparse, level, number, FOR_READ);
	const KeyRange exact = sparse_node_range(sparse, sparse_node_in(child));
	const Buffer parent =
		sparse_node_lock(sparse, level + 1, number / sparse->meta.fanout, FOR_WRITE);
	const KeyRange old = sparse_entry_get(sparse, sparse_node_in(parent), position);

	if (!range_covers(&sparse->column, &exact, &old))
		sparse_entry_write(sparse, parent, position, &exact);
	UnlockReleaseBuffer(parent);
	UnlockReleaseBuffer(child);
}

static void
store_overlap(const Sparse *sparse)
{
	const float4 overlap = (float4) sparse_measure_overlap(sparse);
	const Buffer buffer = meta_lock(sparse->index, METHOD_SPARSE, FOR_WRITE);

	if (META_BODY(const SparseMeta, BufferGetPage(buffer))->overlap != overlap)
	{
		WalRecord record;
		SparseMeta *meta;

		wal_begin(&record, sparse->index);
		meta = META_BODY(SparseMeta, wal_edit(&record, buffer));
		WAL_SET(&record, meta->overlap, overlap);
		wal_commit(&record);
	}
	UnlockReleaseBuffer(buffer);
}

void
sparse_tighten_all(Sparse *sparse)
{
	sparse_refresh(sparse);
	for (int level = 0; level < sparse->height - 1; level++)
		for (uint32 number = 0; number < sparse_pages_on_level(sparse, level); number++)
		{
			sparse_tighten(sparse, level, number);
			compat_vacuum_delay();
		}
	store_overlap(sparse);
	trace_flush();
}

/* Autovacuum's and the user's ANALYZE come here too, and renew the overlap. */
IndexBulkDeleteResult *
sparse_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *result)
{
	Vacuum *vacuum = vacuum_begin(info->index);

	if (info->analyze_only)
		store_overlap(&vacuum->sparse);
	else
	{
		TRACE_EVENT(starting, info->index, "VACUUM");
		if (result == NULL)
			result = palloc0(sizeof(IndexBulkDeleteResult));
		for (uint32 number = 0; number < vacuum->sparse.meta.leaves; number++)
		{
			if (compute_fresh_ranges(vacuum, number))
				install_fresh_ranges(vacuum, number, result);
			compat_vacuum_delay();
		}
		sparse_tighten_all(&vacuum->sparse);
		result->num_pages = RelationGetNumberOfBlocks(info->index);
		result->num_index_tuples = (double) sparse_count_blocks(&vacuum->sparse);
	}
	vacuum_end(vacuum);
	return result;
}
