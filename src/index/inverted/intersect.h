/* Intersect some rows of one list with the longer lists of a query. */
#ifndef LH_INVERTED_INTERSECT_H
#define LH_INVERTED_INTERSECT_H

#include "index/inverted/query.h"
#include "index/row_list.h"

/* The memory that intersecting takes for each row, at most. */
#define INTERSECT_BYTES_PER_ROW 64

/*
 * How many lists, from term "first" on, to intersect with this many rows.  It is 0 if
 * none is worth reading, or if a row that is in none of them could match all the same.
 */
extern int intersect_count_lists(const TermQuery *query, int first, int64 rows);

/*
 * Drop the rows that cannot match, given which lists from term "first" on hold them.
 * Returns how many lists were read.  The query's assumptions are left as they were.
 */
extern int intersect_rows(const TermQuery *query, Snapshot snapshot, int first,
						  RowList *rows);

#endif
