/* Build a sparse index in one pass over the table, with no sorting. */
#include "postgres.h"

#include "access/tableam.h"
#include "utils/memutils.h"

#include "base/trace.h"
#include "index/method.h"
#include "index/sparse/sparse.h"
#include "storage/writer.h"

typedef struct Build
{
	Sparse sparse;
	MemoryContext scratch;
	BlockNumber table_block; /* being read */
	SparseNode *node;		 /* its first entry holds that block's range so far */
	PGAlignedBlock space;
} Build;

/* Write the metapage and one empty leaf. */
static Sparse
write_empty_index(Relation index, ForkNumber fork)
{
	const Sparse sparse = sparse_plan(index, sparse_max_keys(index));
	PGAlignedBlock page;
	PageWriter writer;

	writer_begin(&writer, index, fork);
	meta_init(page.data, METHOD_SPARSE);
	*META_BODY(SparseMeta, page.data) = sparse.meta;
	writer_put(&writer, META_BLOCK, page.data);
	sparse_node_init(&sparse, page.data, 0, 0);
	writer_put(&writer, writer_reserve(&writer), page.data);
	return sparse;
}

void
sparse_collect(const Sparse *sparse, SparseNode *node, uint32 position, Datum key,
			   bool isnull, MemoryContext scratch)
{
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	KeyRange range = range_to_store(&sparse->column, key, isnull);

	range = range_combine(&sparse->column, sparse_entry_get(sparse, node, position),
						  &range);
	sparse_entry_put(sparse, node, position, &range);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(scratch);
}

static void
finish_table_block(Build *build)
{
	const KeyRange empty = {0};

	sparse_widen(&build->sparse, build->table_block,
				 sparse_entry_get(&build->sparse, build->node, 0));
	sparse_entry_put(&build->sparse, build->node, 0, &empty);
}

static void
add_row(Relation index, ItemPointer row, Datum *values, bool *isnull, bool is_alive,
		void *state)
{
	Build *build = state;

	if (ItemPointerGetBlockNumber(row) != build->table_block)
		finish_table_block(build);
	build->table_block = ItemPointerGetBlockNumber(row);
	sparse_collect(&build->sparse, build->node, 0, values[0], isnull[0],
				   build->scratch);
}

IndexBuildResult *
sparse_build(Relation table, Relation index, IndexInfo *info)
{
	IndexBuildResult *result = palloc(sizeof(IndexBuildResult));
	Build build = {.scratch = AllocSetContextCreate(
					   CurrentMemoryContext, "sparse build", ALLOCSET_DEFAULT_SIZES)};

	build.sparse = write_empty_index(index, MAIN_FORKNUM);
	build.node = sparse_node_init(&build.sparse, build.space.data, 0, 0);

	method_report_phase(BUILD_SCANNING);
	result->heap_tuples =
		table_index_build_scan(table, index, info, false, true, add_row, &build, NULL);
	finish_table_block(&build);
	sparse_tighten_all(&build.sparse);
	result->index_tuples = (double) sparse_count_blocks(&build.sparse);
	MemoryContextDelete(build.scratch);
	TRACE_EVENT(built, index);
	return result;
}

void
sparse_build_empty(Relation index)
{
	write_empty_index(index, INIT_FORKNUM);
}
