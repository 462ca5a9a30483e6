/*
 * The directory: which block holds each bucket's primary page.
 *
 * It is stored sparsely.  Only the slot with a bucket's own number names its
 * block; an empty slot means "look in the slot that I would be split from",
 * and a page of empty slots is not stored at all.  So a split sets one slot, a
 * merge clears one, and doubling writes none:
 *
 *		slot       000  001  010  011  100  101  110  111
 *		textbook    A    B    C    D    E    B    C    D
 *		stored      A    B    C    D    E    -    -    -
 */
#ifndef LH_HASH_DIRECTORY_H
#define LH_HASH_DIRECTORY_H

#include "index/hash/hash.h"
#include "storage/writer.h"

/*
 * Copy the links of the leaf that covers a slot.  Returns NO_BLOCK, or the
 * block that was not what the shape led us to expect.  Hold no page lock.
 */
extern BlockNumber directory_copy_leaf(const HashIndex *index, const HashShape *shape,
									   uint32 slot,
									   BlockNumber links[DIRECTORY_FANOUT]);

/* Write the directory of a build, and note its root in the shape. */
extern void directory_write(PageWriter *writer, const BlockNumber *links, uint32 count,
							HashShape *shape);

/* The rest need the shape lock, and keep the caller's copy of the shape current. */

/* Add any pages that the slot needs. */
extern void directory_reserve(const HashIndex *index, HashShape *shape, uint32 slot);

/* Lock the leaf that covers the slot, which must exist. */
extern Buffer directory_lock_leaf(const HashIndex *index, const HashShape *shape,
								  uint32 slot, PageAccess access);

extern BlockNumber directory_get(const HashIndex *index, const HashShape *shape,
								 uint32 slot);

extern void directory_set(WalRecord *record, Buffer leaf, uint32 slot,
						  BlockNumber block);

/* Lock the page at this level on the way to a slot; InvalidBuffer if there is none. */
extern Buffer directory_lock_page(const HashIndex *index, const HashShape *shape,
								  uint32 level, uint32 slot, PageAccess access);

/* How many slots lie below one link of a page at this level. */
static inline uint64
directory_link_span(uint32 level)
{
	uint64 span = 1;

	while (level-- > 0)
		span *= DIRECTORY_FANOUT;
	return span;
}

/* The position, in a page at this level, of the link that leads to the slot. */
static inline int
directory_link_of(uint32 level, uint32 slot)
{
	return (int) (slot / directory_link_span(level) % DIRECTORY_FANOUT);
}

#endif
