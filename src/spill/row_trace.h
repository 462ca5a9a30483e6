/*
 * Tell the trace which keys are in each run, block and partition.
 *
 * Every step of a sort or join that moves rows is reported here.  It becomes a note of
 * the trace, and goes to the listener, if there is one:
 *
 *		sort of the input, pass 0: wrote run 1 (5 rows on 3 pages): {2,3} {4,6} {9}
 *
 * Keys are listed only under buffer_pages, if there are few enough to follow by hand,
 * and if the user may read them.  Listing them changes no count of I/O or memory.
 */
#ifndef LH_ROW_TRACE_H
#define LH_ROW_TRACE_H

#include "base/trace.h"
#include "spill/row_block.h"
#include "spill/tape.h"

typedef struct TracedInput TracedInput;

/* What the trace needs to know of an input of a sort or join. */
struct TracedInput
{
	const char *name;	   /* such as "the outer input" */
	int side;			   /* 0 for the outer or only input, 1 for the inner */
	const char *node_name; /* as in EXPLAIN */
	uint64 node;		   /* a number that no other plan node of this session has */
	const Budget *budget;
	bool (*may_show_keys)(const TracedInput *input);
	char *(*key_text)(const TracedInput *input, const Row *row);
	uint64 (*page_io)(const TracedInput *input); /* of the plan node, so far */
};

typedef enum RowStepKind
{
	STEP_SORT_LOAD,	 /* pass 0 has read the rows of run "number" into memory */
	STEP_RUN,		 /* run "number" of "pass" has been written */
	STEP_MERGE_SKIP, /* a merge join moves past a row that has no match */
	STEP_MERGE_KEY,	 /* it holds the inner rows of a key that both inputs have */
	STEP_BLOCK,		 /* block "number" is held, and the other input is about to pass */
	STEP_COPY,		 /* the passing rows have been written, for the later blocks */
	STEP_PARTITION,	 /* one side of partition "number", at level "pass", is written */
	STEP_PAIR,		 /* the two sides of that partition are taken up */
	STEP_PROBE,		 /* outer rows have been looked up in an index */
	STEP_REMARK,	 /* no row moves */
	STEP_END		 /* the plan node stops; the trace has no note for this */
} RowStepKind;

typedef struct RowStep
{
	RowStepKind kind;
	const TracedInput *input;
	int pass;
	uint64 number; /* from 1 */

	/* For a run that a merge made: the runs of the pass before that went into it. */
	uint64 first_merged;
	int nmerged;

	bool is_detail; /* the trace leaves the step out unless it can list the keys */

	/* Where the rows are: in a block, or a single one in memory, or on a tape. */
	const RowBlock *block;
	const Row *row;
	const SpillFile *file;
	Tape tape;
} RowStep;

/* What a listener is told.  It must copy whatever it keeps. */
typedef struct RowStepReport
{
	const RowStep *step;
	const char *sentence; /* without the keys */
	const char *note;	  /* with them */
	RowVolume volume;
	const List *pages; /* for each page a List of strings; NIL if no keys are listed */
	uint64 page_io;	   /* pages read and written so far */
} RowStepReport;

/* Called for each step, just before its note is added to the trace. */
extern void (*row_step_listener)(const RowStepReport *report);

/* These are for callers that have seen that trace_enabled is set. */
extern bool row_trace_can_list(const Budget *budget, double rows);
extern void row_trace(const RowStep *step, const char *format, ...)
	pg_attribute_printf(2, 3);

/* Report a step that moves no row.  With tracing off, this does nothing. */
#define ROW_REMARK(traced, ...)                                                        \
	(unlikely(trace_enabled) ?                                                         \
		 row_trace(&(RowStep){.kind = STEP_REMARK, .input = (traced)}, __VA_ARGS__) :  \
		 (void) 0)

#endif
