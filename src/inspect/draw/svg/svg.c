/* Draw a sketch as SVG: its title, the index, and a summary. */
#include "postgres.h"

#include "inspect/draw/svg/svg.h"

#define LONGEST_BAR 160

/* Returns where the next histogram may start. */
static int
draw_histogram(Canvas *canvas, Spot corner, const Histogram *histogram)
{
	const int axis = corner.x + canvas_text_width(histogram_label_columns(histogram));

	canvas_text(canvas, corner, AT_START, INK_PLAIN, histogram->title);
	for (int i = 0; i < histogram->count; i++)
	{
		const int length = histogram_scale(histogram, i, LONGEST_BAR);
		const Spot start = {axis, corner.y + 4 + LINE_HEIGHT * (i + 1)};

		canvas_text(canvas, moved(start, -6, 0), AT_END, INK_SMALL,
					histogram->bars[i].label);
		if (length > 0)
			canvas_rectangle(canvas, moved(start, 0, -6), length, 12, BAR_COLOUR);
		canvas_text(canvas, moved(start, length + 6, 0), AT_START, INK_SMALL,
					label_printf("%s", label_number(histogram->bars[i].count)));
	}
	return axis + LONGEST_BAR + canvas_text_width(8);
}

static void
draw_summary(Canvas *canvas, const Sketch *sketch)
{
	Spot spot = {MARGIN, canvas->bottom + 2 * LINE_HEIGHT};
	ListCell *item;

	foreach(item, sketch->histograms)
		spot.x = draw_histogram(canvas, spot, lfirst(item));
	spot = (Spot){MARGIN, canvas->bottom + 6};
	foreach(item, sketch->notes)
	{
		spot.y += LINE_HEIGHT;
		canvas_text(canvas, spot, AT_START, INK_SMALL, *(const Label *) lfirst(item));
	}
}

Canvas
svg_draw_sketch(const Sketch *sketch)
{
	const Spot title = {MARGIN, MARGIN + 8};
	const int top = title.y + 2 * LINE_HEIGHT + 6;
	Canvas canvas;

	canvas_begin(&canvas);
	canvas_text(&canvas, title, AT_START, INK_TITLE, sketch->title);
	canvas_text(&canvas, moved(title, 0, LINE_HEIGHT + 2), AT_START,
				sketch->facts_are_marked ? INK_SMALL_MARKED : INK_SMALL, sketch->facts);
	if (sketch->root != NULL)
		svg_draw_tree(&canvas, top, sketch->root);
	else
		svg_draw_buckets(&canvas, top, sketch);
	draw_summary(&canvas, sketch);
	return canvas;
}

char *
draw_svg(const Sketch *sketch)
{
	const Canvas canvas = svg_draw_sketch(sketch);

	return canvas_finish(&canvas, sketch->title, sketch->facts);
}
