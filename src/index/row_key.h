/*
 * Fetch the key of a row from the table.
 *
 * This runs index expressions and may detoast, so hold no page lock.
 */
#ifndef LH_ROW_KEY_H
#define LH_ROW_KEY_H

#include "access/skey.h"
#include "access/tableam.h"
#include "nodes/execnodes.h"

typedef struct RowKey
{
	/* The last row fetched, valid until the next fetch; its page stays pinned. */
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];
	bool dead_to_all; /* after a failed fetch: no snapshot can see the row */

	Snapshot snapshot; /* for a caller that fetches every row with the same one */
	Relation index;
	IndexInfo *info;
	EState *executor;
	ExprState *predicate;
	TupleTableSlot *slot;
	IndexFetchTableData *fetch;
	FmgrInfo *equal; /* one for each key column, looked up when first needed */
} RowKey;

extern RowKey *row_key_begin(Relation table, Relation index);

/* The same without the key or the predicate, so that no index expression runs. */
extern RowKey *row_key_begin_keyless(Relation table, Relation index);

/* Describe the index as if it had no columns and no predicate. */
extern IndexInfo *row_key_no_columns(Relation index);

static inline bool
row_key_has_columns(const RowKey *key)
{
	return key->info->ii_NumIndexKeyAttrs > 0;
}

/* Find the version of the row that the snapshot sees, if any, and its key. */
extern bool row_key_fetch(RowKey *key, ItemPointerData row, Snapshot snapshot);

/*
 * The two halves of that, for an MVCC snapshot: put the row in the slot, and compute
 * the key of the row in the slot.  The second is false if the index does not cover the
 * row.
 */
extern bool row_key_fetch_version(RowKey *key, ItemPointerData row, Snapshot snapshot);
extern bool row_key_compute(RowKey *key);

/* Is the fetched key equal to this one?  NULL equals NULL here. */
extern bool row_key_equals(RowKey *key, const Datum *values, const bool *isnull);

/* Does the fetched key satisfy these conditions of a scan? */
extern bool row_key_satisfies(const RowKey *key, ScanKey conditions, int count);

extern void row_key_end(RowKey *key);

#endif
