/* The functions through which the server uses a hash index. */
#ifndef LH_HASH_ACCESS_H
#define LH_HASH_ACCESS_H

#include "access/amapi.h"
#include "access/genam.h"
#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"
#include "storage/dsm.h"
#include "storage/shm_toc.h"

#include "index/hash/hash.h"

/*
 * For an index that stores a row under several hash values: list them, each once, and
 * return how many there are.  The caller frees the memory that this allocates.
 */
typedef int (*RowHasher)(const HashIndex *index, const Datum *values,
						 const bool *isnull, uint32 **hashes);

/* build.c.  Without a hasher, a row has the one hash value of its key. */
extern IndexBuildResult *hash_build_with(RowHasher hasher, const char *worker_function,
										 Relation table, Relation relation,
										 IndexInfo *info);
extern void hash_help_build(RowHasher hasher, dsm_segment *segment, shm_toc *contents);
extern IndexBuildResult *hash_build(Relation table, Relation relation, IndexInfo *info);
extern void hash_build_empty(Relation relation);

/* insert.c */
extern bool hash_insert(Relation relation, Datum *values, bool *isnull, ItemPointer row,
						Relation table, IndexUniqueCheck mode, bool key_unchanged,
						IndexInfo *info);
extern void hash_insert_with(RowHasher hasher, Relation relation, const Datum *values,
							 const bool *isnull, ItemPointer row, IndexInfo *info);

/* scan.c */
extern IndexScanDesc hash_begin_scan(Relation relation, int key_count, int order_count);
extern void hash_restart_scan(IndexScanDesc descriptor, ScanKey keys, int key_count,
							  ScanKey orders, int order_count);
extern bool hash_next_row(IndexScanDesc descriptor, ScanDirection direction);
extern int64 hash_all_rows(IndexScanDesc descriptor, TIDBitmap *bitmap);
extern void hash_end_scan(IndexScanDesc descriptor);

/* End the current search, and prefetch the buckets of these keys. */
extern void hash_expect_search(IndexScanDesc descriptor, ScanKey keys);

/* vacuum.c */
extern IndexBulkDeleteResult *hash_bulk_delete(IndexVacuumInfo *info,
											   IndexBulkDeleteResult *stats,
											   IndexBulkDeleteCallback is_dead,
											   void *state);

/* reclaim.c */
extern IndexBulkDeleteResult *hash_reclaim(IndexVacuumInfo *info,
										   IndexBulkDeleteResult *stats);

/* cost.c */
extern void hash_estimate_cost(PlannerInfo *root, IndexPath *path, double loop_count,
							   Cost *startup_cost, Cost *total_cost,
							   Selectivity *selectivity, double *correlation,
							   double *pages);

#endif
