/* Lay a tree out as SVG. */
#include "postgres.h"

#include "inspect/draw/svg/svg.h"

#define LEAF_SPACING 18

static int
pointer_offset(const NodeSketch *parent, const NodeSketch *child)
{
	if (child->box.kind == BOX_GAP && child->pointer < parent->box.count)
		return svg_cell_middle(&parent->box, child->pointer);
	return svg_cell_offset(&parent->box, child->pointer) - POINTER_WIDTH / 2;
}

static void
draw_child_link(Canvas *canvas, const NodeSketch *parent, int top,
				const NodeSketch *child, int child_top)
{
	const bool is_gap = child->box.kind == BOX_GAP;
	const bool is_followed =
		parent->box.visit > 0 && child->box.visit == parent->box.visit + 1;
	const Spot from = {MARGIN + parent->left + pointer_offset(parent, child),
					   top + CELL_HEIGHT};

	if (parent->box.is_unwritten)
		return;
	canvas_arrow(canvas, from,
				 (Spot){MARGIN + child->left + child->width / 2, child_top},
				 is_gap		 ? INK_FAINT :
				 is_followed ? INK_ACCENT :
							   INK_PLAIN);
}

/* A level whose links reach far sideways needs more room below it. */
static int
level_spacing(const List *level)
{
	int reach = 0;
	ListCell *item;

	foreach(item, level)
	{
		const NodeSketch *node = lfirst(item);

		if (node->children != NIL)
			reach =
				Max(reach,
					node->left - ((const NodeSketch *) linitial(node->children))->left);
	}
	return CELL_HEIGHT + Min(32 + reach / 10, 160);
}

/* The trace names nodes by block.  The name goes where no link can cross it. */
static void
draw_block_number(Canvas *canvas, const NodeSketch *node, int top)
{
	const Spot corner = {MARGIN + node->left, top};
	const Label name = label_printf("block %u", node->box.block);

	if (node->box.kind == BOX_GAP)
		return;
	if (node->children == NIL)
		canvas_text(canvas, moved(corner, node->width / 2, CELL_HEIGHT + 11), AT_MIDDLE,
					INK_SMALL, name);
	else
		canvas_text(canvas, moved(corner, node->width + 6, CELL_HEIGHT / 2), AT_START,
					INK_SMALL, name);
}

static void
draw_level(Canvas *canvas, const List *level, int top, int child_top)
{
	const int middle = top + CELL_HEIGHT / 2;
	ListCell *item;
	ListCell *child;

	foreach(item, level)
	{
		const NodeSketch *node = lfirst(item);
		const ListCell *next = lnext(level, item);

		svg_draw_box(canvas, (Spot){MARGIN + node->left, top}, &node->box);
		draw_block_number(canvas, node, top);
		foreach(child, node->children)
			draw_child_link(canvas, node, top, lfirst(child), child_top);
		if (node->has_next && next != NULL && !node->box.is_unwritten)
			canvas_arrow(
				canvas, (Spot){MARGIN + node->left + node->width, middle},
				(Spot){MARGIN + ((const NodeSketch *) lfirst(next))->left, middle},
				INK_PLAIN);
	}
}

void
svg_draw_tree(Canvas *canvas, int top, NodeSketch *root)
{
	sketch_place_tree(root, svg_box_width, LEAF_SPACING);
	for (List *level = list_make1(root); level != NIL;
		 level = sketch_level_below(level))
	{
		const int child_top = top + level_spacing(level);

		draw_level(canvas, level, top, child_top);
		top = child_top;
	}
}
