/*
 * A stream of rows: a join's input, a tape, or the output of a sort.
 *
 * Rows come in batches, packed end to end.  A row stays where it is until a
 * peek finds the batch used up.
 */
#ifndef LH_SOURCE_H
#define LH_SOURCE_H

#include "spill/row.h"

typedef struct RowSource RowSource;

struct RowSource
{
	char *next;
	char *end;

	/* Offer another batch.  At the end, return false however often called. */
	bool (*refill)(RowSource *source);
};

/* The next row, or NULL at the end. */
static inline Row *
source_peek(RowSource *source)
{
	if (source->next == source->end && !source->refill(source))
		return NULL;
	return (Row *) source->next;
}

/* Move past the row that was just peeked at. */
static inline void
source_skip(RowSource *source)
{
	source->next += row_size((const Row *) source->next);
}

static inline Row *
source_take(RowSource *source)
{
	Row *row = source_peek(source);

	if (row != NULL)
		source_skip(source);
	return row;
}

static inline bool
source_has_no_more(RowSource *source)
{
	return false;
}

static inline RowSource
source_of_row(Row *row, Size size)
{
	return (RowSource){(char *) row, (char *) row + size, source_has_no_more};
}

/* For a refill function: make a batch of one row, unless that is NULL. */
static inline bool
source_offer(RowSource *source, Row *row)
{
	if (row == NULL)
		return false;
	source->next = (char *) row;
	source->end = source->next + row_size(row);
	return true;
}

#endif
