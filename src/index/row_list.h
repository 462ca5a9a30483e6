/* A growing array of row addresses (TIDs). */
#ifndef LH_ROW_LIST_H
#define LH_ROW_LIST_H

#include "index/row_address.h"

typedef struct RowList
{
	ItemPointerData *rows;
	int64 count;
	int64 allocated;
	MemoryContext context;
} RowList;

/* The list grows in the memory context that is current now. */
static inline void
row_list_init(RowList *list)
{
	*list = (RowList){.context = CurrentMemoryContext};
}

extern void row_list_grow(RowList *list);

static inline void
row_list_add(RowList *list, ItemPointerData row)
{
	if (unlikely(list->count == list->allocated))
		row_list_grow(list);
	list->rows[list->count++] = row;
}

extern void row_list_sort(RowList *list);

/* Search a sorted list. */
extern bool row_list_contains(const RowList *list, ItemPointerData row);

/* Drop from the list the rows in "known", a sorted list, and add the others to that. */
extern void row_list_keep_new(RowList *list, RowList *known);

#endif
