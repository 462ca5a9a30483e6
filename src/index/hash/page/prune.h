/* Remove the entries of dead rows as they are met, without waiting for VACUUM. */
#ifndef LH_HASH_PRUNE_H
#define LH_HASH_PRUNE_H

#include "index/hash/page/posting.h"

/*
 * Remove those of the suspects that are dead to every snapshot.  They were
 * found under this hash value: on the pages of the span, or if that is empty
 * in the bucket itself.  Suspects that have moved since are left alone.
 *
 * The caller holds the bucket exclusively, and still does on return.
 */
extern void prune_rows(const Bucket *bucket, Relation table, uint32 hash,
					   const PostingSpan *span, RowList *suspects);

#endif
