/* The operations on a sparse index.  README.md explains how they work together. */
#ifndef LH_SPARSE_H
#define LH_SPARSE_H

#include "access/amapi.h"
#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"

#include "index/sparse/node.h"

/* ---- Changing ranges.  The caller holds no page lock. ---- */

/* Widen a table block's entry, and those above it, until they cover the range. */
extern void sparse_widen(Sparse *sparse, BlockNumber table_block, KeyRange range);

/* Make the entry above a page exactly cover that page's entries. */
extern void sparse_tighten(const Sparse *sparse, int level, uint32 number);

/* Do that for every page, and store a new measure of the overlap. */
extern void sparse_tighten_all(Sparse *sparse);

/* Widen an entry of a page in private memory to cover a row's key. */
extern void sparse_collect(const Sparse *sparse, SparseNode *node, uint32 position,
						   Datum key, bool isnull, MemoryContext scratch);

/* ---- Reading ---- */

/* How many table blocks hold a row, as far as the index knows. */
extern int64 sparse_count_blocks(const Sparse *sparse);

/* How many table blocks a search for one key reads: 1 if the table is in key order. */
extern double sparse_measure_overlap(const Sparse *sparse);

/* How many table blocks have a range that holds the key. */
extern int64 sparse_count_matches(const Sparse *sparse, Datum key);

/* In a playback, the address of a table block's first row stands for the block. */
static inline ItemPointerData
sparse_block_address(BlockNumber table_block)
{
	ItemPointerData address;

	ItemPointerSet(&address, table_block, FirstOffsetNumber);
	return address;
}

/* ---- What the server calls ---- */

extern void sparse_options_init(void);
extern int sparse_max_keys(Relation index);

extern IndexBuildResult *sparse_build(Relation table, Relation index, IndexInfo *info);
extern void sparse_build_empty(Relation index);

static inline bool
is_sparse(Relation index)
{
	return index->rd_indam->ambuild == sparse_build;
}

extern bool sparse_insert(Relation index, Datum *values, bool *isnull, ItemPointer row,
						  Relation table, IndexUniqueCheck check, bool is_unchanged,
						  IndexInfo *info);
extern IndexBulkDeleteResult *sparse_bulk_delete(IndexVacuumInfo *info,
												 IndexBulkDeleteResult *result,
												 IndexBulkDeleteCallback is_dead,
												 void *callback_state);
extern IndexBulkDeleteResult *sparse_vacuum_cleanup(IndexVacuumInfo *info,
													IndexBulkDeleteResult *result);
extern IndexScanDesc sparse_begin_scan(Relation index, int key_count, int order_count);
extern void sparse_rescan(IndexScanDesc descriptor, ScanKey keys, int key_count,
						  ScanKey orders, int order_count);
extern int64 sparse_get_bitmap(IndexScanDesc descriptor, TIDBitmap *bitmap);
extern void sparse_end_scan(IndexScanDesc descriptor);
extern void sparse_estimate_cost(PlannerInfo *root, IndexPath *path, double loop_count,
								 Cost *startup_cost, Cost *total_cost,
								 Selectivity *selectivity, double *correlation,
								 double *pages);

#endif
