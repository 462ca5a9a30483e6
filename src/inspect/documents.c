/* Read the documents of an inverted index that the user may see, term by term. */
#include "postgres.h"

#include "access/genam.h"
#include "executor/executor.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "tsearch/ts_type.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "index/rights.h"
#include "inspect/documents.h"

#define ROWS_PER_FETCH 10000

static void
add_fetched_rows(RowList *rows)
{
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		bool isnull;
		const Datum row =
			SPI_getbinval(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1, &isnull);

		row_list_add(rows, *(ItemPointer) DatumGetPointer(row));
	}
	SPI_freetuptable(SPI_tuptable);
}

/* A read-only query runs under the caller's snapshot, and the server adds the policies.
 */
const RowList *
documents_permitted(const Inspection *inspection)
{
	Relation table = inspection->table;
	RowList *rows;
	const char *query;
	Portal cursor;

	if (rights_cover_rows(inspection->index, GetUserId()))
		return NULL;
	rows = palloc(sizeof(RowList));
	row_list_init(rows);
	query = psprintf(
		"SELECT ctid FROM ONLY %s",
		quote_qualified_identifier(get_namespace_name(RelationGetNamespace(table)),
								   RelationGetRelationName(table)));

	SPI_connect();
	cursor = SPI_cursor_open_with_args(NULL, query, 0, NULL, NULL, NULL, true, 0);
	do
	{
		SPI_cursor_fetch(cursor, true, ROWS_PER_FETCH);
		add_fetched_rows(rows);
	} while (SPI_processed == ROWS_PER_FETCH);
	SPI_cursor_close(cursor);
	SPI_finish();

	row_list_sort(rows);
	return rows;
}

DocumentReader
documents_begin(const Inspection *inspection, const RowList *permitted,
				const RowList *chosen)
{
	return (DocumentReader){
		.inspection = inspection,
		.permitted = permitted,
		.key = row_key_begin(inspection->table, inspection->index),
		.scan = chosen == NULL ?
					table_beginscan(inspection->table, inspection->snapshot, 0, NULL) :
					NULL,
		.chosen = chosen};
}

/* Put the next visible row in the key's slot.  A row may be chosen more than once. */
static bool
next_row(DocumentReader *reader)
{
	if (reader->scan != NULL)
		return table_scan_getnextslot(reader->scan, ForwardScanDirection,
									  reader->key->slot);
	while (reader->position < reader->chosen->count)
	{
		ItemPointer entry = &reader->chosen->rows[reader->position++];

		CHECK_FOR_INTERRUPTS();
		if ((reader->position == 1 || !ItemPointerEquals(entry, entry - 1)) &&
			row_key_fetch_version(reader->key, *entry, reader->inspection->snapshot))
			return true;
	}
	return false;
}

/* A word occurs once for each of its positions, and once if they have been stripped. */
static int32 *
count_positions(TSVector words)
{
	int32 *counts = palloc(words->size * sizeof(int32));

	for (int i = 0; i < words->size; i++)
		counts[i] = Max(POSDATALEN(words, &ARRPTR(words)[i]), 1);
	return counts;
}

static void
extract_terms(DocumentReader *reader)
{
	Relation index = reader->inspection->index;
	const bool has_positions = index_getprocid(index, 1, GIN_EXTRACTVALUE_PROC) ==
							   F_GIN_EXTRACT_TSVECTOR_TSVECTOR_INTERNAL_INTERNAL;
	MemoryContext caller =
		MemoryContextSwitchTo(GetPerTupleMemoryContext(reader->key->executor));
	Datum document = reader->key->values[0];

	if (has_positions)
	{
		TSVector words = DatumGetTSVector(document);

		reader->occurrences = count_positions(words);
		document = PointerGetDatum(words);
	}
	reader->terms = terms_of_document(index, document);
	MemoryContextSwitchTo(caller);
}

/* A row that a policy hides is never passed to the index's expression. */
bool
documents_next(DocumentReader *reader)
{
	RowKey *key = reader->key;

	while (next_row(reader))
	{
		CHECK_FOR_INTERRUPTS();
		ResetPerTupleExprContext(key->executor);
		reader->row = key->slot->tts_tid;
		if (reader->permitted != NULL &&
			!row_list_contains(reader->permitted, reader->row))
			continue;
		if (!row_key_compute(key) || key->isnull[0])
			continue;
		extract_terms(reader);
		return true;
	}
	return false;
}

void
documents_end(DocumentReader *reader)
{
	if (reader->scan != NULL)
		table_endscan(reader->scan);
	row_key_end(reader->key);
}
