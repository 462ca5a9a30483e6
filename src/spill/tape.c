/* Write rows to tapes and read them back. */
#include "postgres.h"

#include "spill/shelf.h"
#include "spill/tape.h"

static off_t
extent_offset(const SpillFile *file, ExtentNumber extent)
{
	return (off_t) (extent - 1) * (off_t) file->budget->extent_bytes;
}

static ExtentNumber
new_extent(SpillFile *file)
{
	Size bytes = file->budget->extent_bytes;
	uint64 earlier_extents = spill_file_reserve(file, bytes) / bytes;

	if (earlier_extents >= PG_UINT32_MAX)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("temporary file has too many pages"));
	return (ExtentNumber) earlier_extents + 1;
}

/* An empty tape takes neither a buffer nor an extent. */
void
tape_start(TapeWriter *writer, SpillFile *file)
{
	*writer = (TapeWriter){.file = file};
}

/*
 * Start one of a sort's runs, which must not stay empty.  Each run reserves the first
 * extent of the next, so that it can name it; "*place" carries that from call to call.
 * It is NO_EXTENT for a new file, whose first run then starts at FIRST_EXTENT.
 */
void
tape_start_run(TapeWriter *writer, SpillFile *file, ExtentNumber *place)
{
	tape_start(writer, file);
	writer->extent = *place != NO_EXTENT ? *place : new_extent(file);
	writer->next_run = *place = new_extent(file);
}

static void
write_extent(TapeWriter *writer, ExtentNumber next)
{
	uint32 used_bytes = writer->next - writer->buffer.data;

	*(ExtentHeader *) writer->buffer.data = (ExtentHeader){
		.next = next, .next_run = writer->next_run, .used_bytes = used_bytes};
	spill_file_write(writer->file, extent_offset(writer->file, writer->extent),
					 writer->buffer.data, TYPEALIGN(BLCKSZ, used_bytes));
}

static void
begin_extent(TapeWriter *writer)
{
	Budget *budget = writer->file->budget;
	bool is_first = writer->tape.first == NO_EXTENT;
	ExtentNumber extent = is_first && writer->extent != NO_EXTENT ?
							  writer->extent :
							  new_extent(writer->file);

	if (is_first)
	{
		writer->tape.first = extent;
		allotment_zeroed(budget, &writer->buffer, budget->extent_bytes);
	}
	else
		write_extent(writer, extent);
	writer->extent = extent;
	writer->rows_on_page = 0;
	writer->next = writer->buffer.data + sizeof(ExtentHeader);
	writer->end = writer->buffer.data + writer->buffer.bytes;
}

/* With no data, leaves a gap. */
static void
write_bytes(TapeWriter *writer, const char *data, Size bytes)
{
	for (Size done = 0; done < bytes;)
	{
		Size part;

		if (writer->next == writer->end)
			begin_extent(writer);
		part = Min(bytes - done, (Size) (writer->end - writer->next));
		if (data != NULL)
			memcpy(writer->next, data + done, part);
		writer->next += part;
		done += part;
	}
}

/* For a row that is wide, may run on into the next extent, or needs a gap after it. */
void
tape_write_slowly(TapeWriter *writer, const Row *row)
{
	Budget *budget = writer->file->budget;
	ShelvedRow shelved;

	if (row_whole_size(row) > budget->narrow_bytes)
	{
		shelved = shelf_put(budget->shelf, row);
		row = &shelved.header;
	}
	if (writer->next == writer->end ||
		(budget->page_rows > 0 && writer->rows_on_page == budget->page_rows))
		begin_extent(writer);
	writer->rows_on_page++;
	write_bytes(writer, (const char *) row, row_size(row));
	write_bytes(writer, NULL, budget_row_gap(budget));
}

/* A reader of this tape will run on into the one that starts at "rest", if any. */
Tape
tape_finish_before(TapeWriter *writer, ExtentNumber rest)
{
	if (writer->tape.first != NO_EXTENT)
		write_extent(writer, rest);
	tape_abandon(writer);
	return writer->tape;
}

