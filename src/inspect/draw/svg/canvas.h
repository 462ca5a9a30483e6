/* The few SVG shapes that our pictures are made of.  Lengths are in pixels. */
#ifndef LH_DRAW_CANVAS_H
#define LH_DRAW_CANVAS_H

#include "lib/stringinfo.h"

#include "inspect/draw/model/label.h"

#define MARGIN 16

typedef struct Spot
{
	int x;
	int y;
} Spot;

/* It grows to hold whatever is drawn on it.  Each shape is one line of "shapes". */
typedef struct Canvas
{
	StringInfoData shapes;
	int right;
	int bottom;
} Canvas;

typedef enum Ink
{
	INK_PLAIN,
	INK_TITLE,
	INK_FAINT,
	INK_SMALL,
	INK_ACCENT,

	/* In a playback, for what is new: underlined as well as coloured. */
	INK_MARKED,
	INK_SMALL_MARKED
} Ink;

/* In a playback, these tell pages apart without the help of colour. */
typedef enum Outline
{
	OUTLINE_CHANGED,  /* thick */
	OUTLINE_READ,	  /* dashed */
	OUTLINE_UNWRITTEN /* thin and dotted */
} Outline;

typedef enum Anchor
{
	AT_START,
	AT_MIDDLE,
	AT_END
} Anchor;

/* Enough for that many columns of INK_PLAIN in any common fixed-width font. */
static inline int
canvas_text_width(int columns)
{
	return (columns * 17 + 1) / 2;
}

extern void canvas_begin(Canvas *canvas);

/* The spot is halfway up the letters. */
extern void canvas_text(Canvas *canvas, Spot spot, Anchor anchor, Ink ink, Label label);

extern void canvas_rectangle(Canvas *canvas, Spot corner, int width, int height,
							 const char *colour);
extern void canvas_outline(Canvas *canvas, Spot corner, int width, int height,
						   Outline outline);

/* A small white number on a dark disc. */
extern void canvas_badge(Canvas *canvas, Spot centre, int number);

extern void canvas_dot(Canvas *canvas, Spot centre);
extern void canvas_arrow(Canvas *canvas, Spot from, Spot to, Ink ink);

/* Down, and then right. */
extern void canvas_elbow_arrow(Canvas *canvas, Spot from, Spot to);

/* An S that leaves and arrives heading right. */
extern void canvas_curved_arrow(Canvas *canvas, Spot from, Spot to);

extern char *canvas_finish(const Canvas *canvas, Label title, Label description);

#endif
