/* Find the terms of a document, and the hash values of their lists. */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/typcache.h"

#include "index/hash/am/key.h"
#include "index/inverted/terms.h"

#define ST_SORT sort_hashes
#define ST_ELEMENT_TYPE uint32
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

Oid
terms_collation(Relation index)
{
	return OidIsValid(index->rd_indcollation[0]) ? index->rd_indcollation[0] :
												   DEFAULT_COLLATION_OID;
}

/* Asking for "=" too makes the server check that the hash function agrees with it. */
FmgrInfo *
terms_hash_function(Relation index)
{
	TypeCacheEntry *type;

	if (OidIsValid(index_getprocid(index, 1, INVERTED_HASH_PROC)))
		return index_getprocinfo(index, 1, INVERTED_HASH_PROC);
	type = lookup_type_cache(terms_type(index),
							 TYPECACHE_EQ_OPR | TYPECACHE_HASH_PROC_FINFO);
	if (!OidIsValid(type->hash_proc_finfo.fn_oid))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("could not identify a hash function for type %s",
					   format_type_be(type->type_id)),
				errdetail("Inverted index \"%s\" finds each element by its hash value.",
						  RelationGetRelationName(index)),
				errhint("Use a GIN index if the type has an ordering."));
	return &type->hash_proc_finfo;
}

uint32
terms_hash(const HashIndex *index, FmgrInfo *function, const Terms *terms, int number)
{
	uint32 hash = LIST_OF_NULL_ELEMENTS;

	CHECK_FOR_INTERRUPTS();
	if (!terms_is_null(terms, number) &&
		!key_hash_value(index, 0, function, terms->values[number], &hash))
		page_corrupt(index->relation, META_BLOCK,
					 "the stored hash function does not suit the terms");
	return hash;
}

Terms
terms_of_document(Relation index, Datum document)
{
	Terms terms = {0};

	terms.values = (Datum *) DatumGetPointer(FunctionCall3Coll(
		index_getprocinfo(index, 1, GIN_EXTRACTVALUE_PROC), terms_collation(index),
		document, PointerGetDatum(&terms.count), PointerGetDatum(&terms.isnull)));
	if (terms.values == NULL)
		terms.count = 0;
	return terms;
}

/* A list holds a row once, however many of its terms have that hash value. */
static int
drop_repeats(uint32 *hashes, int count)
{
	int kept = 1;

	sort_hashes(hashes, count);
	for (int i = 1; i < count; i++)
		if (hashes[i] != hashes[kept - 1])
			hashes[kept++] = hashes[i];
	return kept;
}

int
terms_hash_row(const HashIndex *index, const Datum *values, const bool *isnull,
			   uint32 **hashes)
{
	FmgrInfo *function = terms_hash_function(index->relation);
	const Terms terms =
		isnull[0] ? (Terms){0} : terms_of_document(index->relation, values[0]);
	uint32 *list = palloc((terms.count + 2) * sizeof(uint32));
	int count = 0;

	list[count++] = isnull[0] ? LIST_OF_NULL_DOCUMENTS : LIST_OF_ALL_DOCUMENTS;
	if (!isnull[0] && terms.count == 0)
		list[count++] = LIST_OF_EMPTY_DOCUMENTS;
	for (int i = 0; i < terms.count; i++)
		list[count++] = terms_hash(index, function, &terms, i);
	*hashes = list;
	return drop_repeats(list, count);
}

const char *
terms_special_list_name(uint32 hash)
{
	switch (hash)
	{
		case LIST_OF_ALL_DOCUMENTS:
			return "(all)";
		case LIST_OF_EMPTY_DOCUMENTS:
			return "(empty)";
		case LIST_OF_NULL_DOCUMENTS:
			return "(null)";
		case LIST_OF_NULL_ELEMENTS:
			return "NULL";
		default:
			return NULL;
	}
}
