/* Find, check and change the pages of a sparse index. */
#include "postgres.h"

#include "index/sparse/node.h"
#include "storage/wal.h"

static uint32
most_entries(const SparseColumn *column)
{
	return (BLCKSZ - offsetof(SparseNode, flags) - MAXIMUM_ALIGNOF) /
		   (1 + 2 * column->bound_bytes);
}

Sparse
sparse_plan(Relation index, int max_keys)
{
	const SparseColumn column = sparse_describe_column(index);

	return (Sparse){.index = index,
					.column = column,
					.meta = {.fanout = Min(most_entries(&column), (uint32) max_keys),
							 .bound_bytes = column.bound_bytes,
							 .leaves = 1},
					.height = 1};
}

Sparse
sparse_open(Relation index)
{
	Sparse sparse = {.index = index, .column = sparse_describe_column(index)};

	sparse_refresh(&sparse);
	return sparse;
}

void
sparse_refresh(Sparse *sparse)
{
	const Buffer buffer = meta_lock(sparse->index, METHOD_SPARSE, FOR_READ);

	sparse_read_meta(sparse, buffer);
	UnlockReleaseBuffer(buffer);
}

void
sparse_read_meta(Sparse *sparse, Buffer metapage)
{
	const SparseMeta *meta = META_BODY(const SparseMeta, BufferGetPage(metapage));

	if (meta->bound_bytes != sparse->column.bound_bytes || meta->fanout < 2 ||
		meta->fanout > most_entries(&sparse->column))
		page_corrupt(sparse->index, META_BLOCK, "the size of the entries is wrong");
	if (meta->leaves == 0 || meta->leaves - 1 > MaxBlockNumber / meta->fanout ||
		!page_exists(sparse->index, meta->leaves))
		page_corrupt(sparse->index, META_BLOCK, "the number of leaves is wrong");
	sparse->meta = *meta;
	sparse->height = sparse_height_for(sparse, meta->leaves);
}

static uint32
pages_above(const Sparse *sparse, uint32 pages)
{
	return (pages - 1) / sparse->meta.fanout + 1;
}

int
sparse_height_for(const Sparse *sparse, uint32 leaves)
{
	int height = 1;

	for (uint32 pages = leaves; pages > 1; pages = pages_above(sparse, pages))
		height++;
	return height;
}

uint32
sparse_pages_on_level(const Sparse *sparse, int level)
{
	uint32 pages = sparse->meta.leaves;

	for (int below = 0; below < level; below++)
		pages = pages_above(sparse, pages);
	return pages;
}

/*
 * Pages stand in the order in which a growing table needs them: each leaf, followed by
 * the higher pages that came with it.  With two entries a page, and letters for levels:
 *
 *		meta | a0 | a1 b0 | a2 b1 c0 | a3 | a4 b2 c1 d0 | a5 | a6 b3 | ...
 */
BlockNumber
sparse_block_of(const Sparse *sparse, int level, uint32 number)
{
	/* The first page of a level comes with the second page of the level below. */
	const bool is_first = level > 0 && number == 0;
	uint64 earlier_leaves = is_first ? 1 : number;
	uint64 block = META_BLOCK + 1 + level;

	for (int below = is_first; below < level; below++)
		earlier_leaves *= sparse->meta.fanout;
	block += earlier_leaves;
	for (uint32 pages = (uint32) earlier_leaves; pages > 1; block += pages)
		pages = pages_above(sparse, pages);
	return (BlockNumber) Min(block, MaxBlockNumber);
}

Size
sparse_node_bytes(const Sparse *sparse)
{
	return sparse_bounds_offset(sparse, sparse->meta.fanout);
}

SparseNode *
sparse_node_init(const Sparse *sparse, Page page, int level, uint32 number)
{
	SparseNode *node = (SparseNode *) page;

	page_init_fixed(page, PAGE_SPARSE_NODE, sparse_node_bytes(sparse));
	node->level = level;
	node->number = number;
	return node;
}

Buffer
sparse_node_lock(const Sparse *sparse, int level, uint32 number, PageAccess access)
{
	const BlockNumber block = sparse_block_of(sparse, level, number);
	const Buffer buffer = page_lock(sparse->index, block, PAGE_SPARSE_NODE, access);
	const SparseNode *node = sparse_node_in(buffer);
	const PageHeaderData *header = (const PageHeaderData *) node;

	if (node->level != level || node->number != number)
		page_corrupt(sparse->index, block, "expected page %u of level %d", number,
					 level);
	if (header->pd_lower != sparse_node_bytes(sparse) || header->pd_upper != BLCKSZ)
		page_corrupt(sparse->index, block, "the page header gives the wrong size");
	return buffer;
}

const SparseNode *
sparse_node_copy(const Sparse *sparse, int level, uint32 number, PGAlignedBlock *space)
{
	const Buffer buffer = sparse_node_lock(sparse, level, number, FOR_READ);

	memcpy(space->data, BufferGetPage(buffer), sparse_node_bytes(sparse));
	UnlockReleaseBuffer(buffer);
	return (const SparseNode *) space->data;
}

KeyRange
sparse_node_range(const Sparse *sparse, const SparseNode *node)
{
	KeyRange whole = {0};

	for (uint32 position = 0; position < sparse->meta.fanout; position++)
	{
		const KeyRange range = sparse_entry_get(sparse, node, position);

		whole = range_combine(&sparse->column, whole, &range);
	}
	return whole;
}

/* The value may be the very bound that it replaces. */
static void
put_bound(const SparseColumn *column, char *bound, bool is_present, Datum value)
{
	Size bytes = 0;

	if (is_present)
	{
		bytes = column->length < 0 ? VARSIZE(DatumGetPointer(value)) : column->length;
		if (column->by_value)
			store_att_byval(bound, value, column->length);
		else
			memmove(bound, DatumGetPointer(value), bytes);
	}
	memset(bound + bytes, 0, column->bound_bytes - bytes);
}

void
sparse_entry_put(const Sparse *sparse, SparseNode *node, uint32 position,
				 const KeyRange *range)
{
	const SparseColumn *column = &sparse->column;
	char *low = (char *) node + sparse_bounds_offset(sparse, position);

	node->flags[position] = range->flags | (node->flags[position] & ENTRY_STALE);
	put_bound(column, low, range_has_low(range), range->low);
	put_bound(column, low + column->bound_bytes, range_has_high(range), range->high);
}

void
sparse_entry_write(const Sparse *sparse, Buffer buffer, uint32 position,
				   const KeyRange *range)
{
	WalRecord record;
	SparseNode *node;

	wal_begin(&record, sparse->index);
	node = (SparseNode *) wal_edit(&record, buffer);
	sparse_entry_put(sparse, node, position, range);
	WAL_CHANGED(&record, node->flags[position]);
	wal_changed(&record, (const char *) node + sparse_bounds_offset(sparse, position),
				(Size) 2 * sparse->column.bound_bytes);
	wal_commit(&record);
}
