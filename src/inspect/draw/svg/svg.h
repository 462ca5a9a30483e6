/* What the SVG layouts of hash indexes and of trees share. */
#ifndef LH_DRAW_SVG_H
#define LH_DRAW_SVG_H

#include "inspect/draw/svg/canvas.h"
#include "inspect/draw/colours.h"
#include "inspect/draw/model/sketch.h"

#define CELL_HEIGHT 26
#define LINE_HEIGHT 18
#define POINTER_WIDTH 9

static inline Spot
moved(Spot spot, int right, int down)
{
	return (Spot){spot.x + right, spot.y + down};
}

/* svg.c: the whole picture. */
extern Canvas svg_draw_sketch(const Sketch *sketch);

/* svg_box.c: a page, with offsets from its left edge. */
extern int svg_cell_offset(const Box *box, int cell);
extern int svg_cell_middle(const Box *box, int cell);
extern int svg_box_width(const Box *box);
extern void svg_draw_box(Canvas *canvas, Spot corner, const Box *box);

/* svg_hash.c and svg_tree.c */
extern void svg_draw_buckets(Canvas *canvas, int top, const Sketch *sketch);
extern void svg_draw_tree(Canvas *canvas, int top, NodeSketch *root);

#endif
