/*
 * Find the terms of a document, and the hash values of their lists.
 *
 * A document is the indexed value, and its terms are its elements or words.  These
 * functions may allocate, detoast and read the catalog: hold no page lock.
 */
#ifndef LH_INVERTED_TERMS_H
#define LH_INVERTED_TERMS_H

#include "access/gin.h"

#include "index/hash/hash.h"

/*
 * An operator class has GIN's support functions, under GIN's numbers.  But where GIN's
 * first function compares two terms, ours hashes one.  Without it, terms get the
 * standard hash function of their type.
 */
#define INVERTED_HASH_PROC GIN_COMPARE_PROC
#define INVERTED_SUPPORT_COUNT GIN_TRICONSISTENT_PROC

/*
 * The hash values of the lists that belong to no term.  They are part of the stored
 * format.  A term may share one of them, as it may share any hash value.
 */
#define LIST_OF_ALL_DOCUMENTS 0x494E5600 /* every document that is not NULL */
#define LIST_OF_EMPTY_DOCUMENTS 0x494E5601
#define LIST_OF_NULL_DOCUMENTS 0x494E5602
#define LIST_OF_NULL_ELEMENTS 0x494E5603 /* the arrays that contain a NULL */

typedef struct Terms
{
	int32 count;
	Datum *values;
	bool *isnull; /* may itself be NULL, if no term is */
} Terms;

static inline bool
terms_is_null(const Terms *terms, int number)
{
	return terms->isnull != NULL && terms->isnull[number];
}

static inline Oid
terms_type(Relation index)
{
	return TupleDescAttr(RelationGetDescr(index), 0)->atttypid;
}

/* The collation with which to call the class's support functions. */
extern Oid terms_collation(Relation index);

/* It is an error if the terms' type has none. */
extern FmgrInfo *terms_hash_function(Relation index);

extern uint32 terms_hash(const HashIndex *index, FmgrInfo *function, const Terms *terms,
						 int number);

/* The terms of a document that is not NULL.  An array's may repeat. */
extern Terms terms_of_document(Relation index, Datum document);

/* The RowHasher of an inverted index: the lists that hold a row. */
extern int terms_hash_row(const HashIndex *index, const Datum *values,
						  const bool *isnull, uint32 **hashes);

/* What to call a list that belongs to no term, or NULL for any other hash value. */
extern const char *terms_special_list_name(uint32 hash);

#endif
