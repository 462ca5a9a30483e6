/* Merge sorted runs into one stream. */
#ifndef LH_MERGE_H
#define LH_MERGE_H

#include "spill/order.h"
#include "spill/tape.h"

/* A run in the tournament, with the key word of its next row. */
typedef struct Contender
{
	uint64 key;
	int run;
} Contender;

/* What a merger needs for each run besides buffers. */
#define MERGE_RUN_BYTES (sizeof(TapeReader) + sizeof(Contender))

typedef struct RunMerger
{
	RowSource source; /* first, so that refill can find the merger */
	Budget *budget;
	const RowOrder *order;
	Allotment space;
	TapeReader *readers;
	Contender *tree; /* the winner, then the loser of each match */
	int nruns;
	bool winner_taken;
} RunMerger;

extern RowSource *merger_open(RunMerger *merger, const RowOrder *order, SpillFile *file,
							  ExtentNumber *first_run, int nruns);
extern void merger_close(RunMerger *merger);

#endif
