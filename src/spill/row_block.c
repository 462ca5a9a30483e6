/* Hold as many rows in memory as a limit allows. */
#include "postgres.h"

#include "spill/row_block.h"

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

/*
 * Replace the block's rows by the next ones from the source: as many as fit, and
 * at least one.  Returns whether they were its last.
 */
bool
row_block_load(RowBlock *block, RowSource *source, Size limit_bytes)
{
	const Row *row;

	if (block->space.bytes > row_block_room(block->budget, limit_bytes))
		row_block_release(block);
	block->limit_bytes = limit_bytes;
	block->row_bytes = 0;
	block->nrows = 0;

	while ((row = source_peek(source)) != NULL)
	{
		Size needed = bytes_needed(block->row_bytes + row_size(row), block->nrows + 1);

		if (needed > row_block_room(block->budget, limit_bytes) && block->nrows > 0)
		{
			/* Rows may have turned out wider than they were when it last grew. */
			if (block->space.bytes > row_block_room(block->budget, limit_bytes))
				row_block_trim(block);
			return false;
		}
		if (needed > block->space.bytes)
			grow(block, needed);
		row_copy(block->space.data + block->row_bytes, row);
		block->row_bytes += row_size(row);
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
