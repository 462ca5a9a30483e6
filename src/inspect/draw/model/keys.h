/* Put keys into the cells of a sketch.  Hold no page lock. */
#ifndef LH_DRAW_KEYS_H
#define LH_DRAW_KEYS_H

#include "access/itup.h"

#include "index/row_key.h"
#include "inspect/draw/model/sketch.h"
#include "inspect/inspect.h"

/* A value that is wider than this is cut. */
#define VALUE_COLUMNS 24

/* A fetcher of keys; or, if the inspection may not compute them, only of visibility. */
extern RowKey *keys_begin(const Inspection *inspection);

/* Fetch the row's key, if the caller's snapshot sees the row. */
extern bool keys_fetch(RowKey *key, ItemPointerData row);

/* Is a column of the fetched key too large to be read for a picture? */
extern bool keys_is_huge(const RowKey *key);

/* The fetched key, as 17 or (17, abc). */
extern Label keys_of_row(const RowKey *key);

/* The same for a key that is about to be inserted. */
extern Label keys_of_columns(Relation index, const Datum *datums, const bool *isnull);

/* The same for one value that is not null. */
extern Label keys_of_datum(Datum datum, Oid type);

/* The same for an entry of a tree. */
extern Label keys_of_entry(Relation index, IndexTuple entry);

/* The same for a value of the index's first column. */
extern Label keys_of_value(Relation index, Datum value);

/* Put a key in a cell, and see that the notes explain its marks. */
extern void keys_fill_cell(Sketch *sketch, Cell *cell, CellKind kind, Label key);

/* long_keys.c.  Cut the long keys again, so that each shows where it differs. */
extern void keys_tell_apart(Sketch *sketch);

#endif
