/*
 * Rank documents in the vector-space model: linear_hash_rank.
 *
 * A document and the query are vectors with one weight for each term:
 *
 *		weight = tf * ln(N / df)
 *
 * The term occurs tf times in the document, and in df of all N documents.  A document's
 * score is the cosine of the angle between its vector and the query's.
 *
 * The lists of the query's terms give the candidates.  N and df are counted from the
 * table, because a list also holds rows that the user cannot see, and the rows of any
 * other term with the same hash value.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "common/hashfn.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "storage/predicate.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/typcache.h"

#include "base/compat.h"
#include "index/inverted/inverted.h"
#include "index/inverted/list.h"
#include "inspect/documents.h"

PG_FUNCTION_INFO_V1(linear_hash_rank);

/* A term of the query or of a candidate: one axis of the vector space. */
typedef struct Axis
{
	Datum term;
	uint32 hash;
	char status;	 /* the hash table's own */
	int64 query_tf;	 /* its occurrences in the query */
	int64 tf;		 /* and in the document being scored */
	int64 df;		 /* the documents that contain it */
	int64 last_seen; /* the number of the last of those */
} Axis;

typedef struct Match
{
	ItemPointerData row;
	double score;
} Match;

typedef struct Ranking
{
	Inspection inspection;
	HashIndex index;
	FmgrInfo *hash_function;
	TypeCacheEntry *type; /* of the terms */
	struct axes_hash *axes;
	const RowList *permitted;
	const RowList *candidates; /* NULL if any row may be one */
	int64 documents;		   /* N */
	Match *matches;
	int64 match_count;
} Ranking;

static bool
terms_are_equal(const Ranking *ranking, Datum a, Datum b)
{
	return DatumGetBool(FunctionCall2Coll(&ranking->type->eq_opr_finfo,
										  terms_collation(ranking->inspection.index), a,
										  b));
}

#define SH_PREFIX axes
#define SH_ELEMENT_TYPE Axis
#define SH_KEY_TYPE Datum
#define SH_KEY term
#define SH_HASH_KEY(table, key) 0 /* every caller passes the hash value */
#define SH_EQUAL(table, a, b) terms_are_equal((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, axis) ((axis)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define ST_SORT sort_best_first
#define ST_ELEMENT_TYPE Match
#define ST_COMPARE(a, b)                                                               \
	((a)->score != (b)->score ? ((a)->score < (b)->score ? 1 : -1) :                   \
								ItemPointerCompare(&(a)->row, &(b)->row))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* The index's hash function may be h(k) = k, so mix its bits. */
static uint32
hash_term(const Ranking *ranking, const Terms *terms, int number)
{
	return murmurhash32(
		terms_hash(&ranking->index, ranking->hash_function, terms, number));
}

/* A NULL element has no axis. */
static Axis *
find_axis(const Ranking *ranking, const Terms *terms, int number)
{
	if (terms_is_null(terms, number))
		return NULL;
	return axes_lookup_hash(ranking->axes, terms->values[number],
							hash_term(ranking, terms, number));
}

static Axis *
add_axis(const Ranking *ranking, const Terms *terms, int number)
{
	const uint32 hash = hash_term(ranking, terms, number);
	bool found;
	Axis *axis = axes_insert_hash(ranking->axes, terms->values[number], hash, &found);

	if (!found)
		*axis = (Axis){.term = datumCopy(axis->term, ranking->type->typbyval,
										 ranking->type->typlen),
					   .hash = hash,
					   .status = axis->status};
	return axis;
}

/*
 * An index that was built while rows were being updated may lack their older versions.
 * The planner makes the same test before it uses an index.
 */
static bool
serves_snapshot(Relation index)
{
	return index->rd_index->indisvalid &&
		   (!index->rd_index->indcheckxmin ||
			TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
								  TransactionXmin));
}

/* Give each term of the query an axis, and take the union of their lists. */
static void
find_candidates(Ranking *ranking, const Terms *query)
{
	RowList *rows = palloc(sizeof(RowList));

	row_list_init(rows);
	for (int i = 0; i < query->count; i++)
		if (!terms_is_null(query, i) && add_axis(ranking, query, i)->query_tf++ == 0)
		{
			ListReader list = list_begin(
				&ranking->index, ranking->inspection.snapshot,
				terms_hash(&ranking->index, ranking->hash_function, query, i));

			while (list_read(&list, rows))
				continue;
		}
	row_list_sort(rows);
	ranking->candidates = serves_snapshot(ranking->inspection.index) ? rows : NULL;
}

/* Give each term of the candidates an axis, and return the number of candidates. */
static int64
add_axes_of_candidates(const Ranking *ranking)
{
	DocumentReader reader =
		documents_begin(&ranking->inspection, ranking->permitted, ranking->candidates);
	int64 count = 0;

	for (; documents_next(&reader); count++)
		for (int i = 0; i < reader.terms.count; i++)
			if (!terms_is_null(&reader.terms, i))
				add_axis(ranking, &reader.terms, i);
	documents_end(&reader);
	return count;
}

static void
count_document_frequencies(Ranking *ranking)
{
	DocumentReader reader =
		documents_begin(&ranking->inspection, ranking->permitted, NULL);

	while (documents_next(&reader))
	{
		ranking->documents++;
		for (int i = 0; i < reader.terms.count; i++)
		{
			Axis *axis = find_axis(ranking, &reader.terms, i);

			if (axis != NULL && axis->last_seen != ranking->documents)
			{
				axis->last_seen = ranking->documents;
				axis->df++;
			}
		}
	}
	documents_end(&reader);
}

