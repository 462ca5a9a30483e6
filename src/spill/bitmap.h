/*
 * A bit for each row of a stream that is read again and again.
 *
 * Only a window of the bits is in memory.  Every pass must test its rows in order
 * from row 0, which keeps the file free of holes.
 */
#ifndef LH_SPILL_BITMAP_H
#define LH_SPILL_BITMAP_H

#include "spill/file.h"

#define BITMAP_WINDOW_BYTES ((Size) 1024)
#define BITMAP_WINDOW_BITS (BITMAP_WINDOW_BYTES * 8)

/* Starts with no bit set: set file.budget and zero the rest. */
typedef struct SpillBitmap
{
	SpillFile file;
	Allotment bits;
	uint64 window;
	uint64 stored_windows;
	bool dirty;
} SpillBitmap;

extern bool bitmap_test(SpillBitmap *bitmap, uint64 row);
extern void bitmap_set(SpillBitmap *bitmap, uint64 row);
extern void bitmap_release(SpillBitmap *bitmap);

#endif
