/* Split both inputs by a hash of their keys, into pairs of tapes. */
#ifndef LH_JOIN_PARTITIONS_H
#define LH_JOIN_PARTITIONS_H

#include "port/atomics.h"
#include "storage/spin.h"

#include "join/executor/keys/key_hash.h"
#include "spill/tape.h"

/* Rows that can match only each other. */
typedef struct PartitionPair
{
	Tape tapes[SIDES];
} PartitionPair;

/* The pairs that came of one split.  Parallel workers may have this in common. */
typedef struct PairList
{
	slock_t lock; /* for the rest */
	int taken;
	double total_bytes[SIDES];
	PartitionPair pairs[FLEXIBLE_ARRAY_MEMBER];
} PairList;

typedef struct Partitions
{
	struct Partitions *parent; /* one of whose pairs was split to make these */
	int level;				   /* from 1 */
	int fan_out;
	SpillFile files[SIDES];
	PairList *list;
	Allotment own_list;
	Side side;		   /* the one being written */
	Allotment writers; /* while it is */
} Partitions;

extern Size pair_list_bytes(int fan_out);
extern void pair_list_init(PairList *list, int fan_out);
extern Partitions *partitions_create(Budget *budget, Partitions *parent, int fan_out,
									 PairList *shared_list);
extern void partitions_begin_side(Partitions *partitions, Side side);
extern void partitions_end_side(Partitions *partitions);
extern const PartitionPair *partitions_take_pair(Partitions *partitions);
extern void partitions_forget_side(Partitions *partitions, Side side);
extern Partitions *partitions_destroy(Partitions *partitions);

/* Each level has a hash function of its own, and none is the hash table's. */
static inline uint64
partition_hash(const Partitions *partitions, const Row *row)
{
	return scramble(scramble(row->key) + partitions->level);
}

static inline void
partitions_write(Partitions *partitions, const Row *row)
{
	TapeWriter *writers = (TapeWriter *) partitions->writers.data;

	tape_write(
		&writers[hash_to_range(partition_hash(partitions, row), partitions->fan_out)],
		row);
}

#endif
