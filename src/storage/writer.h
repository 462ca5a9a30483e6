/* Write the pages of a new index, each once. */
#ifndef LH_WRITER_H
#define LH_WRITER_H

#include "storage/page.h"

typedef struct PageWriter
{
	Relation index;
	ForkNumber fork;
	BlockNumber reserved_blocks;
	BlockNumber file_blocks;
} PageWriter;

/* Start on an empty fork.  Block 0 is reserved for the metapage. */
extern void writer_begin(PageWriter *writer, Relation index, ForkNumber fork);

/* Choose the block of a page that will be written later. */
extern BlockNumber writer_reserve(PageWriter *writer);

/* Store and log a reserved page.  Any order will do; rising is fastest. */
extern void writer_put(PageWriter *writer, BlockNumber block, const char *image);

#endif
