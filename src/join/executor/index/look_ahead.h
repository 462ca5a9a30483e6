/*
 * Search the index for several outer rows before fetching any of their matches.
 *
 * One probe at a time waits for the index page, then for the table page, then for the
 * row.  With the addresses of many rows in hand, those waits overlap.  We borrow the
 * plan's index scan for the searches, and then apply its conditions as it would.
 */
#ifndef LH_JOIN_LOOK_AHEAD_H
#define LH_JOIN_LOOK_AHEAD_H

#include "nodes/execnodes.h"

#define AHEAD_KEYS 64
#define AHEAD_ROWS 256

typedef struct LookAhead
{
	IndexScanState *scan;  /* NULL if looking ahead is impossible or does not pay */
	bool keys_are_columns; /* so they cost nothing to compute, and raise no error */

	/* What the searches found.  The rows of key k end at ends[k]. */
	int nkeys;
	int ends[AHEAD_KEYS];
	int nrows;
	ItemPointerData rows[AHEAD_ROWS];
	bool needs_recheck[AHEAD_ROWS];

	/* How far the join has come through them. */
	int keys_begun;
	int next_row;
	int rows_prefetched;
	int rows_read;
	bool met_dead_row;
} LookAhead;

extern void look_ahead_init(LookAhead *ahead, PlanState *plan, bool may_stop_early);

/* Forget the last group of keys.  Returns false if no other should follow. */
extern bool look_ahead_restart(LookAhead *ahead);

/*
 * These two take their key from the plan's parameters.  The first tells the index that
 * a search is coming, and returns false if that is of no use.  The second searches, and
 * returns false if the group had no room for the key.
 */
extern bool look_ahead_announce(const LookAhead *ahead);
extern bool look_ahead_search(LookAhead *ahead);

/* Move on to the group's next key, which the plan's parameters must hold. */
extern void look_ahead_begin_key(LookAhead *ahead);

/* The plan's next tuple for that key, or NULL. */
extern TupleTableSlot *look_ahead_next(LookAhead *ahead);

#endif
