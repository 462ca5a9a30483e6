/* Mark on a sketch what has changed, and what a search has found. */
#ifndef LH_MARKS_H
#define LH_MARKS_H

#include "index/row_list.h"
#include "inspect/draw/model/sketch.h"

/* The box of that block, among those from sketch_boxes(); or NULL. */
extern Box *marks_find_box(const List *boxes, BlockNumber block);

/* Mark what differs from the earlier sketch.  False if nothing does. */
extern bool marks_show_changes(Sketch *sketch, const Sketch *earlier);

/* Mark the entries that lead to these sorted rows, on the pages that were read. */
extern void marks_show_rows(const Sketch *sketch, const RowList *rows);

extern void marks_clear(Sketch *sketch);

#endif
