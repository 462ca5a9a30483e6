/* Draw one page or node as SVG. */
#include "postgres.h"

#include "inspect/draw/svg/svg.h"

#define CELL_PADDING 7

static int
cell_width(const Cell *cell)
{
	return canvas_text_width(Max(cell->columns, 2)) + 2 * CELL_PADDING;
}

/* In an inner node, a thin cell for a pointer stands on each side of a key. */
static int
pointer_width(const Box *box)
{
	return box->kind == BOX_INNER ? POINTER_WIDTH : 0;
}

int
svg_cell_offset(const Box *box, int cell)
{
	int offset = pointer_width(box);

	for (int i = 0; i < cell; i++)
		offset += cell_width(&box->cells[i]) + pointer_width(box);
	return offset;
}

int
svg_cell_middle(const Box *box, int cell)
{
	return svg_cell_offset(box, cell) + cell_width(&box->cells[cell]) / 2;
}

int
svg_box_width(const Box *box)
{
	return svg_cell_offset(box, box->count);
}

static Ink
cell_ink(const Cell *cell)
{
	if (cell->is_marked)
		return INK_MARKED;
	return cell_is_faint(cell) ? INK_FAINT : INK_PLAIN;
}

/* What a frame of a playback says of the page. */
static void
draw_marks(Canvas *canvas, Spot corner, const Box *box)
{
	const int width = svg_box_width(box);

	if (box->is_changed)
		canvas_outline(canvas, corner, width, CELL_HEIGHT, OUTLINE_CHANGED);
	else if (box->is_read || box->visit > 0)
		canvas_outline(canvas, moved(corner, -3, -3), width + 6, CELL_HEIGHT + 6,
					   OUTLINE_READ);
	if (box->visit > 0)
		canvas_badge(canvas, moved(corner, width + 2, -2), box->visit);
}

void
svg_draw_box(Canvas *canvas, Spot corner, const Box *box)
{
	if (box->is_unwritten)
	{
		canvas_outline(canvas, corner, svg_box_width(box), CELL_HEIGHT,
					   OUTLINE_UNWRITTEN);
		return;
	}
	if (box->kind == BOX_INNER)
		canvas_rectangle(canvas, corner, svg_box_width(box), CELL_HEIGHT, "#ffffff");
	for (int i = 0; i < box->count; i++)
	{
		const Cell *cell = &box->cells[i];

		if (box->kind != BOX_GAP)
			canvas_rectangle(canvas, moved(corner, svg_cell_offset(box, i), 0),
							 cell_width(cell), CELL_HEIGHT, cell_colour(box, cell));
		canvas_text(canvas, moved(corner, svg_cell_middle(box, i), CELL_HEIGHT / 2),
					AT_MIDDLE, cell_ink(cell), cell->label);
	}
	draw_marks(canvas, corner, box);
}
