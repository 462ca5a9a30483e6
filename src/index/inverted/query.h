/*
 * Turn a scan's conditions into terms, and say whether a document may match.
 *
 * A list may hold the rows of other terms with the same hash value.  So a row that is
 * not in a term's list certainly lacks the term, but a row in the list only may have
 * it.  The operator class evaluates a condition in three-valued logic from those two
 * values, and we never tell it "true".  That is what keeps NOT right.
 */
#ifndef LH_INVERTED_QUERY_H
#define LH_INVERTED_QUERY_H

#include "access/skey.h"
#include "nodes/pg_list.h"
#include "utils/snapshot.h"

#include "index/inverted/terms.h"

/* A term of the query that has a list.  A prefix has none. */
typedef struct QueryTerm
{
	uint32 hash;
	int64 length;			   /* of its list, at most */
	GinTernaryValue *presence; /* what query_may_match() assumes of this term */
	Datum value;			   /* unless it is one of the special lists */
	int position;			   /* in the query */
	bool is_driver;			   /* its list supplies rows; the others only filter them */
} QueryTerm;

typedef struct TermQuery
{
	HashIndex *index;
	List *conditions;
	QueryTerm *terms;
	int term_count;
	int driver_count; /* every match is in one of this many first lists */
} TermQuery;

/* Everything is allocated in the current memory context.  Hold no page lock. */
extern TermQuery query_parse(HashIndex *index, const ScanKeyData *keys, int key_count);

/*
 * Put the terms in the order in which their lists are read: the drivers and then the
 * others, each with the shortest list first.  A term whose list is empty is left out,
 * and stays absent.  The others are left possible.  The caller has made sure that no
 * document can match without any of the terms.
 */
extern void query_order_terms(TermQuery *query, Snapshot snapshot);

/* Assume that a document lacks the terms from "first" on, or that it may have them. */
extern void query_assume(const TermQuery *query, int first, int count,
						 GinTernaryValue presence);

/* Could a document match, on the present assumptions? */
extern bool query_may_match(const TermQuery *query);

/* The same, if it also lacks these terms.  They are left possible. */
extern bool query_may_match_without(const TermQuery *query, int first, int count);

#endif
