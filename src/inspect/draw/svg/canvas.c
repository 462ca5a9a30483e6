/*
 * Write SVG shapes.
 *
 * There is no style sheet, script or id, so a picture can be pasted into a web
 * page, beside others, without changing them.
 */
#include "postgres.h"

#include <math.h>

#include "inspect/draw/svg/canvas.h"
#include "inspect/draw/colours.h"

#define DARK "#24303f"
#define BLUE "#0b57b0"

#define MARKED " font-weight=\"bold\" text-decoration=\"underline\" fill=\"" RED "\""

#define BADGE_RADIUS 8
#define HEAD_LENGTH 8
#define HEAD_HALF_WIDTH 3.5

typedef struct Pen
{
	const char *colour;
	int font_size;
	const char *attributes;
} Pen;

static const Pen pens[] = {
	[INK_PLAIN] = {DARK, 14, ""},
	[INK_TITLE] = {DARK, 16, " font-size=\"16\" font-weight=\"bold\""},
	[INK_FAINT] = {GREY, 14, " fill=\"" GREY "\""},
	[INK_SMALL] = {GREY, 12, " font-size=\"12\" fill=\"" GREY "\""},
	[INK_ACCENT] = {RED, 14, " font-weight=\"bold\" fill=\"" RED "\""},
	[INK_MARKED] = {RED, 14, MARKED},
	[INK_SMALL_MARKED] = {RED, 12, " font-size=\"12\"" MARKED}};

static void
reach(Canvas *canvas, int x, int y)
{
	canvas->right = Max(canvas->right, x);
	canvas->bottom = Max(canvas->bottom, y);
}

void
canvas_begin(Canvas *canvas)
{
	*canvas = (Canvas){0};
	initStringInfo(&canvas->shapes);
}

void
canvas_text(Canvas *canvas, Spot spot, Anchor anchor, Ink ink, Label label)
{
	static const char *const anchors[] = {[AT_START] = "",
										  [AT_MIDDLE] = " text-anchor=\"middle\"",
										  [AT_END] = " text-anchor=\"end\""};
	const int size = pens[ink].font_size;
	const int width =
		canvas_text_width(label.columns) * size / pens[INK_PLAIN].font_size;

	if (label.markup[0] == '\0')
		return;
	appendStringInfo(&canvas->shapes, "<text x=\"%d\" y=\"%d\"%s%s%s>%s</text>\n",
					 spot.x, spot.y + (size + 1) / 3, anchors[anchor],
					 pens[ink].attributes,
					 label.markup[0] == ' ' || strstr(label.markup, "  ") != NULL ?
						 " xml:space=\"preserve\"" :
						 "",
					 label.markup);
	reach(canvas, spot.x + width * (AT_END - (int) anchor) / 2, spot.y + size / 2);
}

void
canvas_rectangle(Canvas *canvas, Spot corner, int width, int height, const char *colour)
{
	appendStringInfo(&canvas->shapes,
					 "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"%s\" "
					 "stroke=\"" DARK "\"/>\n",
					 corner.x, corner.y, width, height, colour);
	reach(canvas, corner.x + width, corner.y + height);
}

void
canvas_outline(Canvas *canvas, Spot corner, int width, int height, Outline outline)
{
	static const char *const strokes[] = {
		[OUTLINE_CHANGED] = RED "\" stroke-width=\"3",
		[OUTLINE_READ] = BLUE "\" stroke-width=\"2\" stroke-dasharray=\"6 3",
		[OUTLINE_UNWRITTEN] = GREY "\" stroke-dasharray=\"2 3"};

	appendStringInfo(&canvas->shapes,
					 "<path d=\"M%d %dh%dv%dh-%dz\" fill=\"none\" stroke=\"%s\"/>\n",
					 corner.x, corner.y, width, height, width, strokes[outline]);
	reach(canvas, corner.x + width, corner.y + height);
}

void
canvas_badge(Canvas *canvas, Spot centre, int number)
{
	appendStringInfo(&canvas->shapes,
					 "<circle cx=\"%d\" cy=\"%d\" r=\"%d\" fill=\"" BLUE "\"/>\n"
					 "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\" font-size=\"11\" "
					 "font-weight=\"bold\" fill=\"#ffffff\">%d</text>\n",
					 centre.x, centre.y, BADGE_RADIUS, centre.x, centre.y + 4, number);
}

void
canvas_dot(Canvas *canvas, Spot centre)
{
	appendStringInfo(&canvas->shapes, "<circle cx=\"%d\" cy=\"%d\" r=\"2.5\"/>\n",
					 centre.x, centre.y);
}

/* Draw the path, and at its tip a head that points away from "behind". */
static void
write_arrow(Canvas *canvas, const char *path, Spot behind, Spot tip, Ink ink)
{
	const double degrees = atan2(tip.y - behind.y, tip.x - behind.x) * 180 / M_PI;

	appendStringInfo(&canvas->shapes, "<path d=\"%s\" fill=\"none\" stroke=\"%s\"/>\n",
					 path, pens[ink].colour);
	appendStringInfo(&canvas->shapes,
					 "<path d=\"M0 0l-%d -%.1fv%.0fz\" fill=\"%s\" "
					 "transform=\"translate(%d %d) rotate(%d)\"/>\n",
					 HEAD_LENGTH, HEAD_HALF_WIDTH, 2 * HEAD_HALF_WIDTH,
					 pens[ink].colour, tip.x, tip.y, (int) rint(degrees));
	reach(canvas, tip.x, tip.y);
}

void
canvas_arrow(Canvas *canvas, Spot from, Spot to, Ink ink)
{
	write_arrow(canvas, psprintf("M%d %dL%d %d", from.x, from.y, to.x, to.y), from, to,
				ink);
}

void
canvas_elbow_arrow(Canvas *canvas, Spot from, Spot to)
{
	write_arrow(canvas, psprintf("M%d %dV%dH%d", from.x, from.y, to.y, to.x),
				(Spot){from.x, to.y}, to, INK_PLAIN);
}

void
canvas_curved_arrow(Canvas *canvas, Spot from, Spot to)
{
	const int end = to.x - HEAD_LENGTH;
	const int bend = (end - from.x) / 3;

	write_arrow(canvas,
				psprintf("M%d %dC%d %d %d %d %d %d", from.x, from.y, from.x + bend,
						 from.y, end - bend, to.y, end, to.y),
				(Spot){from.x, to.y}, to, INK_PLAIN);
}

/* The white ground keeps it legible on a dark page; half a pixel keeps lines sharp. */
char *
canvas_finish(const Canvas *canvas, Label title, Label description)
{
	const int width = canvas->right + MARGIN;
	const int height = canvas->bottom + MARGIN;

	return psprintf(
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
		"viewBox=\"0 0 %d %d\" role=\"img\">\n"
		"<title>%s</title>\n"
		"<desc>%s</desc>\n"
		"<rect width=\"%d\" height=\"%d\" fill=\"#ffffff\"/>\n"
		"<g font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" "
		"font-size=\"%d\" fill=\"" DARK "\" transform=\"translate(0.5 0.5)\">\n"
		"%s</g>\n"
		"</svg>",
		width, height, width, height, title.markup, description.markup, width, height,
		pens[INK_PLAIN].font_size, canvas->shapes.data);
}
