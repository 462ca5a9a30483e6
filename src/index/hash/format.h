/*
 * The stored format of the hash indexes.
 *
 *	metapage -> directory -> primary page -> overflow page -> ...
 *	                              |
 *	                              +--> posting page -> older posting page -> ...
 *
 * Integers are in the machine's byte order, and spare bytes are zero.
 */
#ifndef LH_HASH_FORMAT_H
#define LH_HASH_FORMAT_H

#include "storage/itemptr.h"

#include "storage/meta.h"

/* Block 0 is the metapage, so a link of 0 leads nowhere. */
#define NO_BLOCK ((BlockNumber) 0)

/* ---- The metapage's body ---- */

typedef enum HashFunction
{
	HASH_FUNCTION_DEFAULT = 0,
	HASH_FUNCTION_IDENTITY = 1,
	HASH_FUNCTION_MULTIPLICATIVE = 2,
	HASH_FUNCTION_BY_PARTS = 3, /* the default for keys that key_parts.h describes */
	HASH_FUNCTION_FRACTION = 4
} HashFunction;

typedef enum SplitPolicy
{
	SPLIT_ON_LOAD = 0,
	SPLIT_ON_OVERFLOW = 1,
	SPLIT_ON_REQUEST = 2
} SplitPolicy;

typedef enum ShrinkPolicy
{
	SHRINK_ON_LOAD = 0,
	SHRINK_WHILE_EMPTY = 1
} ShrinkPolicy;

typedef enum BitOrder
{
	LOW_BITS_FIRST = 0,
	HIGH_BITS_FIRST = 1
} BitOrder;

typedef enum Duplicates
{
	DUPLICATES_IN_POSTING_LISTS = 0,
	DUPLICATES_IN_CHAINS = 1
} Duplicates;

/* A bucket at depth d has the modulus base_buckets * 2^d, at most this. */
#define MAX_MODULUS ((uint32) 1 << 31)
#define DEPTH_COUNT 32

/* Fixed when the index is built. */
typedef struct HashSettings
{
	uint32 base_buckets;	 /* the textbook's N */
	uint16 capacity;		 /* entries on a primary or overflow page */
	uint16 posting_capacity; /* items on a posting page */
	uint16 inline_limit;	 /* rows of one hash value that stay in the bucket */
	uint16 count_step;		 /* see HashMeta.counted_entries */
	uint8 function;			 /* a HashFunction */
	uint8 split_policy;		 /* a SplitPolicy */
	uint8 fillfactor;
	uint8 shrink_below;
} HashSettings;

/* Options that follow a textbook, also fixed by the build.  Format 1 has zeroes. */
typedef struct HashVariant
{
	uint8 hash_bits;	 /* the width of a hash value; 0 if the user chose none */
	uint8 bit_order;	 /* a BitOrder */
	uint8 duplicates;	 /* a Duplicates */
	uint8 shrink_policy; /* a ShrinkPolicy */
	uint8 spare[4];
} HashVariant;

/* Changed only under the shape lock. */
typedef struct HashShape
{
	uint32 version; /* rises with each change to the shape or the directory */
	uint32 buckets;
	uint32 level; /* lhash: rounds completed; ehash: doublings of the directory */
	uint32 next;  /* lhash: the next bucket to split */
	BlockNumber directory_root;
	uint32 directory_height;
	uint32 buckets_at_depth[DEPTH_COUNT];
} HashShape;

typedef struct HashMeta
{
	HashSettings settings;
	HashShape shape;

	/*
	 * The sum over bucket pages of their entries, each rounded down to a
	 * multiple of count_step.  So only one insert in count_step comes here.
	 */
	int64 counted_entries;
	uint32 count_version; /* rises with each change to that */

	/* In the key's composite types, when the index was built by parts. */
	uint32 dropped_fields;

	HashVariant variant;
} HashMeta;

StaticAssertDecl(offsetof(HashMeta, shape) == 16 &&
					 offsetof(HashMeta, variant) == 184 && sizeof(HashMeta) == 192,
				 "the metapage is a stored format");

