/*
 * The joins' row format, the same in memory and on temporary pages.
 *
 *	+-------------+------+-----+----------------+-------------+---------------+
 *	| size, flags | link | key | a field for    | null bits,  | values passed |
 *	| 4 bytes     | 4    | 8   | each column    | if any null | by reference  |
 *	+-------------+------+-----+----------------+-------------+---------------+
 *
 * A field holds its value, or else the value's offset in the row.  So any column
 * is one load away, and a row can be moved with memcpy.  Sizes are multiples of
 * eight and under a gigabyte, which frees the other bits for the flags.
 */
#ifndef LH_ROW_H
#define LH_ROW_H

#include "access/tupdesc.h"

typedef struct Row
{
	uint32 size_and_flags;
	uint32 link; /* for whoever holds the row; tapes and sorts keep it */
	uint64 key;	 /* a hash of the join key, or a prefix that sorts like it */
} Row;

StaticAssertDecl(sizeof(Row) == 16, "a row's header is two words");

#define ROW_ALIGNMENT 8
#define ROW_MAX_BYTES ((uint32) (1 << 30) - ROW_ALIGNMENT)

typedef enum RowFlag
{
	ROW_HAS_NULLS = 1,
	ROW_NULL_KEY = 2, /* it can match nothing */
	ROW_MATCHED = 4,
	ROW_IS_STUB = 1 << 30
} RowFlag;

typedef enum FieldKind
{
	FIELD_WIDE,	  /* a value of eight bytes */
	FIELD_NARROW, /* a value of four bytes or fewer */
	FIELD_OFFSET
} FieldKind;

typedef struct RowColumn
{
	FieldKind kind;
	int type_length;
	uint32 field_offset;
	int position; /* in the arrays of values that rows are packed from and into */
} RowColumn;

typedef struct RowFormat
{
	int ncolumns;
	RowColumn *columns;
	uint32 fields_end;
	bool has_offsets;
} RowFormat;

/*
 * The end of a stub, which stands in for a wide row; shelf.h says why.  A lent stub
 * has the row's fields and null bits before this, and a shelved one only a header.
 */
typedef struct RowStub
{
	Size whole_bytes;
	off_t place;			 /* if shelved */
	const RowFormat *format; /* if lent; and what the row would be packed from */
	const Datum *values;
	const bool *isnull;
} RowStub;

/* Takes the parts of a row, in any order. */
typedef struct RowWriter
{
	void (*write)(struct RowWriter *writer, Size offset, char *data, Size bytes);
} RowWriter;

extern void row_format_init(RowFormat *format, TupleDesc types, const List *positions);
extern Size row_measure_tail(const RowFormat *format, const Datum *values,
							 const bool *isnull);
extern void row_pack_tail(const RowFormat *format, Row *row, const Datum *values,
						  const bool *isnull);
extern Size row_lent_size(const RowFormat *format);
extern void row_lend(const RowFormat *format, Row *row, Size whole_bytes, Datum *values,
					 const bool *isnull);
extern void row_write(const Row *row, RowWriter *writer);

static inline Size
row_size(const Row *row)
{
	return row->size_and_flags & ROW_MAX_BYTES;
}

static inline void
row_resize(Row *row, Size size)
{
	row->size_and_flags = (row->size_and_flags & ~ROW_MAX_BYTES) | (uint32) size;
}

static inline bool
row_is(const Row *row, RowFlag flag)
{
	return (row->size_and_flags & flag) != 0;
}

static inline void
row_mark(Row *row, RowFlag flag)
{
	row->size_and_flags |= flag;
}

static inline void
row_unmark(Row *row, RowFlag flag)
{
	row->size_and_flags &= ~(uint32) flag;
}

static inline const RowStub *
row_stub(const Row *row)
{
	return (const RowStub *) ((const char *) row + row_size(row)) - 1;
}

static inline bool
row_is_shelved(const Row *row)
{
	return row_is(row, ROW_IS_STUB) && row_stub(row)->format == NULL;
}

static inline Size
row_whole_size(const Row *row)
{
	return unlikely(row_is(row, ROW_IS_STUB)) ? row_stub(row)->whole_bytes :
												row_size(row);
}

/* Most rows are so short that a call of memcpy would cost more than the copy. */
static inline void
row_copy(char *destination, const Row *row)
{
	const char *source = (const char *) row;
	Size size = row_size(row);

	if (size > 2 * sizeof(Row))
	{
		memcpy(destination, source, size);
		return;
	}
	memcpy(destination, source, sizeof(Row));
	memcpy(destination + size - sizeof(Row), source + size - sizeof(Row), sizeof(Row));
}

/* Does a row of these values need anything after its fields? */
static inline bool
row_needs_tail(const RowFormat *format, const bool *isnull)
{
	bool needed = format->has_offsets;

	for (int i = 0; i < format->ncolumns; i++)
		needed |= isnull[format->columns[i].position];
	return needed;
}

/* The size of the row that these values make. */
static inline Size
row_measure(const RowFormat *format, const Datum *values, const bool *isnull)
{
	if (row_needs_tail(format, isnull))
		return row_measure_tail(format, values, isnull);
	return TYPEALIGN(ROW_ALIGNMENT, format->fields_end);
}

/* Make a row of the size that row_measure() gave.  The caller sets its key. */
static inline void
row_pack(const RowFormat *format, Row *row, Size size, const Datum *values,
		 const bool *isnull)
{
	bool needs_tail = format->has_offsets;

	row->size_and_flags = (uint32) size;
	for (int i = 0; i < format->ncolumns; i++)
	{
		const RowColumn *column = &format->columns[i];
		char *field = (char *) row + column->field_offset;

		needs_tail |= isnull[column->position];
		if (column->kind == FIELD_WIDE)
			*(Datum *) field = values[column->position];
		else
			*(int32 *) field = DatumGetInt32(values[column->position]);
	}
	if (needs_tail)
		row_pack_tail(format, row, values, isnull);
}

static inline bool
row_column_is_null(const RowFormat *format, const Row *row, int column)
{
	const uint8 *null_bits = (const uint8 *) row + format->fields_end;

	return row_is(row, ROW_HAS_NULLS) && (null_bits[column / 8] >> (column % 8) & 1);
}

/* A value passed by reference points into the row, unless that is lent. */
static inline Datum
row_column_value(const RowFormat *format, const Row *row, int column)
{
	const RowColumn *layout = &format->columns[column];
	const char *field = (const char *) row + layout->field_offset;

	if (layout->kind == FIELD_WIDE)
		return *(const Datum *) field;
	if (layout->kind == FIELD_NARROW)
		return Int32GetDatum(*(const int32 *) field);
	Assert(!row_is_shelved(row));
	if (unlikely(row_is(row, ROW_IS_STUB)))
		return row_stub(row)->values[layout->position];
	return PointerGetDatum((const char *) row + *(const uint32 *) field);
}

/* Put the columns from "first" up to "end" in their positions. */
static inline void
row_unpack(const RowFormat *format, const Row *row, int first, int end, Datum *values,
		   bool *isnull)
{
	for (int i = first; i < end; i++)
	{
		int position = format->columns[i].position;

		values[position] = row_column_value(format, row, i);
		isnull[position] = row_column_is_null(format, row, i);
	}
}

#endif
