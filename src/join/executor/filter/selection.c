/* Read a column of a page's selected rows, and narrow the selection. */
#include "postgres.h"

#include "join/executor/filter/selection.h"

static pg_noinline void
read_anywhere(const TableLayout *layout, const HeapTupleHeaderData *tuple,
			  int attribute, PageColumn *column, int row)
{
	heap_read_columns(layout, tuple, &(WantedColumn){attribute, row}, 1, column->values,
					  column->isnull);
}

static inline bool
has_no_nulls(const HeapTupleHeaderData *tuple, int attribute)
{
	return (tuple->t_infomask & HEAP_HASNULL) == 0 &&
		   (int) HeapTupleHeaderGetNatts(tuple) > attribute;
}

/* The caller passes a constant for "length", and so gets a loop made for it. */
static pg_attribute_always_inline void
read_at_fixed_offset(const Selection *selection, int attribute, int16 length,
					 PageColumn *column)
{
	const ColumnLayout type = {.length = length, .by_value = true};
	const uint32 offset = selection->layout->columns[attribute].offset;

	for (int row = 0, nrows = selection->nrows; row < nrows; row++)
	{
		const HeapTupleHeaderData *tuple = selected_tuple(selection, row);

		if (likely(has_no_nulls(tuple, attribute)) ||
			first_absent_column(tuple) > attribute)
		{
			column->values[row] =
				column_value(&type, (const char *) tuple + tuple->t_hoff + offset);
			column->isnull[row] = false;
		}
		else
			read_anywhere(selection->layout, tuple, attribute, column, row);
	}
}

/*
 * To step over a value of variable length means waiting for its header.  So take one
 * step in every row before the next.  Rows with nulls are read one by one at the end.
 */
static void
read_by_stepping(const Selection *selection, int attribute, PageColumn *column)
{
	const TableLayout *layout = selection->layout;
	const int first = Min(layout->nfixed, attribute);
	const char *data[MaxHeapTuplesPerPage];
	uint32 offsets[MaxHeapTuplesPerPage];
	int16 rows[MaxHeapTuplesPerPage];
	int count = 0;

	for (int row = 0; row < selection->nrows; row++)
	{
		const HeapTupleHeaderData *tuple = selected_tuple(selection, row);

		if (likely(has_no_nulls(tuple, attribute)) ||
			first_absent_column(tuple) > attribute)
		{
			data[count] = (const char *) tuple + tuple->t_hoff;
			offsets[count] = layout->columns[first].previous_end;
			rows[count++] = (int16) row;
		}
		else
			read_anywhere(layout, tuple, attribute, column, row);
	}
	for (int at = first; at < attribute; at++)
	{
		const ColumnLayout type = layout->columns[at];

		for (int i = 0; i < count; i++)
			offsets[i] = column_end(&type, data[i], offsets[i]);
	}
	for (int i = 0; i < count; i++)
	{
		const ColumnLayout *type = &layout->columns[attribute];

		column->values[rows[i]] =
			column_value(type, data[i] + column_start(type, data[i], offsets[i]));
		column->isnull[rows[i]] = false;
	}
}

void
selection_read(const Selection *selection, int attribute, PageColumn *column)
{
	const ColumnLayout *type = &selection->layout->columns[attribute];
	bool is_simple = attribute < selection->layout->nfixed && type->by_value;

	if (is_simple && type->length == sizeof(int32))
		read_at_fixed_offset(selection, attribute, sizeof(int32), column);
	else if (is_simple && type->length == sizeof(Datum))
		read_at_fixed_offset(selection, attribute, sizeof(Datum), column);
	else
		read_by_stepping(selection, attribute, column);
}

/* "passes" has an entry for each selected row. */
void
selection_keep(Selection *selection, const bool *passes)
{
	int kept = 0;

	for (int row = 0, nrows = selection->nrows; row < nrows; row++)
	{
		selection->lines[kept] = selection->lines[row];
		kept += passes[row];
	}
	selection->nrows = kept;
}