/* Harmless on a writer that is finished or all zeros. */
void
tape_abandon(TapeWriter *writer)
{
	if (writer->file != NULL)
		allotment_free(writer->file->budget, &writer->buffer);
}

static void
report_damage(const TapeReader *reader)
{
	ereport(
		ERROR, errcode(ERRCODE_DATA_CORRUPTED),
		errmsg("temporary file \"%s\" is damaged", FilePathName(reader->file->file)));
}

static void
read_extent(TapeReader *reader)
{
	SpillFile *file = reader->file;
	const ExtentHeader *header;
	Size read_bytes;

	if (reader->next_extent == NO_EXTENT ||
		(file->shared == NULL && extent_offset(file, reader->next_extent) >= file->end))
		report_damage(reader);
	if (reader->buffer.data == NULL)
		allotment_resize(file->budget, &reader->buffer, file->budget->extent_bytes);
	header = (const ExtentHeader *) reader->buffer.data;

	read_bytes = spill_file_read(file, extent_offset(file, reader->next_extent),
								 reader->buffer.data, reader->buffer.bytes);
	if (read_bytes < sizeof(ExtentHeader) || header->used_bytes <= sizeof(ExtentHeader))
		report_damage(reader);
	spill_file_require(file, read_bytes, TYPEALIGN(BLCKSZ, header->used_bytes));

	reader->next_extent = header->next;
	reader->next_run = header->next_run;
	reader->unread = reader->buffer.data + sizeof(ExtentHeader);
	reader->end = reader->buffer.data + header->used_bytes;
}

/* With no destination, skips. */
static void
read_bytes(TapeReader *reader, char *destination, Size bytes)
{
	for (Size done = 0; done < bytes;)
	{
		Size part;

		if (reader->unread == reader->end)
			read_extent(reader);
		part = Min(bytes - done, (Size) (reader->end - reader->unread));
		if (destination != NULL)
			memcpy(destination + done, reader->unread, part);
		reader->unread += part;
		done += part;
	}
}

static Row *
read_spanning_row(TapeReader *reader)
{
	Budget *budget = reader->file->budget;
	Size size = row_size((const Row *) reader->unread);

	if (size < sizeof(Row) || size > budget_widest_narrow_row(budget))
		report_damage(reader);
	if (size > reader->spanning_row.bytes)
		allotment_resize(budget, &reader->spanning_row, size);
	read_bytes(reader, reader->spanning_row.data, size);
	read_bytes(reader, NULL, budget_row_gap(budget));
	return (Row *) reader->spanning_row.data;
}

/* A batch is the whole rows left in the buffer; rows with gaps go one by one. */
static bool
refill_from_tape(RowSource *source)
{
	TapeReader *reader = (TapeReader *) source;
	Size gap = budget_row_gap(reader->file->budget);
	char *end;

	if (reader->unread == reader->end)
	{
		if (reader->next_extent == NO_EXTENT)
			return false;
		read_extent(reader);
	}
	end = reader->unread;
	do
	{
		Size size = row_size((const Row *) end);

		if (size < sizeof(Row) || size + gap > (Size) (reader->end - end))
			break;
		end += size;
	} while (gap == 0 && end < reader->end);

	if (end == reader->unread)
		return source_offer(source, read_spanning_row(reader));
	source->next = reader->unread;
	source->end = end;
	reader->unread = end + gap;
	return true;
}

/* The reader must be all zeros or used before; it keeps any buffer it has. */
RowSource *
tape_open(TapeReader *reader, SpillFile *file, ExtentNumber first)
{
	*reader = (TapeReader){.source.refill = refill_from_tape,
						   .file = file,
						   .buffer = reader->buffer,
						   .spanning_row = reader->spanning_row,
						   .next_extent = first};
	return &reader->source;
}

/* Call this while the file's struct still exists. */
void
tape_close(TapeReader *reader)
{
	if (reader->file == NULL)
		return;
	allotment_free(reader->file->budget, &reader->buffer);
	allotment_free(reader->file->budget, &reader->spanning_row);
	reader->file = NULL;
}
