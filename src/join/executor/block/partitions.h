/* Split both inputs by a hash of their keys, into pairs of tapes. */
#ifndef LH_JOIN_PARTITIONS_H
#define LH_JOIN_PARTITIONS_H

#include "join/executor/keys/key_hash.h"
#include "spill/tape.h"

/* Rows that can match only each other. */
typedef struct PartitionPair
{
	Tape tapes[SIDES];
} PartitionPair;

/* The pairs that came of one split.  They share a file. */
typedef struct Partitions
{
	struct Partitions *parent; /* one of whose pairs was split to make these */
	int level;				   /* from 1 */
	int fan_out;
	SpillFile file;
	Allotment pairs;
	Allotment writers; /* while a side is written */
	double total_bytes[SIDES];
	int pairs_taken;
} Partitions;

extern Partitions *partitions_create(Budget *budget, Partitions *parent, int fan_out);
extern void partitions_begin_side(Partitions *partitions);
extern void partitions_end_side(Partitions *partitions, Side side);
extern const PartitionPair *partitions_take_pair(Partitions *partitions);
extern Partitions *partitions_destroy(Partitions *partitions);

/* Each level has a hash function of its own, and none is the hash table's. */
static inline void
partitions_write(Partitions *partitions, const Row *row)
{
	TapeWriter *writers = (TapeWriter *) partitions->writers.data;
	uint64 hash = scramble(row->key + partitions->level);

	tape_write(&writers[hash_to_range(hash, partitions->fan_out)], row);
}

#endif
