/* Visit every bucket once, while buckets split and merge. */
#include "postgres.h"

#include "miscadmin.h"

#include "index/hash/page/walk.h"

bool
walk_next(Walk *walk, Bucket *bucket, HashIndex *index, PageAccess access)
{
	const uint32 base = index->settings.base_buckets;

	CHECK_FOR_INTERRUPTS();
	if (position_is_end(base, walk->next))
		return false;
	bucket_open(bucket, index, position_hash(base, walk->next), access);
	walk->from = walk->next;
	walk->next =
		position_after(base, bucket->page->header.number, bucket_depth(bucket));
	return true;
}
