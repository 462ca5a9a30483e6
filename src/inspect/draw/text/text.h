/* What the ASCII layouts of hash indexes and of trees share. */
#ifndef LH_DRAW_TEXT_H
#define LH_DRAW_TEXT_H

#include "lib/stringinfo.h"

#include "inspect/draw/model/sketch.h"

/* One line under construction.  Its bytes and its columns may differ. */
typedef struct Line
{
	StringInfoData text;
	int columns;
} Line;

/* text_line.c */
extern Line *line_make(void);
extern void line_put(Line *line, const char *ascii);
extern void line_put_label(Line *line, Label label);
extern void line_put_right(Line *line, Label label, int columns);
extern void line_fill_to(Line *line, int column, char filler);
extern void line_end(StringInfo out, const Line *line);

/* text_hash.c and text_tree.c */
extern void text_write_buckets(StringInfo out, const Sketch *sketch);
extern void text_write_tree(StringInfo out, NodeSketch *root);

#endif
