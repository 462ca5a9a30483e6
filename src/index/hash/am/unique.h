/*
 * Enforce UNIQUE when the index holds only hash values.
 *
 * Rows with the new key's hash value are rivals until the table shows them to
 * be dead or different.  Comparing keys can run any code, so it happens with
 * the bucket unlocked; the insert goes ahead once the locked bucket shows only
 * rivals that have been cleared.
 */
#ifndef LH_HASH_UNIQUE_H
#define LH_HASH_UNIQUE_H

#include "access/genam.h"

#include "index/hash/page/posting.h"

typedef struct UniqueCheck
{
	Relation table;
	Datum *values;
	bool *isnull;
	IndexUniqueCheck mode;

	RowList rivals;	 /* not yet compared */
	RowList cleared; /* sorted */
	RowList dead;	 /* cleared, and worth pruning */
	uint32 removals; /* the bucket's, when the rivals were found */
} UniqueCheck;

typedef enum UniqueVerdict
{
	UNIQUE_LOOK_AGAIN,
	UNIQUE_MAYBE_VIOLATED, /* insert all the same: the caller decides, or the row is
							  dead */
	UNIQUE_ALREADY_INDEXED
} UniqueVerdict;

extern void unique_begin(UniqueCheck *check, Relation table, Datum *values,
						 bool *isnull, IndexUniqueCheck mode);

/*
 * Are there rivals to compare?  If not, prunes the dead ones and updates the
 * search.  The caller holds the bucket exclusively, and still does on return.
 */
extern bool unique_find_rivals(UniqueCheck *check, const Bucket *bucket, uint32 hash,
							   Search *search);

/* Compare them, waiting or raising an error as btree would.  Hold no page lock. */
extern UniqueVerdict unique_judge_rivals(UniqueCheck *check, const HashIndex *index,
										 HashEntry entry);

#endif
