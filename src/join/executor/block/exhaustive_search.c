/* Search a block by trying every row. */
#include "postgres.h"

#include "join/executor/block/block_search.h"

typedef struct ExhaustiveSearch
{
	BlockSearch search;
	RowRef head;
} ExhaustiveSearch;

static void
link_rows(BlockSearch *search)
{
	const RowBlock *block = search->block;
	RowRef *tail = &((ExhaustiveSearch *) search)->head;

	for (Row *row = row_block_first(block); row; row = row_block_after(block, row))
	{
		if (!row_can_match(search->held, row))
			continue;
		*tail = row_block_ref(block, row);
		tail = &row->link;
	}
	*tail = NO_ROW;
}

static Row *
first_row(BlockSearch *search, const Row *probe)
{
	return linked_row(search->block, ((const ExhaustiveSearch *) search)->head);
}

BlockSearch *
exhaustive_search_create(void)
{
	ExhaustiveSearch *all = palloc(sizeof(ExhaustiveSearch));

	*all = (ExhaustiveSearch){.search = {.arrange = link_rows, .first = first_row}};
	return &all->search;
}
