/*
 * Read chosen columns of a heap tuple, and no others.
 *
 * The server deforms every column up to the last one that is wanted.  But up to a
 * tuple's first null or first value of variable length, each column is at a known
 * offset.  After that we only step over the columns in between.
 */
#ifndef LH_JOIN_HEAP_COLUMNS_H
#define LH_JOIN_HEAP_COLUMNS_H

#include "access/htup_details.h"
#include "port/pg_bitutils.h"

#include "base/compat_join.h"

typedef struct ColumnLayout
{
	int16 length;
	uint8 alignment_mask;
	bool by_value;

	/* Valid if no earlier column is null or of variable length. */
	uint32 previous_end;
	uint32 offset;
} ColumnLayout;

typedef struct TableLayout
{
	TupleDesc table;
	ColumnLayout *columns;
	int nfixed; /* how many columns come before the first of variable length */
} TableLayout;

typedef struct WantedColumn
{
	int attribute; /* from 0 */
	int position;  /* where its value goes */
} WantedColumn;

extern void table_layout_init(TableLayout *layout, TupleDesc table);
extern void wanted_columns_sort(WantedColumn *wanted, int nwanted);

/* The first column that is null, or that the table gained after the tuple was made. */
static inline int
first_absent_column(const HeapTupleHeaderData *tuple)
{
	int ncolumns = HeapTupleHeaderGetNatts(tuple);

	if ((tuple->t_infomask & HEAP_HASNULL) == 0)
		return ncolumns;
	for (int byte = 0; byte * BITS_PER_BYTE < ncolumns; byte++)
		if (tuple->t_bits[byte] != 0xFF)
			return Min(ncolumns, byte * BITS_PER_BYTE +
									 pg_rightmost_one_pos32(~tuple->t_bits[byte]));
	return ncolumns;
}

/* A value with a one-byte header is not aligned.  Padding is always zero. */
static inline uint32
column_start(const ColumnLayout *column, const char *data, uint32 previous_end)
{
	if (column->length == -1 && data[previous_end] != 0)
		return previous_end;
	return (previous_end + column->alignment_mask) & ~(uint32) column->alignment_mask;
}

static inline uint32
column_end(const ColumnLayout *column, const char *data, uint32 previous_end)
{
	uint32 start;

	if (column->length == -1 && VARATT_IS_1B(data + previous_end) &&
		!VARATT_IS_1B_E(data + previous_end))
		return previous_end + VARSIZE_1B(data + previous_end);
	start = column_start(column, data, previous_end);
	return (uint32) att_addlength_pointer(start, column->length, data + start);
}

/* Integers come out with their sign extended to the whole Datum. */
static inline Datum
column_value(const ColumnLayout *column, const char *start)
{
	if (!column->by_value)
		return PointerGetDatum(start);
	if (column->length == sizeof(int32))
		return (Datum) * (const int32 *) start;
	if (column->length == sizeof(Datum))
		return *(const Datum *) start;
	if (column->length == sizeof(int16))
		return (Datum) * (const int16 *) start;
	return CharGetDatum(*start);
}

/*
 * "wanted" is in the table's order.  Values passed by reference point into the tuple.
 */
static pg_attribute_always_inline void
heap_read_columns(const TableLayout *layout, const HeapTupleHeaderData *tuple,
				  const WantedColumn *wanted, int nwanted, Datum *values, bool *isnull)
{
	const ColumnLayout *columns = layout->columns;
	const char *data = (const char *) tuple + tuple->t_hoff;
	int present = first_absent_column(tuple);
	int at = Min(present, layout->nfixed);
	int i = 0;
	uint32 offset;

	for (; i < nwanted && wanted[i].attribute < at; i++)
	{
		const ColumnLayout *column = &columns[wanted[i].attribute];

		values[wanted[i].position] = column_value(column, data + column->offset);
		isnull[wanted[i].position] = false;
	}
	if (i == nwanted)
		return;
	for (offset = columns[at].previous_end; i < nwanted; i++)
	{
		int attribute = wanted[i].attribute;
		int position = wanted[i].position;

		if (unlikely(attribute >= (int) HeapTupleHeaderGetNatts(tuple)))
		{
			bool default_is_null;

			values[position] =
				getmissingattr(layout->table, attribute + 1, &default_is_null);
			isnull[position] = default_is_null;
			continue;
		}
		isnull[position] = attribute >= present && att_isnull(attribute, tuple->t_bits);
		values[position] = (Datum) 0;
		if (isnull[position])
			continue;
		for (; at < attribute; at++)
			if (at < present || !att_isnull(at, tuple->t_bits))
				offset = column_end(&columns[at], data, offset);
		values[position] =
			column_value(&columns[at], data + column_start(&columns[at], data, offset));
	}
}

#endif