/* A term of the query that is in no document has no weight. */
static double
weight(const Ranking *ranking, const Axis *axis, int64 tf)
{
	if (axis->df == 0)
		return 0;
	return (double) tf * log((double) ranking->documents / (double) axis->df);
}

static double
query_length(const Ranking *ranking)
{
	axes_iterator iterator;
	const Axis *axis;
	double squares = 0;

	axes_start_iterate(ranking->axes, &iterator);
	while ((axis = axes_iterate(ranking->axes, &iterator)) != NULL)
		squares += pow(weight(ranking, axis, axis->query_tf), 2);
	return sqrt(squares);
}

/* Set "tf" on the axes of a document, and list each of them once. */
static List *
count_term_frequencies(const Ranking *ranking, const DocumentReader *document)
{
	List *axes = NIL;

	for (int i = 0; i < document->terms.count; i++)
	{
		Axis *axis = find_axis(ranking, &document->terms, i);

		if (axis == NULL)
			continue;
		if (axis->tf == 0)
			axes = lappend(axes, axis);
		axis->tf += document->occurrences == NULL ? 1 : document->occurrences[i];
	}
	return axes;
}

/* A candidate with none of the query's terms came from a collision, and is no match. */
static void
score_document(Ranking *ranking, const DocumentReader *document, double length_of_query)
{
	List *axes = count_term_frequencies(ranking, document);
	ListCell *cell;
	double product = 0;
	double squares = 0;
	bool is_match = false;

	foreach(cell, axes)
	{
		Axis *axis = lfirst(cell);
		const double in_document = weight(ranking, axis, axis->tf);

		product += in_document * weight(ranking, axis, axis->query_tf);
		squares += in_document * in_document;
		is_match |= axis->query_tf > 0;
		axis->tf = 0;
	}
	list_free(axes);
	if (is_match)
		ranking->matches[ranking->match_count++] = (Match){
			document->row,
			product == 0 ? 0 : Min(product / (sqrt(squares) * length_of_query), 1)};
}

static void
rank(Ranking *ranking, const Terms *query)
{
	DocumentReader reader;
	int64 candidates;
	double length_of_query;

	find_candidates(ranking, query);
	candidates = add_axes_of_candidates(ranking);
	if (candidates == 0)
		return;
	count_document_frequencies(ranking);

	length_of_query = query_length(ranking);
	ranking->matches = palloc_extended(candidates * sizeof(Match), MCXT_ALLOC_HUGE);
	reader =
		documents_begin(&ranking->inspection, ranking->permitted, ranking->candidates);
	while (ranking->match_count < candidates && documents_next(&reader))
		score_document(ranking, &reader, length_of_query);
	documents_end(&reader);
	sort_best_first(ranking->matches, ranking->match_count);
}

static void
open_ranking(Ranking *ranking, Oid index_oid)
{
	Relation index;

	*ranking = (Ranking){.inspection = inspect_open(index_oid, SHOW_PERMITTED_ROWS)};
	index = ranking->inspection.index;
	if (!is_inverted(index))
		inspect_refuse(&ranking->inspection, "an inverted index");
	if (!ranking->inspection.computes_keys)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied for index \"%s\"",
					   RelationGetRelationName(index)),
				errdetail("Ranking would have to run another role's function."),
				errhint("Store the documents in a column, and index that."));
	hash_open(&ranking->index, index);
	ranking->hash_function = terms_hash_function(index);
	ranking->type = lookup_type_cache(terms_type(index), TYPECACHE_EQ_OPR_FINFO);
	if (!OidIsValid(ranking->type->eq_opr_finfo.fn_oid))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("could not identify an equality operator for type %s",
					   format_type_be(ranking->type->type_id)));
	ranking->axes = axes_create(CurrentMemoryContext, 256, ranking);
	ranking->permitted = documents_permitted(&ranking->inspection);

	/* Any new document changes N, and so conflicts with a serializable ranking. */
	PredicateLockRelation(ranking->inspection.table, ranking->inspection.snapshot);
}

static Terms
terms_of_query(const Ranking *ranking, ArrayType *array)
{
	const TypeCacheEntry *type = ranking->type;
	const Oid given = ARR_ELEMTYPE(array);
	Terms terms;

	if (!IsBinaryCoercible(given, getBaseType(type->type_id)))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the terms of index \"%s\" are of type %s, not %s",
					   RelationGetRelationName(ranking->inspection.index),
					   format_type_be(type->type_id), format_type_be(given)),
				errhint("Cast the array to %s[].", format_type_be(type->type_id)));
	deconstruct_array(array, given, type->typlen, type->typbyval, type->typalign,
					  &terms.values, &terms.isnull, &terms.count);
	return terms;
}

Datum
linear_hash_rank(PG_FUNCTION_ARGS)
{
	const ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	const int32 count = PG_GETARG_INT32(2);
	Ranking ranking;
	Terms query;
	SavedUser caller;

	if (count < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("count must not be negative"));
	InitMaterializedSRF(fcinfo, 0);
	open_ranking(&ranking, PG_GETARG_OID(0));
	query = terms_of_query(&ranking, PG_GETARG_ARRAYTYPE_P(1));

	caller = inspect_switch_user(&ranking.inspection);
	rank(&ranking, &query);
	inspect_restore_user(caller);

	for (int64 i = 0; i < Min(ranking.match_count, count); i++)
	{
		Datum values[] = {PointerGetDatum(&ranking.matches[i].row),
						  Float8GetDatum(ranking.matches[i].score)};
		bool isnull[lengthof(values)] = {false};

		tuplestore_putvalues(result->setResult, result->setDesc, values, isnull);
	}
	inspect_close(&ranking.inspection);
	return (Datum) 0;
}
