/* An open hash index, and the scheme that says how it grows and shrinks. */
#ifndef LH_HASH_H
#define LH_HASH_H

#include "port/pg_bitutils.h"

#include "index/hash/format.h"
#include "storage/wal.h"

/* One slot of a bucket: a row, or a marker that leads to a posting list. */
typedef struct HashEntry
{
	uint32 hash;
	ItemPointerData row;
} HashEntry;

/* What an insert did to its bucket. */
typedef enum Growth
{
	GREW_UNNOTICED, /* the metapage's count is as it was */
	GREW_COUNT,
	GREW_OVERFLOW_PAGE
} Growth;

typedef struct HashScheme HashScheme;

typedef struct HashIndex
{
	Relation relation;
	const HashScheme *scheme;
	HashSettings settings;
	HashVariant variant;
	int groups;				   /* in use on each bucket page */
	BufferAccessStrategy ring; /* NULL outside VACUUM */
} HashIndex;

/* All that tells lhash, ehash and shash apart.  No page is locked in these calls. */
struct HashScheme
{
	IndexMethod method;
	int default_fillfactor;

	/* The directory slot at which the search for a hash value begins. */
	uint32 (*address)(const HashMeta *meta, uint32 hash);

	/* May this bucket have this depth? */
	bool (*depth_fits)(const HashMeta *meta, uint32 bucket, int depth);

	/* Choose the shape for a build; base_buckets is 0 if the user chose none. */
	void (*plan_build)(HashMeta *meta, int64 entries);

	/*
	 * Choose the depth of the next bucket of a build.  "surplus" is the first
	 * entry to come that would overfill one page, or NULL.
	 */
	int (*build_depth)(HashMeta *meta, uint32 bucket, const HashEntry *surplus);

	/* Optional.  The hash value's bucket lacks room: true if worth trying again. */
	bool (*make_room)(HashIndex *index, uint32 hash, int wanted_slots);

	/* Optional.  Entries have been added to this bucket. */
	void (*grow)(HashIndex *index, Growth growth, uint32 bucket);

	/* Optional.  VACUUM has left this many entries. */
	void (*shrink)(HashIndex *index, int64 entries);
};

extern const HashScheme linear_scheme;
extern const HashScheme extendible_scheme;
extern const HashScheme static_scheme;

/* linear.c.  Split bucket "next" of an lhash index, whatever its load. */
extern void linear_split_on_request(HashIndex *index);

/* handler.c.  NULL unless the relation is one of our hash indexes. */
extern const HashScheme *hash_scheme_of(Relation relation);

/* cache.c.  Fill in a HashIndex.  It needs no closing. */
extern void hash_open(HashIndex *index, Relation relation);

/* metapage.c, like the next three.  A checked copy of the metapage's body. */
extern HashMeta hash_read_meta(const HashIndex *index);

/* Make the image of a new index's metapage. */
extern void hash_init_meta(Page image, IndexMethod method, const HashMeta *meta);

/* A change to the metapage, made within a larger WAL record. */
typedef struct MetaChange
{
	int64 counted_change;
	HashShape *shape; /* to be stored under a new version, or NULL */
	Buffer buffer;
} MetaChange;

/* Lock the metapage, last of all and only if the change needs it. */
extern void meta_change_prepare(const HashIndex *index, MetaChange *change);

/* Add the change to the record, commit the record, and unlock the metapage. */
extern void meta_change_commit(WalRecord *record, const MetaChange *change);

/* What a page with this many entries adds to counted_entries. */
static inline int
hash_counted(const HashIndex *index, int count)
{
	return count & -(int) index->settings.count_step;
}

/* Do this many rows of one hash value belong in a posting list? */
static inline bool
hash_needs_posting_list(const HashIndex *index, int64 rows)
{
	return rows > index->settings.inline_limit &&
		   index->variant.duplicates == DUPLICATES_IN_POSTING_LISTS;
}

/* Small pages use few groups.  An odd number lets any power of two step through all. */
static inline int
hash_groups_for(int capacity)
{
	return (capacity + GROUP_SLOTS - 1) / GROUP_SLOTS | 1;
}

/* The number of buckets that this many entries fill to the fillfactor. */
static inline uint32
hash_buckets_for(const HashSettings *settings, int64 entries)
{
	const int64 per_hundred = (int64) settings->capacity * settings->fillfactor;
	const int64 buckets = (entries * 100 + per_hundred - 1) / per_hundred;

	return (uint32) Min(Max(buckets, 1), MAX_MODULUS / 2);
}

/* One more than the highest slot that scheme->address can return. */
static inline uint32
hash_directory_slots(const HashMeta *meta)
{
	return (meta->settings.base_buckets << meta->shape.level) + meta->shape.next;
}

/* The least depth at which a bucket can have this number. */
static inline int
hash_least_depth(const HashSettings *settings, uint32 bucket)
{
	const uint32 high_part = bucket / settings->base_buckets;

	return high_part == 0 ? 0 : pg_leftmost_one_pos32(high_part) + 1;
}

static inline uint32
reverse_bits(uint32 value)
{
	value = __builtin_bswap32(value);
	value = (value & 0xF0F0F0F0) >> 4 | (value & 0x0F0F0F0F) << 4;
	value = (value & 0xCCCCCCCC) >> 2 | (value & 0x33333333) << 2;
	return (value & 0xAAAAAAAA) >> 1 | (value & 0x55555555) << 1;
}

#endif
