/*
 * The first partitioning pass of a hybrid hash join.
 *
 * One partition is resident: its build rows stay in memory, and its probe rows are
 * joined as they arrive, so neither is ever written.  It starts with most of the hash
 * values, and gives some up whenever it outgrows its block.
 *
 * A splitter is a stream of an input's resident rows, which writes the other rows to
 * their partitions on the way.  It also keeps a Bloom filter of the build keys, so that
 * a probe row with no match is not written either.
 */
#ifndef LH_JOIN_SPLITTER_H
#define LH_JOIN_SPLITTER_H

#include "join/executor/filter/key_set.h"
#include "join/executor/filter/trial.h"
#include "join/executor/hash/partitions.h"
#include "spill/row_block.h"

typedef struct Splitter
{
	RowSource source; /* first, so that refill can find the splitter */
	Partitions *partitions;
	JoinInput *input;
	RowSource *rows;
	bool is_building;
	uint32 resident_hashes; /* a row is resident if its hash is below this */
	KeySet bloom;
	Trial bloom_trial;
} Splitter;

/* How to divide memory when the build input turns out not to fit. */
typedef struct SplitPlan
{
	int fan_out;
	Size bloom_bytes;
	Size resident_bytes; /* 0 for a Grace hash join, which writes every row */
} SplitPlan;

extern SplitPlan split_plan(const JoinInput *build, RowVolume seen,
							double expected_rows);
extern void splitter_take_build(Splitter *splitter, Partitions *partitions,
								JoinInput *build, RowBlock *block, SplitPlan plan);
extern RowSource *splitter_open_probe(Splitter *splitter, Partitions *partitions,
									  JoinInput *probe);
extern void splitter_close_probe(Splitter *splitter);
extern void splitter_release(Splitter *splitter, Budget *budget);

#endif
