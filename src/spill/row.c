/* Lay out rows, and pack their nulls and their values of variable size. */
#include "postgres.h"

#include "utils/datum.h"
#include "utils/expandeddatum.h"

#include "base/compat_join.h"
#include "spill/row.h"

static FieldKind
field_kind(const FormData_pg_attribute *type)
{
	if (!type->attbyval)
		return FIELD_OFFSET;
	return type->attlen > (int) sizeof(int32) ? FIELD_WIDE : FIELD_NARROW;
}

/* A format with a column for each of the given positions in "types". */
void
row_format_init(RowFormat *format, TupleDesc types, const List *positions)
{
	uint32 offset = sizeof(Row);

	format->ncolumns = list_length(positions);
	format->columns = palloc(format->ncolumns * sizeof(RowColumn));
	format->has_offsets = false;

	/* Wide fields go first, so that no field needs padding. */
	for (int i = 0; i < format->ncolumns; i++)
	{
		RowColumn *column = &format->columns[i];

		column->position = list_nth_int(positions, i);
		column->kind = field_kind(TupleDescAttr(types, column->position));
		column->type_length = TupleDescAttr(types, column->position)->attlen;
		column->field_offset = offset;
		if (column->kind == FIELD_WIDE)
			offset += sizeof(Datum);
		format->has_offsets |= column->kind == FIELD_OFFSET;
	}
	for (int i = 0; i < format->ncolumns; i++)
	{
		if (format->columns[i].kind == FIELD_WIDE)
			continue;
		format->columns[i].field_offset = offset;
		offset += sizeof(int32);
	}
	format->fields_end = offset;
}

static inline Size
null_bits_size(const RowFormat *format, const bool *isnull)
{
	for (int i = 0; i < format->ncolumns; i++)
		if (isnull[format->columns[i].position])
			return (format->ncolumns + 7) / 8;
	return 0;
}

static inline bool
is_expanded(const RowColumn *column, Datum value)
{
	return column->type_length == -1 &&
		   VARATT_IS_EXTERNAL_EXPANDED(DatumGetPointer(value));
}

/* A toasted value stays toasted: only its pointer is stored. */
static inline Size
value_size(const RowColumn *column, Datum value)
{
	if (is_expanded(column, value))
		return EOH_get_flat_size(DatumGetEOHP(value));
	if (column->type_length == -1)
		return VARSIZE_ANY(DatumGetPointer(value));
	return datumGetSize(value, false, column->type_length);
}

/* Only values with a one-byte header may start anywhere. */
static inline Size
value_start(const RowColumn *column, Datum value, Size offset)
{
	if (column->type_length == -1 && VARATT_IS_1B(DatumGetPointer(value)) &&
		!is_expanded(column, value))
		return offset;
	return TYPEALIGN(ROW_ALIGNMENT, offset);
}

Size
row_measure_tail(const RowFormat *format, const Datum *values, const bool *isnull)
{
	Size size = format->fields_end + null_bits_size(format, isnull);

	for (int i = 0; i < format->ncolumns; i++)
	{
		const RowColumn *column = &format->columns[i];
		Datum value = values[column->position];

		if (column->kind == FIELD_OFFSET && !isnull[column->position])
			size = value_start(column, value, size) + value_size(column, value);
	}
	if (size > ROW_MAX_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("row is too big to join: size %zu, maximum size %zu", size,
					   (Size) ROW_MAX_BYTES));
	return TYPEALIGN(ROW_ALIGNMENT, size);
}

/* A stub gets only the offset.  Returns the offset just after the value. */
static inline Size
pack_value(const RowColumn *column, Row *row, Size offset, Datum value)
{
	Size start = value_start(column, value, offset);
	Size size = value_size(column, value);

	*(uint32 *) ((char *) row + column->field_offset) = (uint32) start;
	if (unlikely(row_is(row, ROW_IS_STUB)))
		return start + size;
	if (is_expanded(column, value))
		EOH_flatten_into(DatumGetEOHP(value), (char *) row + start, size);
	else
		memcpy((char *) row + start, DatumGetPointer(value), size);
	return start + size;
}

void
row_pack_tail(const RowFormat *format, Row *row, const Datum *values,
			  const bool *isnull)
{
	uint8 *null_bits = (uint8 *) row + format->fields_end;
	Size null_bytes = null_bits_size(format, isnull);
	Size offset = format->fields_end + null_bytes;

	if (null_bytes > 0)
	{
		row_mark(row, ROW_HAS_NULLS);
		memset(null_bits, 0, null_bytes);
	}
	for (int i = 0; i < format->ncolumns; i++)
	{
		const RowColumn *column = &format->columns[i];

		if (isnull[column->position])
		{
			null_bits[i / 8] |= 1 << (i % 8);
			*(uint32 *) ((char *) row + column->field_offset) = 0;
		}
		else if (column->kind == FIELD_OFFSET)
			offset = pack_value(column, row, offset, values[column->position]);
	}
}

Size
row_lent_size(const RowFormat *format)
{
	return TYPEALIGN(ROW_ALIGNMENT, format->fields_end + (format->ncolumns + 7) / 8) +
		   sizeof(RowStub);
}

/* Like row_pack(), but make a stub that is good only as long as the values are. */
void
row_lend(const RowFormat *format, Row *row, Size whole_bytes, Datum *values,
		 const bool *isnull)
{
	/* They may be read many times, so no function may change one in place. */
	for (int i = 0; i < format->ncolumns; i++)
	{
		int at = format->columns[i].position;

		values[at] = MakeExpandedObjectReadOnly(values[at], isnull[at],
												format->columns[i].type_length);
	}
	row_pack(format, row, row_lent_size(format) | ROW_IS_STUB, values, isnull);
	*unconstify(RowStub *, row_stub(row)) = (RowStub){.whole_bytes = whole_bytes,
													  .format = format,
													  .values = values,
													  .isnull = isnull};
}

static void
write_value(const RowColumn *column, Datum value, Size offset, RowWriter *writer)
{
	Size size = value_size(column, value);
	char *flat = is_expanded(column, value) ? palloc(size) : DatumGetPointer(value);

	if (is_expanded(column, value))
		EOH_flatten_into(DatumGetEOHP(value), flat, size);
	writer->write(writer, offset, flat, size);
	if (is_expanded(column, value))
		pfree(flat);
}

/* Write out a whole row, or the one that a lent stub stands for, with no copy made. */
void
row_write(const Row *row, RowWriter *writer)
{
	char *data = (char *) unconstify(Row *, row);
	char padding[ROW_ALIGNMENT] = {0};
	const RowStub *stub;

	if (!row_is(row, ROW_IS_STUB))
	{
		writer->write(writer, 0, data, row_size(row));
		return;
	}
	stub = row_stub(row);
	writer->write(writer, stub->whole_bytes - sizeof(padding), padding,
				  sizeof(padding));
	writer->write(writer, 0, data, row_size(row) - sizeof(RowStub));
	for (int i = 0; i < stub->format->ncolumns; i++)
	{
		const RowColumn *column = &stub->format->columns[i];

		if (column->kind == FIELD_OFFSET && !stub->isnull[column->position])
			write_value(column, stub->values[column->position],
						*(const uint32 *) (data + column->field_offset), writer);
	}
}
