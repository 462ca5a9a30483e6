/* Read the documents of an inverted index that the user may see, term by term. */
#ifndef LH_DOCUMENTS_H
#define LH_DOCUMENTS_H

#include "index/inverted/terms.h"
#include "index/row_key.h"
#include "index/row_list.h"
#include "inspect/inspect.h"

typedef struct DocumentReader
{
	/* The document last read.  It is valid until the next one is read. */
	ItemPointerData row;
	Terms terms;
	int32 *occurrences; /* of each term; NULL if each occurs once */

	const Inspection *inspection;
	const RowList *permitted; /* NULL if no row-level security applies */
	RowKey *key;
	TableScanDesc scan;	   /* to read the whole table, or else: */
	const RowList *chosen; /* the sorted index entries whose rows are wanted */
	int64 position;
} DocumentReader;

/*
 * The sorted addresses of the rows that the table's policies show to the current user,
 * or NULL if no policy applies.
 */
extern const RowList *documents_permitted(const Inspection *inspection);

/* With "chosen" NULL, read every document. */
extern DocumentReader documents_begin(const Inspection *inspection,
									  const RowList *permitted, const RowList *chosen);

/* Move to the next visible document that is not NULL.  False if there is none. */
extern bool documents_next(DocumentReader *reader);

extern void documents_end(DocumentReader *reader);

#endif
