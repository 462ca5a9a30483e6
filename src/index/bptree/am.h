/* The functions that the server calls; handler.c hands them over. */
#ifndef LH_BPTREE_AM_H
#define LH_BPTREE_AM_H

#include "access/amapi.h"
#include "access/genam.h"
#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"

/* build.c */
extern IndexBuildResult *bptree_build(Relation heap, Relation index, IndexInfo *info);
extern void bptree_build_empty(Relation index);

/* insert.c */
extern bool bptree_insert(Relation index, Datum *values, bool *isnull, ItemPointer tid,
						  Relation heap, IndexUniqueCheck check, bool unchanged,
						  IndexInfo *info);

/* scan.c */
extern bool bptree_can_return(Relation index, int column);
extern IndexScanDesc bptree_begin_scan(Relation index, int key_count, int order_count);
extern void bptree_rescan(IndexScanDesc scan, ScanKey keys, int key_count,
						  ScanKey order_keys, int order_count);
extern bool bptree_get_tuple(IndexScanDesc scan, ScanDirection direction);
extern int64 bptree_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void bptree_mark_position(IndexScanDesc scan);
extern void bptree_restore_position(IndexScanDesc scan);
extern void bptree_end_scan(IndexScanDesc scan);

/* parallel.c */
extern void bptree_init_parallel_scan(void *shared);
extern void bptree_parallel_rescan(IndexScanDesc scan);

/* vacuum.c */
extern IndexBulkDeleteResult *bptree_bulk_delete(IndexVacuumInfo *info,
												 IndexBulkDeleteResult *result,
												 IndexBulkDeleteCallback is_dead,
												 void *callback_state);
extern IndexBulkDeleteResult *bptree_vacuum_cleanup(IndexVacuumInfo *info,
													IndexBulkDeleteResult *result);

/* cost.c */
extern void bptree_estimate_cost(PlannerInfo *root, IndexPath *path, double loop_count,
								 Cost *startup_cost, Cost *total_cost,
								 Selectivity *selectivity, double *correlation,
								 double *pages);

/* handler.c */
extern void bptree_options_init(void);

#endif
