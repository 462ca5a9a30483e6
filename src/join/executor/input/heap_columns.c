/* Work out where a table's columns lie in its tuples. */
#include "postgres.h"

#include "join/executor/input/heap_columns.h"

void
table_layout_init(TableLayout *layout, TupleDesc table)
{
	uint32 end = 0;

	*layout = (TableLayout){.table = table,
							.columns = palloc(table->natts * sizeof(ColumnLayout))};
	for (int i = 0; i < table->natts; i++)
	{
		const FormData_pg_attribute *type = TupleDescAttr(table, i);
		ColumnLayout *column = &layout->columns[i];

		*column = (ColumnLayout){
			.length = type->attlen,
			.alignment_mask = (uint8) (att_align_nominal(1, type->attalign) - 1),
			.by_value = type->attbyval,
			.previous_end = end,
			.offset = (uint32) att_align_nominal(end, type->attalign)};
		if (layout->nfixed == i && type->attlen > 0)
		{
			layout->nfixed++;
			end = column->offset + type->attlen;
		}
	}
}

/* Put columns in the table's order.  They are nearly always in it already. */
void
wanted_columns_sort(WantedColumn *wanted, int nwanted)
{
	for (int i = 1; i < nwanted; i++)
	{
		WantedColumn moved = wanted[i];
		int at = i;

		for (; at > 0 && wanted[at - 1].attribute > moved.attribute; at--)
			wanted[at] = wanted[at - 1];
		wanted[at] = moved;
	}
}
