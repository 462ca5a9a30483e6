/*
 * Take the rest of a heap page from a sequential scan, without a call for each row.
 *
 * The scan node itself fetches the first row of each page.  By then it has pinned
 * the page, listed its visible rows and checked for serialization conflicts.  We
 * go through the rest of that list and move the scan's position as it would.
 */
#ifndef LH_JOIN_PAGE_SCAN_H
#define LH_JOIN_PAGE_SCAN_H

#include "access/heapam.h"
#include "nodes/execnodes.h"

typedef struct PageColumn
{
	int attribute; /* from 0 */
	int position;  /* where its value goes */
	int offset;	   /* in a row that has no nulls */
	int length;
	bool by_value;
} PageColumn;

typedef struct PageScan
{
	SeqScanState *node;
	PageColumn *columns;
	int ncolumns;
	int nattributes;	/* up to the last one needed */
	bool needs_no_slot; /* there is no qual, and every offset is known */

	/* The current page, while "next" is below "end". */
	HeapScanDesc heap;
	Page page;
	int next;
	int end;
	int nreturned;
} PageScan;

extern bool page_scan_begin(PageScan *scan, PlanState *child,
							const Bitmapset *positions, int first_position);
extern void page_scan_enter_page(PageScan *scan);
extern bool page_scan_through_slot(PageScan *scan, Datum *values, bool *isnull);
extern void page_scan_report(PageScan *scan);

/* Fetch the page's next row that passes the scan's qual, if there is one. */
static inline bool
page_scan_next(PageScan *scan, Datum *values, bool *isnull)
{
	while (scan->next < scan->end)
	{
		ItemId item = PageGetItemId(scan->page, scan->heap->rs_vistuples[scan->next]);
		HeapTupleHeader tuple = (HeapTupleHeader) PageGetItem(scan->page, item);
		const char *data = (const char *) tuple + tuple->t_hoff;

		scan->next++;
		if (!scan->needs_no_slot || (tuple->t_infomask & HEAP_HASNULL) != 0 ||
			HeapTupleHeaderGetNatts(tuple) < scan->nattributes)
		{
			if (!page_scan_through_slot(scan, values, isnull))
				continue;
		}
		else
		{
			for (int i = 0; i < scan->ncolumns; i++)
			{
				const PageColumn *column = &scan->columns[i];

				values[column->position] =
					fetch_att(data + column->offset, column->by_value, column->length);
				isnull[column->position] = false;
			}
		}
		scan->nreturned++;
		return true;
	}
	return false;
}

#endif
