/* Turn a scan's conditions into terms, and say whether a document may match. */
#include "postgres.h"

#include "access/genam.h"
#include "miscadmin.h"

#include "index/inverted/list.h"
#include "index/inverted/query.h"

typedef struct Condition
{
	const ScanKeyData *key;
	FmgrInfo *evaluate; /* NULL for IS NULL and IS NOT NULL */

	/* What the class extracted from the argument. */
	Terms terms;
	bool *is_prefix;
	Pointer *class_data;
	int32 search_mode;

	/* One for each term, and then one for the special list, if that is needed. */
	GinTernaryValue *presence;
	int presence_count;
} Condition;

static void
extract_terms(Relation index, Condition *condition)
{
	Terms *terms = &condition->terms;

	condition->evaluate = index_getprocinfo(index, 1, GIN_TRICONSISTENT_PROC);
	terms->values = (Datum *) DatumGetPointer(FunctionCall7Coll(
		index_getprocinfo(index, 1, GIN_EXTRACTQUERY_PROC), terms_collation(index),
		condition->key->sk_argument, PointerGetDatum(&terms->count),
		UInt16GetDatum(condition->key->sk_strategy),
		PointerGetDatum(&condition->is_prefix), PointerGetDatum(&condition->class_data),
		PointerGetDatum(&terms->isnull), PointerGetDatum(&condition->search_mode)));
	if (terms->values == NULL)
		terms->count = 0;

	/* The class's other function counts on these flags being there. */
	if (terms->isnull == NULL)
		terms->isnull = palloc0(terms->count * sizeof(bool));
}

static void
add_term(TermQuery *query, Condition *condition, int number, uint32 hash, Datum value)
{
	query->terms[query->term_count] =
		(QueryTerm){.hash = hash,
					.presence = &condition->presence[number],
					.value = value,
					.position = query->term_count};
	query->term_count++;
}

static void
add_terms(TermQuery *query, Condition *condition)
{
	FmgrInfo *function = terms_hash_function(query->index->relation);
	const Terms *terms = &condition->terms;

	query->terms =
		repalloc_huge(query->terms, ((Size) query->term_count + terms->count + 1) *
										sizeof(QueryTerm));
	condition->presence = palloc(terms->count + 1);
	memset(condition->presence, GIN_MAYBE, terms->count + 1);
	condition->presence_count = terms->count;

	for (int i = 0; i < terms->count; i++)
		if (condition->is_prefix == NULL || !condition->is_prefix[i])
			add_term(query, condition, i, terms_hash(query->index, function, terms, i),
					 terms->values[i]);
	if (condition->key->sk_flags & SK_SEARCHNULL)
		add_term(query, condition, condition->presence_count++, LIST_OF_NULL_DOCUMENTS,
				 0);
	else if (condition->search_mode == GIN_SEARCH_MODE_INCLUDE_EMPTY)
		add_term(query, condition, condition->presence_count++, LIST_OF_EMPTY_DOCUMENTS,
				 0);
}

TermQuery
query_parse(HashIndex *index, const ScanKeyData *keys, int key_count)
{
	TermQuery query = {.index = index, .terms = palloc(sizeof(QueryTerm))};

	for (const ScanKeyData *key = keys; key < keys + key_count; key++)
	{
		Condition *condition = palloc(sizeof(Condition));

		*condition = (Condition){.key = key, .search_mode = GIN_SEARCH_MODE_DEFAULT};
		if (key->sk_flags & SK_SEARCHNOTNULL)
			condition->search_mode = GIN_SEARCH_MODE_ALL;
		else if (!(key->sk_flags & SK_ISNULL))
			extract_terms(index->relation, condition);
		add_terms(&query, condition);
		query.conditions = lappend(query.conditions, condition);
	}
	return query;
}

static inline int
compare_terms(const QueryTerm *a, const QueryTerm *b)
{
	if (a->is_driver != b->is_driver)
		return a->is_driver ? -1 : 1;
	if (a->length != b->length)
		return a->length < b->length ? -1 : 1;
	return a->position - b->position;
}

#define ST_SORT sort_terms
#define ST_ELEMENT_TYPE QueryTerm
#define ST_COMPARE(a, b) compare_terms(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/*
 * Take lists, shortest first, until no match can be missing from all of them.  Then put
 * back those that are not needed for that: "cat & !dog" needs only the list of cat,
 * even if that of dog is shorter.
 */
static void
choose_drivers(TermQuery *query)
{
	int taken = 0;

	while (taken < query->term_count && query_may_match(query))
		query_assume(query, taken++, 1, GIN_FALSE);
	for (int term = taken - 1; term >= 0; term--)
	{
		query_assume(query, term, 1, GIN_MAYBE);
		if (!query_may_match(query))
			continue;
		query_assume(query, term, 1, GIN_FALSE);
		query->terms[term].is_driver = true;
		query->driver_count++;
	}
	query_assume(query, 0, taken, GIN_MAYBE);
}

void
query_order_terms(TermQuery *query, Snapshot snapshot)
{
	int kept = 0;

	for (int i = 0; i < query->term_count; i++)
	{
		QueryTerm term = query->terms[i];

		term.length = list_measure(query->index, snapshot, term.hash);
		*term.presence = term.length > 0 ? GIN_MAYBE : GIN_FALSE;
		if (term.length > 0)
			query->terms[kept++] = term;
	}
	query->term_count = kept;
	sort_terms(query->terms, kept);
	choose_drivers(query);
	sort_terms(query->terms, kept);
}

void
query_assume(const TermQuery *query, int first, int count, GinTernaryValue presence)
{
	for (int i = first; i < first + count; i++)
		*query->terms[i].presence = presence;
}

/*
 * Unless the class asks for all documents, a match must have at least one of the terms.
 * A NULL argument has no terms, so nothing matches it.
 */
static bool
may_satisfy(Relation index, const Condition *condition)
{
	if (condition->search_mode < GIN_SEARCH_MODE_ALL &&
		memchr(condition->presence, GIN_MAYBE, condition->presence_count) == NULL)
		return false;
	return condition->evaluate == NULL ||
		   DatumGetGinTernaryValue(FunctionCall7Coll(
			   condition->evaluate, terms_collation(index),
			   PointerGetDatum(condition->presence),
			   UInt16GetDatum(condition->key->sk_strategy), condition->key->sk_argument,
			   Int32GetDatum(condition->terms.count),
			   PointerGetDatum(condition->class_data),
			   PointerGetDatum(condition->terms.values),
			   PointerGetDatum(condition->terms.isnull))) != GIN_FALSE;
}

bool
query_may_match(const TermQuery *query)
{
	const ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, query->conditions)
		if (!may_satisfy(query->index->relation, lfirst(cell)))
			return false;
	return true;
}

bool
query_may_match_without(const TermQuery *query, int first, int count)
{
	bool may_match;

	query_assume(query, first, count, GIN_FALSE);
	may_match = query_may_match(query);
	query_assume(query, first, count, GIN_MAYBE);
	return may_match;
}
