/*
 * Read the matching entries in either direction, a leaf at a time.
 *
 * A cursor copies a batch of entries and holds no lock between batches.  It
 * remembers its place as an entry's key and TID, never as a position in a page.
 */
#ifndef LH_BPTREE_CURSOR_H
#define LH_BPTREE_CURSOR_H

#include "access/relscan.h"

#include "index/bptree/scan/batch.h"
#include "index/bptree/scan/conditions.h"

/* Where the next batch starts. */
typedef enum Resume
{
	RESUME_AT_START,  /* at the near end of the range */
	RESUME_IN_LEAF,	  /* past the edge, in the same leaf or one to its right */
	RESUME_BY_SEARCH, /* past the edge, found from the root */
	RESUME_BY_SKIP,	  /* the edge did not match: wherever the conditions say */
	RESUME_NEVER
} Resume;

typedef struct Cursor
{
	const Bptree *tree;
	IndexScanDesc scan;
	Conditions conditions;

	Side heading;
	Resume resume;
	int batch_limit;
	TreeNode leaf; /* the batch's source: pinned, if it has a buffer, but not locked */
	Buffer visibility_map;

	EntryCopy edge; /* the cursor has dealt with everything up to here */
	Batch batch;
} Cursor;

extern void cursor_init(Cursor *cursor, const Bptree *tree, IndexScanDesc scan);
extern void cursor_start(Cursor *cursor, Side heading);
extern void cursor_start_past(Cursor *cursor, IndexTuple entry, Side heading);
extern void cursor_take_over(Cursor *cursor, Resume resume, IndexTuple edge,
							 BlockNumber leaf);
extern bool cursor_read_batch(Cursor *cursor);
extern void cursor_close(Cursor *cursor);

#endif