/* ---- Directory pages: a radix tree from bucket number to block ---- */

#define DIRECTORY_FANOUT ((BLCKSZ - 32) / 4)
#define MAX_DIRECTORY_HEIGHT 4

typedef struct DirectoryPage
{
	char page_header[SizeOfPageHeaderData];
	uint32 level;	   /* leaves are 0 */
	uint32 first_slot; /* the lowest bucket number below this page */
	BlockNumber links[DIRECTORY_FANOUT];
} DirectoryPage;

StaticAssertDecl(sizeof(DirectoryPage) == BLCKSZ, "the directory is a stored format");

/* ---- Primary and overflow pages ----
 *
 *	0             24             64        192
 *	+-------------+--------------+---------+---------+-----+----------+
 *	| page header | BucketHeader | group 0 | group 1 | ... | group 62 |
 *	+-------------+--------------+---------+---------+-----+----------+
 *
 *	a group:  | 12 hash values | passed | 12 row addresses |
 *	          0                48       56                 128
 */

/* Two offsets that no row has give a row address another meaning. */
#define OFFSET_EMPTY InvalidOffsetNumber
#define OFFSET_MARKER 0xFFFF /* in a bucket: the block is a posting list's first */

#define GROUP_SLOTS 12
#define MAX_GROUPS (BLCKSZ / 128 - 1)
#define MAX_CAPACITY (MAX_GROUPS * GROUP_SLOTS)

typedef struct SlotGroup
{
	uint32 hashes[GROUP_SLOTS];
	uint64 passed; /* a bit for each entry that found this group full */
	ItemPointerData rows[GROUP_SLOTS];
} SlotGroup;

/* The bucket owns every hash value h with h mod modulus = number. */
typedef struct BucketHeader
{
	uint32 modulus;
	uint32 number;
	BlockNumber next; /* overflow page */

	/* On the primary page.  For any one hash value these only ever rise. */
	uint32 removals;	  /* changes when an entry or a posted row goes */
	uint32 posting_moves; /* changes when a posting page is moved or freed */

	uint16 count;
	uint16 spare[9];
} BucketHeader;

typedef struct BucketPage
{
	char page_header[SizeOfPageHeaderData];
	BucketHeader header;
	SlotGroup groups[MAX_GROUPS];
} BucketPage;

StaticAssertDecl(offsetof(BucketPage, groups) == 64 && sizeof(SlotGroup) == 128,
				 "bucket pages are a stored format");

/* ---- Posting pages: the rows of one hash value ----
 *
 * The rows that were appended to one page form a run, and runs are numbered
 * from 0.  When VACUUM joins pages, a marker ends each older run and gives its
 * number in place of a block:
 *
 *	| header, run = 7 | rows of run 4 | marker 4 | rows of run 7 |
 */

#define MAX_POSTING_ITEMS ((BLCKSZ - 44) / 6)

typedef struct PostingPage
{
	char page_header[SizeOfPageHeaderData];
	uint32 hash;
	uint32 run;		  /* the newest run here */
	BlockNumber next; /* the page with the older runs */
	uint16 count;
	uint16 spare[3];
	ItemPointerData items[MAX_POSTING_ITEMS];
} PostingPage;

StaticAssertDecl(offsetof(PostingPage, items) == 44,
				 "posting pages are a stored format");

/* ---- Row addresses and markers ---- */

static inline bool
is_empty(ItemPointerData item)
{
	return item.ip_posid == OFFSET_EMPTY;
}

static inline bool
is_marker(ItemPointerData item)
{
	return item.ip_posid == OFFSET_MARKER;
}

static inline ItemPointerData
make_marker(uint32 value)
{
	return (ItemPointerData){{(uint16) (value >> 16), (uint16) value}, OFFSET_MARKER};
}

static inline uint32
marker_value(ItemPointerData marker)
{
	return (uint32) marker.ip_blkid.bi_hi << 16 | marker.ip_blkid.bi_lo;
}

#endif
