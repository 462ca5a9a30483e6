/*
 * Answer a Boolean query from the lists of its terms.
 *
 * Choose the drivers: the shortest lists that together hold every match.  Take the
 * first, keep the rows that the other lists do not rule out, and put them in the
 * bitmap.  Any other match lacks that term.  Do the same with each further driver.
 *
 *		cat & dog			the shorter list, intersected with the longer
 *		cat | dog			each list in turn, with nothing to intersect
 *		cat & (dog | eel)	if cat is the shortest: its rows that are in either list
 *		!cat				a match may be in no term's list, so all documents
 *
 * The executor rechecks every row, which settles collisions, NOT, phrases, weights and
 * prefixes.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "base/compat.h"
#include "base/statement_rights.h"
#include "base/trace.h"
#include "index/hash/am/key.h"
#include "index/hash/am/key_parts.h"
#include "index/inverted/intersect.h"
#include "index/inverted/inverted.h"
#include "index/inverted/list.h"
#include "index/rights.h"

/* However large work_mem is, this keeps each array of an intersection under 1 GB. */
#define MAX_ROWS_AT_ONCE (1 << 24)

#define TRACED_TERM_CHARACTERS 40

typedef struct InvertedScan
{
	HashIndex index;
	MemoryContext search_context;
} InvertedScan;

/* One run of a query. */
typedef struct BooleanSearch
{
	TermQuery query;
	Snapshot snapshot;
	TIDBitmap *bitmap;
	RowList rows; /* on their way to the bitmap */
	int64 found;
	bool is_traced;
} BooleanSearch;

IndexScanDesc
inverted_begin_scan(Relation relation, int key_count, int order_count)
{
	IndexScanDesc descriptor = RelationGetIndexScan(relation, key_count, order_count);
	InvertedScan *scan = palloc(sizeof(InvertedScan));

	hash_open(&scan->index, relation);
	parts_check_fields(&scan->index);
	scan->search_context = AllocSetContextCreate(CurrentMemoryContext, "inverted scan",
												 ALLOCSET_DEFAULT_SIZES);
	descriptor->opaque = scan;
	return descriptor;
}

static const char *
term_name(const BooleanSearch *search, int number)
{
	const QueryTerm *term = &search->query.terms[number];
	const char *name = terms_special_list_name(term->hash);
	Oid output;
	bool is_varlena;

	if (name != NULL)
		return name;
	getTypeOutputInfo(terms_type(search->query.index->relation), &output, &is_varlena);
	name = OidOutputFunctionCall(output, term->value);
	return psprintf("\"%.*s\"",
					pg_mbcharcliplen(name, (int) strlen(name), TRACED_TERM_CHARACTERS),
					name);
}

static void
trace_step(const BooleanSearch *search, int term, int64 rows_read, int lists_read)
{
	TRACE("read %lld rows from the list of %s", (long long) rows_read,
		  term_name(search, term));
	for (int i = 1; i <= lists_read; i++)
		TRACE("looked for them in the list of %s", term_name(search, term + i));
	if (lists_read > 0)
		TRACE("%lld of them may match", (long long) search->rows.count);
	trace_flush();
}

static void
move_rows_to_bitmap(BooleanSearch *search)
{
	for (int64 i = 0; unlikely(trace_enabled) && i < search->rows.count; i++)
		TRACE_EVENT(found, search->rows.rows[i]);
	tbm_add_tuples(search->bitmap, search->rows.rows, (int) search->rows.count, true);
	search->found += search->rows.count;
	search->rows.count = 0;
}

/*
 * A serializable scan locks the lists that any new match would have to join, before it
 * looks at them.
 */
static void
lock_list(const BooleanSearch *search, uint32 hash)
{
	PredicateLockPage(search->query.index->relation, key_predicate_page(hash),
					  search->snapshot);
}

static void
add_all_documents(BooleanSearch *search)
{
	ListReader reader =
		list_begin(search->query.index, search->snapshot, LIST_OF_ALL_DOCUMENTS);

	lock_list(search, LIST_OF_ALL_DOCUMENTS);
	while (list_read(&reader, &search->rows))
		move_rows_to_bitmap(search);
	if (search->is_traced)
		TRACE("a match may be in no term's list: read all %lld documents",
			  (long long) search->found);
}

/* Add the matches that have this term.  A list longer than work_mem goes in parts. */
static void
add_matches_with(BooleanSearch *search, int term)
{
	const TermQuery *query = &search->query;
	const int64 rows_at_once =
		Min((int64) work_mem * 1024 / INTERSECT_BYTES_PER_ROW, MAX_ROWS_AT_ONCE);
	ListReader reader =
		list_begin(query->index, search->snapshot, query->terms[term].hash);

	while (list_read(&reader, &search->rows))
	{
		const int64 rows_read = search->rows.count;
		int lists_read;

		if (rows_read < rows_at_once && !reader.is_finished)
			continue;
		lists_read = intersect_rows(query, search->snapshot, term + 1, &search->rows);
		if (search->is_traced)
			trace_step(search, term, rows_read, lists_read);
		move_rows_to_bitmap(search);
	}
}

static void
add_matches(BooleanSearch *search)
{
	TermQuery *query = &search->query;

	if (query_may_match_without(query, 0, query->term_count))
	{
		add_all_documents(search);
		return;
	}
	for (int term = 0; term < query->term_count; term++)
		lock_list(search, query->terms[term].hash);
	query_order_terms(query, search->snapshot);

	for (int term = 0; term < query->driver_count; term++)
	{
		add_matches_with(search, term);
		query_assume(query, term, 1, GIN_FALSE);
	}
}

/* The trace gives away terms and counts, even those of a view or a policy. */
static bool
may_trace(Relation index)
{
	const Oid client = GetOuterUserId();

	return rights_cover_columns(index, client) && rights_cover_rows(index, client) &&
		   running_statements_are_readable(client);
}

int64
inverted_get_bitmap(IndexScanDesc descriptor, TIDBitmap *bitmap)
{
	InvertedScan *scan = descriptor->opaque;
	MemoryContext caller = MemoryContextSwitchTo(scan->search_context);
	BooleanSearch search = {
		.query =
			query_parse(&scan->index, descriptor->keyData, descriptor->numberOfKeys),
		.snapshot = descriptor->xs_snapshot,
		.bitmap = bitmap,
		.is_traced = trace_enabled && may_trace(descriptor->indexRelation)};

	compat_count_search(descriptor);
	row_list_init(&search.rows);
	TRACE_EVENT(searching, descriptor, true);
	add_matches(&search);
	trace_flush();
	TRACE_EVENT(searched, descriptor);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(scan->search_context);
	return search.found;
}

void
inverted_rescan(IndexScanDesc descriptor, ScanKey keys, int key_count, ScanKey orders,
				int order_count)
{
	for (int i = 0; keys != NULL && i < descriptor->numberOfKeys; i++)
		descriptor->keyData[i] = keys[i];
}

void
inverted_end_scan(IndexScanDesc descriptor)
{
	InvertedScan *scan = descriptor->opaque;

	MemoryContextDelete(scan->search_context);
	pfree(scan);
}
