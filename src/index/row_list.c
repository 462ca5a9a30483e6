/* A growing array of row addresses (TIDs). */
#include "postgres.h"

#include "miscadmin.h"

#include "index/row_list.h"

#define FIRST_ALLOCATION 16

#define ST_SORT sort_rows
#define ST_ELEMENT_TYPE ItemPointerData
#define ST_COMPARE(a, b) tid_compare(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
row_list_grow(RowList *list)
{
	const int64 allocated = Max(FIRST_ALLOCATION, list->allocated * 2);
	const Size bytes = allocated * sizeof(ItemPointerData);

	list->rows = list->rows == NULL ? MemoryContextAlloc(list->context, bytes) :
									  repalloc_huge(list->rows, bytes);
	list->allocated = allocated;
}

void
row_list_sort(RowList *list)
{
	if (list->count > 1)
		sort_rows(list->rows, list->count);
}

bool
row_list_contains(const RowList *list, ItemPointerData row)
{
	int64 low = 0;
	int64 high = list->count;

	while (low < high)
	{
		const int64 middle = low + (high - low) / 2;
		const int order = tid_compare(&list->rows[middle], &row);

		if (order == 0)
			return true;
		if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return false;
}

void
row_list_keep_new(RowList *list, RowList *known)
{
	int64 kept = 0;

	for (int64 i = 0; i < list->count; i++)
		if (!row_list_contains(known, list->rows[i]))
			list->rows[kept++] = list->rows[i];
	list->count = kept;

	for (int64 i = 0; i < kept; i++)
		row_list_add(known, list->rows[i]);
	row_list_sort(known);
}
