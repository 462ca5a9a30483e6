/*
 * The open-addressed table inside a primary or overflow page.
 *
 * An entry goes into the first group on its probe sequence that has a free
 * slot, and sets its bit in the "passed" word of each full group before that.
 * A search stops at the first group where that bit is clear, so it reads one
 * or two groups even on a page that is completely full.  An insert moves no
 * entry, so it changes and logs a dozen bytes; a removal may lay the page out anew.
 */
#ifndef LH_HASH_SLOTS_H
#define LH_HASH_SLOTS_H

#include "index/hash/hash.h"

/* Slots are numbered through the page: group * GROUP_SLOTS + place. */
typedef uint16 Slot;

#define NO_SLOT PG_UINT16_MAX

static inline Slot
slots_per_page(const HashIndex *index)
{
	return (Slot) (index->groups * GROUP_SLOTS);
}

static inline HashEntry
slots_get(const BucketPage *page, Slot slot)
{
	const SlotGroup *group = &page->groups[slot / GROUP_SLOTS];

	return (HashEntry){group->hashes[slot % GROUP_SLOTS],
					   group->rows[slot % GROUP_SLOTS]};
}

static inline Size
slots_page_bytes(const HashIndex *index)
{
	return offsetof(BucketPage, groups) + index->groups * sizeof(SlotGroup);
}

/* Make a page image of at most a page's worth of entries. */
extern void slots_fill_page(const HashIndex *index, Page image, PageKind kind,
							const BucketHeader *header, const HashEntry *entries,
							int count);

/*
 * An empty slot's hash value means nothing, so leaving the old page's there saves WAL.
 */
extern void slots_keep_old_hashes(const HashIndex *index, BucketPage *image,
								  const BucketPage *old);

/* Have the processor fetch what a search reads first, while we lock the page. */
extern void slots_prefetch(const HashIndex *index, BlockNumber block, uint32 hash);

/* Find the entries with this hash value.  Returns how many there are. */
extern int slots_find(const HashIndex *index, const BucketPage *page, uint32 hash,
					  Slot found[MAX_CAPACITY]);

/* Where an entry would go, or NO_SLOT. */
extern Slot slots_choose(const HashIndex *index, const BucketPage *page, uint32 hash);

/* These change a page that has been added to the record. */
extern void slots_put(const HashIndex *index, WalRecord *record, BucketPage *page,
					  Slot chosen, HashEntry entry);
extern void slots_set_row(WalRecord *record, BucketPage *page, Slot slot,
						  ItemPointerData row);
extern void slots_remove(const HashIndex *index, WalRecord *record, BucketPage *page,
						 const Slot *slots, int count);

#endif
