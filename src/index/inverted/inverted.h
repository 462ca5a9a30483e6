/* The functions through which the server uses an inverted index. */
#ifndef LH_INVERTED_H
#define LH_INVERTED_H

#include "access/amapi.h"
#include "access/genam.h"
#include "nodes/pathnodes.h"
#include "utils/rel.h"

/* scan.c */
extern IndexScanDesc inverted_begin_scan(Relation relation, int key_count,
										 int order_count);
extern void inverted_rescan(IndexScanDesc descriptor, ScanKey keys, int key_count,
							ScanKey orders, int order_count);
extern int64 inverted_get_bitmap(IndexScanDesc descriptor, TIDBitmap *bitmap);
extern void inverted_end_scan(IndexScanDesc descriptor);

/* cost.c */
extern void inverted_estimate_cost(PlannerInfo *root, IndexPath *path,
								   double loop_count, Cost *startup_cost,
								   Cost *total_cost, Selectivity *selectivity,
								   double *correlation, double *pages);

static inline bool
is_inverted(Relation index)
{
	return index->rd_indam->amgetbitmap == inverted_get_bitmap;
}

#endif
