/* Collect the entries of a build and put them in walk order, within a memory budget. */
#ifndef LH_HASH_SPOOL_H
#define LH_HASH_SPOOL_H

#include "storage/buffile.h"
#include "storage/itemptr.h"

typedef struct SpoolEntry
{
	uint32 hash;
	ItemPointerData row;
	uint16
		can_clash; /* in a UNIQUE index: the row is alive, and NULLs do not excuse it */
} SpoolEntry;

typedef struct Spool
{
	int64 total;
	BufFile *file; /* NULL while everything fits in memory */

	/* Entries not yet written to the file, or the part of it being read. */
	SpoolEntry *entries;
	int64 count;
	int64 allocated;
	int64 limit;
	int64 position;
} Spool;

extern void spool_begin(Spool *spool, Size budget_bytes);
extern void spool_make_room(Spool *spool);

static inline void
spool_add(Spool *spool, SpoolEntry entry)
{
	if (unlikely(spool->count == spool->allocated))
		spool_make_room(spool);
	spool->entries[spool->count++] = entry;
	spool->total++;
}

/* Equal hash values end up together, in the order in which they came. */
extern void spool_sort(Spool *spool, uint32 base_buckets);

/* In place of spool_sort(), for entries that were added in order. */
extern void spool_accept_order(Spool *spool);

/* A sorted spool can be read, or sorted again, any number of times. */
extern void spool_rewind(Spool *spool);
extern bool spool_refill(Spool *spool);

/* The next entry, or NULL.  It stays the next until spool_advance(). */
static inline const SpoolEntry *
spool_peek(Spool *spool)
{
	if (unlikely(spool->position == spool->count) && !spool_refill(spool))
		return NULL;
	return &spool->entries[spool->position];
}

static inline void
spool_advance(Spool *spool)
{
	spool->position++;
}

/*
 * Without advancing, find the next hash value other than this one, and count the
 * entries before it.  False if there is none.
 */
extern bool spool_look_past(Spool *spool, uint32 hash, int64 *skipped, uint32 *other);

extern void spool_end(const Spool *spool);

#endif
