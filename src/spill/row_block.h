/*
 * Hold as many rows in memory as a limit allows.
 *
 *	+-----+-----+-----+-----+--------------------------------------+
 *	| row | row | row | ... | directory: ROW_ENTRY_BYTES for each  |
 *	+-----+-----+-----+-----+--------------------------------------+
 *
 * The directory is the holder's to arrange, as a hash table or a sorted array.
 */
#ifndef LH_ROW_BLOCK_H
#define LH_ROW_BLOCK_H

#include "spill/budget.h"
#include "spill/source.h"

typedef struct RowBlock
{
	Budget *budget;
	Allotment space;
	Size limit_bytes;
	Size row_bytes;
	uint32 nrows;
} RowBlock;

/* Names a row of a block in half the space of a pointer. */
typedef uint32 RowRef;

#define NO_ROW ((RowRef) 0)

extern void row_block_clear(RowBlock *block, Size limit_bytes);
extern bool row_block_load(RowBlock *block, RowSource *source);
extern char *row_block_directory(RowBlock *block, Size entries);
extern Size row_block_room(const Budget *budget, Size limit_bytes);
extern RowSource row_block_cut(RowBlock *block, Size limit_bytes);
extern void row_block_trim(RowBlock *block);
extern void row_block_release(RowBlock *block);

static inline RowRef
row_block_ref(const RowBlock *block, const Row *row)
{
	return (RowRef) (((const char *) row - block->space.data) / ROW_ALIGNMENT + 1);
}

static inline Row *
row_block_row(const RowBlock *block, RowRef ref)
{
	return (Row *) (block->space.data + (Size) (ref - 1) * ROW_ALIGNMENT);
}

static inline Row *
row_block_first(const RowBlock *block)
{
	return block->nrows > 0 ? (Row *) block->space.data : NULL;
}

static inline Row *
row_block_after(const RowBlock *block, Row *row)
{
	char *next = (char *) row + row_size(row);

	return next < block->space.data + block->row_bytes ? (Row *) next : NULL;
}

static inline RowVolume
row_block_volume(const RowBlock *block)
{
	return (RowVolume){block->nrows, (double) block->row_bytes};
}

#endif
