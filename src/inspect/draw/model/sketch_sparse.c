/* Sketch a sparse index as a tree of ranges, with as many levels as are legible. */
#include "postgres.h"

#include "index/sparse/sparse.h"
#include "inspect/draw/model/keys.h"

/* A level is drawn only if no more of its pages than this would be. */
#define DRAWN_LEVEL_PAGES 32

/* A page with more entries shows its first and its last. */
#define DRAWN_ENTRIES 6

/* "10..20", "10.." if it has no high bound, and " NULL" after it if it has NULLs. */
static Label
range_label(const Sparse *sparse, const KeyRange *range)
{
	Label label = label_printf("%s", "");

	if (range_has_low(range))
		label = keys_of_value(sparse->index, range->low);
	if ((range->flags & RANGE_HAS_KEYS) &&
		!(range_has_low(range) && range_has_high(range) &&
		  sparse_compare(&sparse->column, range->low, range->high) == 0))
	{
		label = label_join(label, label_printf(".."));
		if (range_has_high(range))
			label = label_join(label, keys_of_value(sparse->index, range->high));
	}
	if (range->flags & RANGE_HAS_NULLS)
		label = label_join(
			label,
			label_printf("%s", range->flags & RANGE_HAS_KEYS ? " NULL" : "NULL"));
	return label;
}

static NodeSketch *sketch_page(Sketch *sketch, const Sparse *sparse, int level,
							   uint32 number, int lowest_level);

static void
add_entry(Sketch *sketch, const Sparse *sparse, NodeSketch *drawn,
		  const SparseNode *node, uint32 position, int lowest_level)
{
	const KeyRange range = sparse_entry_get(sparse, node, position);
	const uint32 child = (uint32) sparse_entry_child(sparse, node, position);
	const int level = (int) node->level;
	const Label name =
		level == 0 ? label_printf("%u: ", child) : label_printf("%s", "");
	Cell *cell;

	if (range.flags == 0)
	{
		box_add_cell(&drawn->box, CELL_REMARK, label_join(name, label_printf("-")));
		return;
	}
	if (level > lowest_level)
	{
		NodeSketch *below = sketch_page(sketch, sparse, level - 1, child, lowest_level);

		below->pointer = drawn->box.count;
		drawn->children = lappend(drawn->children, below);
	}
	cell = box_add_cell(&drawn->box, CELL_KEY, (Label){0});
	if (level == 0)
		cell->row = sparse_block_address(child);
	keys_fill_cell(sketch, cell, CELL_KEY,
				   label_join(name, range_label(sparse, &range)));
}

static NodeSketch *
sketch_page(Sketch *sketch, const Sparse *sparse, int level, uint32 number,
			int lowest_level)
{
	PGAlignedBlock space;
	const SparseNode *node = sparse_node_copy(sparse, level, number, &space);
	NodeSketch *drawn = palloc0(sizeof(NodeSketch));
	uint32 count = sparse->meta.fanout;

	drawn->box = *box_make(level == 0 ? BOX_LEAF : BOX_INNER,
						   sparse_block_of(sparse, level, number));
	while (count > 1 && (node->flags[count - 1] & RANGE_EVERYTHING) == 0)
		count--;
	for (uint32 position = 0; position < count; position++)
	{
		if (count > DRAWN_ENTRIES && position == 1)
		{
			box_add_cell(&drawn->box, CELL_REMARK,
						 label_printf("%s more", label_number(count - 2)));
			sketch_note(sketch, label_printf("Left out: the middle of each long page, "
											 "and all below it."));
			position = count - 1;
		}
		add_entry(sketch, sparse, drawn, node, position, lowest_level);
	}
	return drawn;
}

/* A drawn page has at most DRAWN_ENTRIES children. */
static int
choose_lowest_level(const Sparse *sparse)
{
	int level = sparse->height - 1;

	for (uint32 pages = 1; level > 0; level--)
	{
		pages = Min(pages * DRAWN_ENTRIES, sparse_pages_on_level(sparse, level - 1));
		if (pages > DRAWN_LEVEL_PAGES)
			break;
	}
	return level;
}

void
sketch_sparse(Sketch *sketch, const Inspection *inspection)
{
	const Sparse sparse = sparse_open(inspection->index);
	const int lowest_level = choose_lowest_level(&sparse);

	sketch->facts = label_printf("height %d, at most %s entries a page", sparse.height,
								 label_number(sparse.meta.fanout));
	sketch->root = sketch_page(sketch, &sparse, sparse.height - 1, 0, lowest_level);
	if (lowest_level == 0)
		sketch_note(sketch,
					label_printf("A leaf shows table block: least..greatest key, "
								 "or - if the block has no row."));
	else
		sketch_note(sketch, label_printf("Left out: the lowest %s.",
										 label_count(lowest_level, "level", "levels")));
}
