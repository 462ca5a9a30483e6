/* Hold as many rows in memory as a limit allows. */
#include "postgres.h"

#include "spill/row_block.h"
#include "spill/shelf.h"

#define FIRST_BYTES ((Size) 1024)

/* How much of a block's limit its rows and their entries may take. */
Size
row_block_room(const Budget *budget, Size limit_bytes)
{
	return Max(bytes_left(limit_bytes, budget_loose_bytes(budget)), limit_bytes / 4);
}

static inline Size
bytes_needed(Size row_bytes, Size entries)
{
	return row_bytes + entries * ROW_ENTRY_BYTES;
}

static void
grow(RowBlock *block, Size needed_bytes)
{
	Size room = row_block_room(block->budget, block->limit_bytes);
	Size doubled = Max(2 * block->space.bytes, FIRST_BYTES);

	allotment_resize(block->budget, &block->space,
					 Max(Min(doubled, room), needed_bytes));
}

/* Drop the rows, but keep their space for the next ones. */
void
row_block_clear(RowBlock *block, Size limit_bytes)
{
	if (block->space.bytes > row_block_room(block->budget, limit_bytes))
		row_block_release(block);
	block->limit_bytes = limit_bytes;
	block->row_bytes = 0;
	block->nrows = 0;
}

/*
 * Add the source's next rows: as many as fit, and to an empty block at least one.
 * Returns whether they were its last.
 */
bool
row_block_load(RowBlock *block, RowSource *source)
{
	const Size limit_bytes = block->limit_bytes;
	const uint32 most_rows = budget_most_rows(block->budget, limit_bytes);
	const Row *row;

	while ((row = source_peek(source)) != NULL)
	{
		Size size = row_whole_size(row);
		Size needed = bytes_needed(block->row_bytes + size, block->nrows + 1);

		if ((needed > row_block_room(block->budget, limit_bytes) ||
			 block->nrows >= most_rows) &&
			block->nrows > 0)
		{
			/* Rows may have turned out wider than they were when it last grew. */
			if (block->space.bytes > row_block_room(block->budget, limit_bytes))
				row_block_trim(block);
			return false;
		}
		if (needed > block->space.bytes)
			grow(block, needed);
		if (unlikely(row_is(row, ROW_IS_STUB)))
			shelf_copy_whole(block->budget->shelf, row,
							 block->space.data + block->row_bytes);
		else
			row_copy(block->space.data + block->row_bytes, row);
		block->row_bytes += size;
		block->nrows++;
		source_skip(source);
	}
	return true;
}

/*
 * The space after the rows.  There is always an entry for each row; to ask for
 * more may move the rows.
 */
char *
row_block_directory(RowBlock *block, Size entries)
{
	Size needed = bytes_needed(block->row_bytes, Max(entries, 1));

	if (needed > block->space.bytes)
		allotment_resize(block->budget, &block->space, needed);
	return block->space.data + block->row_bytes;
}

/*
 * Lower the limit, and drop the last rows until the rest fit.  Returns those rows,
 * which can be read until the block next changes.
 */
RowSource
row_block_cut(RowBlock *block, Size limit_bytes)
{
	Size room = row_block_room(block->budget, limit_bytes);
	Size all_bytes = block->row_bytes;

	block->limit_bytes = limit_bytes;
	block->row_bytes = 0;
	for (block->nrows = 0; block->row_bytes < all_bytes; block->nrows++)
	{
		Size size = row_size((const Row *) (block->space.data + block->row_bytes));

		if (bytes_needed(block->row_bytes + size, block->nrows + 1) > room)
			break;
		block->row_bytes += size;
	}
	if (block->row_bytes == all_bytes)
		return source_of_row(NULL, 0);
	return source_of_row((Row *) (block->space.data + block->row_bytes),
						 all_bytes - block->row_bytes);
}

/* Give back what the rows and their entries do not need.  The rows may move. */
void
row_block_trim(RowBlock *block)
{
	if (block->nrows == 0)
		row_block_release(block);
	else
		allotment_resize(block->budget, &block->space,
						 bytes_needed(block->row_bytes, block->nrows));
}

void
row_block_release(RowBlock *block)
{
	allotment_free(block->budget, &block->space);
	block->row_bytes = 0;
	block->nrows = 0;
}
