/*
 * Rest a filter that passes nearly everything, since it only wastes time.
 *
 * The filter is judged on each stretch of rows.  If it fails, it rests for several
 * stretches and is tried again, because a table's later rows may be different.
 */
#ifndef LH_JOIN_TRIAL_H
#define LH_JOIN_TRIAL_H

#define TRIAL_ROWS 1024
#define TRIAL_USEFUL_FRACTION 0.125
#define TRIAL_REST_ROWS (15 * TRIAL_ROWS)

/* A zeroed struct starts the first trial. */
typedef struct Trial
{
	int rows;
	int rejects;
	int rows_to_rest;
	double rejected_fraction; /* in the last trial that finished */
} Trial;

/* Should the filter let these rows by without looking at them? */
static inline bool
trial_rests(Trial *trial, int rows)
{
	if (trial->rows_to_rest <= 0)
		return false;
	trial->rows_to_rest -= rows;
	return true;
}

/* Returns true if that finished a trial. */
static inline bool
trial_note(Trial *trial, int rows, int rejects)
{
	trial->rows += rows;
	trial->rejects += rejects;
	if (trial->rows < TRIAL_ROWS)
		return false;
	*trial = (Trial){.rejected_fraction = (double) trial->rejects / trial->rows};
	if (trial->rejected_fraction < TRIAL_USEFUL_FRACTION)
		trial->rows_to_rest = TRIAL_REST_ROWS;
	return true;
}

#endif
