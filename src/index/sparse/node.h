/*
 * The pages of a sparse index, and where each one is.
 *
 * With F entries a page, entry i of leaf n stands for table block n * F + i, and entry
 * i of page n on a higher level stands for page n * F + i of the level below.  So no
 * entry holds a pointer.
 *
 *	0             24      28       32                aligned
 *	+-------------+-------+--------+-----------------+-------+--------+-------+---
 *	| page header | level | number | F bytes of flags| low 0 | high 0 | low 1 | ...
 *	+-------------+-------+--------+-----------------+-------+--------+-------+---
 */
#ifndef LH_SPARSE_NODE_H
#define LH_SPARSE_NODE_H

#include "access/tupmacs.h"

#include "base/compat.h"
#include "index/sparse/range.h"
#include "storage/meta.h"

/* With two entries a page, this many levels reach every table block. */
#define SPARSE_MAX_HEIGHT 32

/* In a leaf entry's flags: the block may have lost rows since its range was set. */
#define ENTRY_STALE 0x10

/* The body of the metapage. */
typedef struct SparseMeta
{
	uint32 fanout; /* entries on a page */
	uint32 bound_bytes;
	uint32 leaves;
	float4 overlap; /* as sparse_measure_overlap() last found it */
} SparseMeta;

typedef struct SparseNode
{
	char page_header[SizeOfPageHeaderData];
	uint32 level; /* leaves are 0 */
	uint32 number;
	uint8 flags[FLEXIBLE_ARRAY_MEMBER];
} SparseNode;

StaticAssertDecl(sizeof(SparseMeta) == 16 && offsetof(SparseNode, flags) == 32,
				 "the pages of a sparse index are a stored format");

/* An open index.  Others may have added leaves since the metapage was copied. */
typedef struct Sparse
{
	Relation index;
	SparseColumn column;
	SparseMeta meta;
	int height;
} Sparse;

/* ---- The index as a whole ---- */

/* Describe an index that is about to be built, with one leaf. */
extern Sparse sparse_plan(Relation index, int max_keys);

extern Sparse sparse_open(Relation index);

/* Copy the metapage again.  The caller may hold other pages. */
extern void sparse_refresh(Sparse *sparse);

/* The same, from a metapage that the caller has locked. */
extern void sparse_read_meta(Sparse *sparse, Buffer metapage);

/* How many levels an index with this many leaves has. */
extern int sparse_height_for(const Sparse *sparse, uint32 leaves);

extern uint32 sparse_pages_on_level(const Sparse *sparse, int level);

/* The block of the index's file that holds a page. */
extern BlockNumber sparse_block_of(const Sparse *sparse, int level, uint32 number);

/* ---- Pages ---- */

extern Size sparse_node_bytes(const Sparse *sparse);

/* Start a page whose entries are all empty. */
extern SparseNode *sparse_node_init(const Sparse *sparse, Page page, int level,
									uint32 number);

/* Lock pages from the leaves upwards, and the metapage last. */
extern Buffer sparse_node_lock(const Sparse *sparse, int level, uint32 number,
							   PageAccess access);

/* Copy a page, and hold no lock on it afterwards. */
extern const SparseNode *sparse_node_copy(const Sparse *sparse, int level,
										  uint32 number, PGAlignedBlock *space);

static inline const SparseNode *
sparse_node_in(Buffer buffer)
{
	return (const SparseNode *) BufferGetPage(buffer);
}

/* The least range that covers all the page's entries. */
extern KeyRange sparse_node_range(const Sparse *sparse, const SparseNode *node);

/* ---- Entries ---- */

/* The table block, or on a higher level the page, that an entry stands for. */
static inline uint64
sparse_entry_child(const Sparse *sparse, const SparseNode *node, uint32 position)
{
	return (uint64) node->number * sparse->meta.fanout + position;
}

/* Where an entry's low bound is on its page.  The high bound follows it. */
static inline Size
sparse_bounds_offset(const Sparse *sparse, uint32 position)
{
	return MAXALIGN(offsetof(SparseNode, flags) + sparse->meta.fanout) +
		   (Size) position * 2 * sparse->column.bound_bytes;
}

/* A damaged length would lead the comparison function astray. */
static inline Datum
sparse_get_bound(const Sparse *sparse, const SparseNode *node, const char *bound)
{
	if (sparse->column.length < 0 &&
		(!VARATT_IS_4B_U(bound) || VARSIZE(bound) < VARHDRSZ ||
		 VARSIZE(bound) > SPARSE_TEXT_BYTES))
		page_corrupt(sparse->index,
					 sparse_block_of(sparse, (int) node->level, node->number),
					 "a bound has the wrong length");
	return fetch_att(bound, sparse->column.by_value, sparse->column.length);
}

static inline KeyRange
sparse_entry_get(const Sparse *sparse, const SparseNode *node, uint32 position)
{
	const char *low = (const char *) node + sparse_bounds_offset(sparse, position);
	KeyRange range = {.flags = node->flags[position] & RANGE_EVERYTHING};

	if (range_has_low(&range))
		range.low = sparse_get_bound(sparse, node, low);
	if (range_has_high(&range))
		range.high = sparse_get_bound(sparse, node, low + sparse->column.bound_bytes);
	return range;
}

/* Set an entry of a page in private memory. */
extern void sparse_entry_put(const Sparse *sparse, SparseNode *node, uint32 position,
							 const KeyRange *range);

/* Set an entry of an exclusively locked page, in a WAL record of its own. */
extern void sparse_entry_write(const Sparse *sparse, Buffer buffer, uint32 position,
							   const KeyRange *range);

#endif
