/*
 * Share one scan among parallel workers.
 *
 * They take turns: each reads the next batch and leaves word of where it
 * stopped, as a cursor does for itself.  Using the batches is what runs in parallel.
 */
#ifndef LH_BPTREE_PARALLEL_H
#define LH_BPTREE_PARALLEL_H

#include "storage/condition_variable.h"
#include "storage/spin.h"

#include "index/bptree/scan/cursor.h"

typedef struct SharedCursor
{
	slock_t mutex; /* guards "taken" */
	bool taken;
	ConditionVariable turn_ended;

	/* These belong to whoever has the turn. */
	Resume resume;
	BlockNumber leaf;
	EntryCopy edge;
} SharedCursor;

/* As cursor_read_batch(), but no other worker gets this batch. */
extern bool parallel_read_batch(Cursor *cursor);

#endif
