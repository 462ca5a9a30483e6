/*
 * Keep wide rows out of memory until they are needed.
 *
 * A narrow row may be copied to a batch, a tape's buffer and a block all at once.  A
 * wide one is not.  Its input makes a stub that points to the child plan's values.  If
 * the row must go on a tape, it is written once to a file of wide rows, the "shelf",
 * and the tape gets a stub with its offset.  The row is whole only in a block, or while
 * it is joined in a buffer for one row, the "desk".
 *
 *		input --> lent stub --> tape --> shelved stub --> desk
 *					  |						 |
 *					  +-------> block <------+
 */
#ifndef LH_SPILL_SHELF_H
#define LH_SPILL_SHELF_H

#include "spill/file.h"
#include "spill/row.h"

/* Set file.budget and zero the rest. */
struct Shelf
{
	SpillFile file;
	Allotment desk;
	off_t place_on_desk;
};

typedef struct ShelvedRow
{
	Row header;
	RowStub stub;
} ShelvedRow;

extern ShelvedRow shelf_put(Shelf *shelf, const Row *row);
extern void shelf_copy_whole(Shelf *shelf, const Row *row, char *destination);
extern Row *shelf_fetch(Shelf *shelf, const Row *row);
extern void shelf_clear_desk(Shelf *shelf);
extern void shelf_release(Shelf *shelf);

/* A row whose columns can be read, until the next call with a shelved one. */
static inline const Row *
shelf_readable(Shelf *shelf, const Row *row)
{
	return unlikely(row_is_shelved(row)) ? shelf_fetch(shelf, row) : row;
}

#endif
