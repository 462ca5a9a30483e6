/*
 * Tapes: sequences of rows, written once and read any number of times.
 *
 * Many tapes share a file.  Each is a chain of extents, and an extent is one
 * page under buffer_pages.  Rows run on from one extent into the next, so only
 * a tape's last page is part-filled, unless page_rows ends the others early, and a
 * row may be of any size.
 *
 *	+------+----------+------+--------+-----+-----+--------------+
 *	| next | next run | used | unused | row | row | start of row |
 *	+------+----------+------+--------+-----+-----+--------------+
 *
 * Because the chains are on disk, memory does not grow with the file.
 */
#ifndef LH_TAPE_H
#define LH_TAPE_H

#include "spill/file.h"
#include "spill/source.h"

/* Extents are numbered from 1. */
typedef uint32 ExtentNumber;

#define NO_EXTENT ((ExtentNumber) 0)
#define FIRST_EXTENT ((ExtentNumber) 1)

typedef struct ExtentHeader
{
	ExtentNumber next;
	ExtentNumber next_run; /* lets a sort find its runs without a list */
	uint32 used_bytes;	   /* this header included */
	uint32 unused;
} ExtentHeader;

StaticAssertDecl(sizeof(ExtentHeader) == PAGE_HEADER_BYTES, "rows follow the header");

typedef struct Tape
{
	ExtentNumber first;
	RowVolume volume;
} Tape;

typedef struct TapeWriter
{
	char *next;
	char *end;
	Tape tape;
	SpillFile *file;
	Allotment buffer;
	ExtentNumber extent;
	ExtentNumber next_run;
	int rows_on_page; /* that start there; counted only under buffer_pages */
} TapeWriter;

typedef struct TapeReader
{
	RowSource source; /* first, so that refill can find the reader */
	SpillFile *file;
	Allotment buffer;
	Allotment spanning_row;
	char *unread;
	char *end;
	ExtentNumber next_extent;
	ExtentNumber next_run; /* known after the first peek */
} TapeReader;

extern void tape_start(TapeWriter *writer, SpillFile *file);
extern void tape_start_run(TapeWriter *writer, SpillFile *file, ExtentNumber *place);
extern void tape_write_slowly(TapeWriter *writer, const Row *row);
extern Tape tape_finish_before(TapeWriter *writer, ExtentNumber rest);
extern void tape_abandon(TapeWriter *writer);

extern RowSource *tape_open(TapeReader *reader, SpillFile *file, ExtentNumber first);
extern void tape_close(TapeReader *reader);

static inline Tape
tape_finish(TapeWriter *writer)
{
	return tape_finish_before(writer, NO_EXTENT);
}

static inline void
tape_write(TapeWriter *writer, const Row *row)
{
	const Budget *budget = writer->file->budget;
	Size size = row_whole_size(row);

	writer->tape.volume.rows += 1;
	writer->tape.volume.bytes += (uint32) size;
	if (size > (Size) (writer->end - writer->next) || size > budget->narrow_bytes ||
		budget_is_textbook(budget))
	{
		tape_write_slowly(writer, row);
		return;
	}
	row_copy(writer->next, row);
	writer->next += size;
}

#endif
