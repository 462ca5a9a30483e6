/* Start bringing pages and rows closer before they are read.  These are only hints. */
#ifndef LH_PREFETCH_H
#define LH_PREFETCH_H

#include "access/relscan.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"

/* This many rows keep the memory bus or a disk busy, and stay in the caches. */
#define PREFETCH_ROWS 32

/*
 * Returns the buffer that probably holds the block, unpinned.  If none does, asks the
 * kernel to start reading it and returns InvalidBuffer.  The block must exist.
 */
extern Buffer prefetch_block(Relation relation, BlockNumber block);

/* Prefetch the table's rows at these addresses, or the first PREFETCH_ROWS of them. */
extern void prefetch_rows(Relation table, const ItemPointerData *rows, int64 count);

/* Pin the page of the row that is about to be fetched, sooner than the table could. */
extern void prefetch_pin_page_of(IndexFetchTableData *fetch,
								 const ItemPointerData *row);

#endif
