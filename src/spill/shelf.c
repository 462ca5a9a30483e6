/* Write wide rows to the shelf, and make stubs whole again. */
#include "postgres.h"

#include "base/fault.h"
#include "spill/shelf.h"

typedef struct PlaceWriter
{
	RowWriter writer; /* first, so that write can find the place */
	SpillFile *file;
	off_t place;
} PlaceWriter;

static void
write_to_place(RowWriter *writer, Size offset, char *data, Size bytes)
{
	const PlaceWriter *to = (const PlaceWriter *) writer;

	spill_file_write(to->file, to->place + (off_t) offset, data, bytes);
}

/* Takes a whole row or either kind of stub. */
ShelvedRow
shelf_put(Shelf *shelf, const Row *row)
{
	PlaceWriter to = {{write_to_place}, &shelf->file};
	ShelvedRow shelved = {.header = *row, .stub = {.whole_bytes = row_whole_size(row)}};

	if (row_is_shelved(row))
		return *(const ShelvedRow *) row;
	fault_point("spill: shelve row");
	shelved.stub.place = to.place =
		spill_file_reserve(&shelf->file, shelved.stub.whole_bytes);
	row_write(row, &to.writer);
	row_resize(&shelved.header, sizeof(ShelvedRow));
	row_mark(&shelved.header, ROW_IS_STUB);
	return shelved;
}

/* Make the row that a stub stands for.  The stub's header is the one that counts. */
void
shelf_copy_whole(Shelf *shelf, const Row *row, char *destination)
{
	const RowStub *stub = row_stub(row);
	Row *whole = (Row *) destination;

	if (row_is_shelved(row))
		spill_file_require(
			&shelf->file,
			spill_file_read(&shelf->file, stub->place, destination, stub->whole_bytes),
			stub->whole_bytes);
	else
		row_pack(stub->format, whole, stub->whole_bytes, stub->values, stub->isnull);
	*whole = *row;
	row_resize(whole, stub->whole_bytes);
	row_unmark(whole, ROW_IS_STUB);
}

/* Put a shelved row on the desk, in place of the one that was there. */
Row *
shelf_fetch(Shelf *shelf, const Row *row)
{
	const RowStub *stub = row_stub(row);

	if (shelf->desk.data == NULL || shelf->place_on_desk != stub->place)
	{
		if (stub->whole_bytes > shelf->desk.bytes)
		{
			shelf_clear_desk(shelf);
			allotment_resize(shelf->file.budget, &shelf->desk, stub->whole_bytes);
		}
		Assert(shelf->desk.data != NULL);
		shelf_copy_whole(shelf, row, shelf->desk.data);
		shelf->place_on_desk = stub->place;
	}
	((Row *) shelf->desk.data)->link = row->link;
	return (Row *) shelf->desk.data;
}

void
shelf_clear_desk(Shelf *shelf)
{
	allotment_free(shelf->file.budget, &shelf->desk);
}

/* Leaves it as new. */
void
shelf_release(Shelf *shelf)
{
	shelf_clear_desk(shelf);
	spill_file_close(&shelf->file);
}
