/* Widen ranges for a new row, and add pages as the table grows. */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "base/trace.h"
#include "index/sparse/sparse.h"
#include "storage/space.h"
#include "storage/wal.h"

/* An entry that has to change, on a page that is locked exclusively. */
typedef struct Widening
{
	Buffer buffer;
	uint32 position;
	KeyRange range;
} Widening;

/* What one statement keeps between its rows. */
typedef struct Inserter
{
	Sparse sparse;
	MemoryContext scratch;
} Inserter;

/*
 * Write an empty page.  The caller holds the metapage exclusively, so nobody else grows
 * the file.  An attempt that failed may have left the block there already.
 */
static void
add_page(const Sparse *sparse, int level, uint32 number)
{
	const BlockNumber block = sparse_block_of(sparse, level, number);
	const KeyRange everything = {.flags = RANGE_EVERYTHING};
	SparseNode *node;
	WalRecord record;
	Buffer buffer;

	if (page_exists(sparse->index, block))
	{
		buffer = ReadBuffer(sparse->index, block);
		LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	}
	else
		buffer = space_allocate(sparse->index);
	if (BufferGetBlockNumber(buffer) != block)
		page_corrupt(sparse->index, block, "the file ends before this page");

	wal_begin(&record, sparse->index);
	node = sparse_node_init(sparse, wal_replace(&record, buffer), level, number);

	/* Inserts that have not heard of a new root may still be widening the old one. */
	if (level > 0 && number == 0)
		sparse_entry_put(sparse, node, 0, &everything);
	wal_commit(&record);
	UnlockReleaseBuffer(buffer);
}

/* Add the next leaf, and the pages above it that are missing.  Publish them last. */
static void
add_leaf(Sparse *sparse, Buffer metapage)
{
	const uint32 leaf = sparse->meta.leaves;
	const int height = sparse_height_for(sparse, leaf + 1);
	uint32 number = leaf;
	WalRecord record;
	SparseMeta *meta;

	for (int level = 0; level < height; level++, number /= sparse->meta.fanout)
		if (level == sparse->height || number == sparse_pages_on_level(sparse, level))
			add_page(sparse, level, number);

	wal_begin(&record, sparse->index);
	meta = META_BODY(SparseMeta, wal_edit(&record, metapage));
	WAL_SET(&record, meta->leaves, leaf + 1);
	wal_commit(&record);

	TRACE("%s: added a leaf for the table blocks from %llu on",
		  RelationGetRelationName(sparse->index),
		  (unsigned long long) leaf * sparse->meta.fanout);
	if (height > sparse->height)
		TRACE("%s: the top level has two pages, so a new root indexes them; the height "
			  "is now %d",
			  RelationGetRelationName(sparse->index), height);
	sparse_read_meta(sparse, metapage);
}

static void
grow_to_leaf(Sparse *sparse, uint32 leaf)
{
	while (sparse->meta.leaves <= leaf)
	{
		const Buffer metapage = meta_lock(sparse->index, METHOD_SPARSE, FOR_WRITE);
		uint32 number;

		sparse_read_meta(sparse, metapage);
		number = sparse->meta.leaves - 1;
		if (number < leaf)
			add_leaf(sparse, metapage);
		UnlockReleaseBuffer(metapage);
		trace_settle();

		/* The leaf that was the last gets its high bound back. */
		for (int level = 0; level < sparse->height - 1; level++)
		{
			sparse_tighten(sparse, level, number);
			number /= sparse->meta.fanout;
		}
		CHECK_FOR_INTERRUPTS();
	}
}

/*
 * The caller holds a page of this level.  A root that is added after we have looked
 * covers everything until it is tightened, which has to wait for that page.
 */
static bool
is_root_level(Sparse *sparse, int level)
{
	if (level == sparse->height - 1)
		sparse_refresh(sparse);
	return level == sparse->height - 1;
}

/* The caller holds the leaf, so whoever adds the next one will tighten it after us. */
static bool
is_last_leaf(Sparse *sparse, uint32 leaf)
{
	sparse_refresh(sparse);
	return leaf == sparse->meta.leaves - 1;
}

static bool
raises_high_bound(const SparseColumn *column, const KeyRange *old,
				  const KeyRange *range)
{
	return range_has_high(range) &&
		   (!range_has_high(old) || sparse_compare(column, range->high, old->high) > 0);
}

/*
 * Lock the entries that do not cover the range, from the leaf upwards, and return how
 * many there are.  An entry covers those below it, so we stop at the first that does.
 */
static int
find_widenings(Sparse *sparse, BlockNumber table_block, KeyRange range, Widening *path)
{
	const SparseColumn *column = &sparse->column;
	uint32 child = table_block;

	for (int level = 0;; level++, child /= sparse->meta.fanout)
	{
		const uint32 position = child % sparse->meta.fanout;
		const Buffer buffer =
			sparse_node_lock(sparse, level, child / sparse->meta.fanout, FOR_WRITE);
		const KeyRange old = sparse_entry_get(sparse, sparse_node_in(buffer), position);

		if (range_covers(column, &old, &range))
		{
			UnlockReleaseBuffer(buffer);
			return level;
		}

		/* Above the last leaf we give up the high bound, so that appends stop here. */
		if (level == 1 && raises_high_bound(column, &old, &range) &&
			is_last_leaf(sparse, child))
			range.flags |= RANGE_NO_HIGH;
		path[level] = (Widening){buffer, position, range_combine(column, old, &range)};
		if (is_root_level(sparse, level))
			return level + 1;
	}
}

void
sparse_widen(Sparse *sparse, BlockNumber table_block, KeyRange range)
{
	Widening path[SPARSE_MAX_HEIGHT];
	int levels;

	grow_to_leaf(sparse, table_block / sparse->meta.fanout);
	levels = find_widenings(sparse, table_block, range, path);

	/* Parents go first, so that each covers its children after every WAL record. */
	for (int level = levels - 1; level >= 0; level--)
	{
		sparse_entry_write(sparse, path[level].buffer, path[level].position,
						   &path[level].range);
		UnlockReleaseBuffer(path[level].buffer);
	}
	if (levels > 0)
		TRACE("%s: widened the range of table block %u, on %d level%s",
			  RelationGetRelationName(sparse->index), table_block, levels,
			  levels == 1 ? "" : "s");
	trace_flush();
}

bool
sparse_insert(Relation index, Datum *values, bool *isnull, ItemPointer row,
			  Relation table, IndexUniqueCheck check, bool is_unchanged,
			  IndexInfo *info)
{
	Inserter *inserter = info->ii_AmCache;
	MemoryContext caller;

	if (inserter == NULL)
	{
		inserter = MemoryContextAlloc(info->ii_Context, sizeof(Inserter));
		inserter->sparse = sparse_open(index);
		inserter->scratch = AllocSetContextCreate(info->ii_Context, "sparse insert",
												  ALLOCSET_SMALL_SIZES);
		info->ii_AmCache = inserter;
	}
	caller = MemoryContextSwitchTo(inserter->scratch);
	TRACE_EVENT(inserting, index, values, isnull);
	sparse_widen(&inserter->sparse, ItemPointerGetBlockNumber(row),
				 range_to_store(&inserter->sparse.column, values[0], isnull[0]));
	MemoryContextSwitchTo(caller);
	MemoryContextReset(inserter->scratch);
	return false;
}
