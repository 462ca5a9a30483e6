/* Keep a bitmap of any length in a fixed amount of memory. */
#include "postgres.h"

#include "base/fault.h"
#include "spill/bitmap.h"

static void
move_window(SpillBitmap *bitmap, uint64 window)
{
	SpillFile *file = &bitmap->file;

	fault_point("spill: move bitmap");
	if (bitmap->dirty || bitmap->window == bitmap->stored_windows)
		spill_file_write(file, (off_t) (bitmap->window * BITMAP_WINDOW_BYTES),
						 bitmap->bits.data, BITMAP_WINDOW_BYTES);
	bitmap->stored_windows = Max(bitmap->stored_windows, bitmap->window + 1);

	Assert(window <= bitmap->stored_windows);
	if (window == bitmap->stored_windows)
		memset(bitmap->bits.data, 0, BITMAP_WINDOW_BYTES);
	else
		spill_file_require(file,
						   spill_file_read(file, (off_t) (window * BITMAP_WINDOW_BYTES),
										   bitmap->bits.data, BITMAP_WINDOW_BYTES),
						   BITMAP_WINDOW_BYTES);
	bitmap->window = window;
	bitmap->dirty = false;
}

static uint8 *
byte_of(SpillBitmap *bitmap, uint64 row)
{
	if (bitmap->bits.data == NULL)
		allotment_zeroed(bitmap->file.budget, &bitmap->bits, BITMAP_WINDOW_BYTES);
	if (row / BITMAP_WINDOW_BITS != bitmap->window)
		move_window(bitmap, row / BITMAP_WINDOW_BITS);
	return (uint8 *) bitmap->bits.data + row % BITMAP_WINDOW_BITS / 8;
}

bool
bitmap_test(SpillBitmap *bitmap, uint64 row)
{
	return *byte_of(bitmap, row) >> (row % 8) & 1;
}

void
bitmap_set(SpillBitmap *bitmap, uint64 row)
{
	*byte_of(bitmap, row) |= 1 << (row % 8);
	bitmap->dirty = true;
}

/* Leaves it as new. */
void
bitmap_release(SpillBitmap *bitmap)
{
	Budget *budget = bitmap->file.budget;

	allotment_free(budget, &bitmap->bits);
	spill_file_close(&bitmap->file);
	*bitmap = (SpillBitmap){.file.budget = budget};
}
