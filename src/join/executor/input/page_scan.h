/*
 * Run a sequential scan of a heap table a page at a time.
 *
 * The server fetches each page: it pins the page, lists its visible rows and checks
 * for serialization conflicts.  We then run the scan's tests on the whole list, and
 * read the wanted columns of only those rows that pass.
 *
 * The scan node stays in the plan, and keeps its own statistics.  Any parent may
 * call it as usual, and one of our joins can also take many rows in one call.
 */
#ifndef LH_JOIN_PAGE_SCAN_H
#define LH_JOIN_PAGE_SCAN_H

#include "nodes/execnodes.h"

#include "join/executor/input/heap_columns.h"

typedef struct PageScan PageScan;

/* Where rows are to be put: each has "width" values, and follows the one before. */
typedef struct RowArray
{
	Datum *values;
	bool *isnull;
	int width;
} RowArray;

extern PageScan *page_scan_adopt(PlanState *node);
extern WantedColumn *page_scan_find_columns(const PageScan *scan, const int *columns,
											const int *positions, int ncolumns);
extern int page_scan_read(PageScan *scan, const WantedColumn *wanted, int nwanted,
						  RowArray rows, int max_rows);

#endif
