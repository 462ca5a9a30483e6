/* One input of a join: a child plan, read as batches of rows. */
#ifndef LH_JOIN_INPUT_H
#define LH_JOIN_INPUT_H

#include "join/executor/counts.h"
#include "join/executor/input/page_scan.h"
#include "join/spec.h"
#include "spill/row_trace.h"

#define MAX_BATCH_ROWS 256

typedef struct JoinInput JoinInput;

typedef struct InputKey
{
	ExprState *expr; /* unless it is simply a column */
	int position;	 /* among the values being read */
	int column;		 /* in the rows, if they store it */
	bool null_passes;
	bool null_is_unknown;
	bool catches_errors;
} InputKey;

/* Makes the key word for the values being read.  No key is null if "complete". */
typedef uint64 (*MakeKeyWord)(JoinInput *input, bool complete);

struct JoinInput
{
	RowSource source; /* first, so that refill can find the input */
	JoinNode *join;
	Side side;
	PlanState *child;

	/* What the join type asks of this side. */
	bool keeps_unmatched; /* a row with no match is returned, beside nulls */
	bool matches_once;	  /* a row's later matches do not matter */

	/* Rows hold the columns of join quals, then others to return, then keys. */
	RowFormat format;
	int tested_columns;
	int returned_columns;
	int nkeys;
	InputKey *keys;
	MakeKeyWord make_key_word; /* set by the algorithm */

	/* The values being read: the scanned columns, then computed keys. */
	TupleDesc types;
	Datum *values;
	bool *isnull;
	int first_position; /* of the child's columns */
	int nfetched;
	int *fetched_positions;
	int *child_columns;			/* the same, counted in the child's result */
	PageScan *pages;			/* if the child is read a page at a time */
	WantedColumn *page_columns; /* and it computes nothing */

	/* For executor/keys/computed_keys.c. */
	ExprContext *key_context; /* if any key is computed */
	Bitmapset *key_params;
	bool keys_have_subplans;
	bool skips_keys;		 /* rows are to be left keyless for now */
	bool has_left_keys_null; /* because the other input was empty */
	bool values_are_keyless; /* those being read */

	Allotment batch;
	int batch_rows;
	bool values_waiting; /* they did not fit in the last batch */
	bool stops_packing;	 /* the remaining rows are read as in batch.h */
	bool has_had_row;
	bool has_had_null_key;
	bool exhausted;
	RowVolume volume; /* of this scan so far */
	TracedInput traced;
};

/* input_layout.c */
extern void input_begin(JoinNode *join, Side side);

/* input.c */
extern const TupleTableSlot *input_next_slot(JoinInput *input);
extern bool input_refill(RowSource *source);
extern bool input_may_have_changed(const JoinInput *input);
extern void input_rescan(JoinInput *input);
extern bool input_empties_join(JoinInput *input);

/* Batches grow from one row by eighths, so that LIMIT reads little in vain. */
static inline int
input_grow_batch(JoinInput *input)
{
	input->batch_rows =
		Min(input->batch_rows + input->batch_rows / 8 + 1, MAX_BATCH_ROWS);
	return input->batch_rows;
}

/* The MakeKeyWord for rows that are neither hashed nor sorted. */
static inline uint64
no_key_word(JoinInput *input, bool complete)
{
	return 0;
}

/* The value of a key that is being read. */
static inline Datum
input_key_value(const JoinInput *input, int key)
{
	return input->values[input->keys[key].position];
}

static inline Datum
row_key_value(const JoinInput *input, const Row *row, int key)
{
	return row_column_value(&input->format, row, input->keys[key].column);
}

static inline bool
row_key_is_null(const JoinInput *input, const Row *row, int key)
{
	return row_column_is_null(&input->format, row, input->keys[key].column);
}

#endif
