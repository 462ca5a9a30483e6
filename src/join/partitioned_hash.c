/*
 * Partitioned hash join.
 *
 * Split both inputs into B - 1 partitions by a hash of the key, so that matching
 * rows land in the same pair of partitions.  Then, for each pair, build a hash
 * table of the smaller and probe it with the larger.  If the smaller does not fit
 * in B - 2 pages, split the pair again with another hash function.  If splitting
 * gets nowhere, because one key fills the pair, join it block by block.
 *
 * Tuned, a build input that fits in memory is not partitioned at all, and a Bloom
 * filter of its keys keeps hopeless probe rows off the disk.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/fault.h"
#include "base/trace.h"
#include "join/executor/block/block_join.h"
#include "join/executor/keys/bloom.h"
#include "join/executor/output.h"
#include "join/executor/block/partitions.h"
#include "join/predict.h"
#include "join/shares.h"

/* A pair that got this much of both sides is not split again. */
#define FUTILE_FRACTION 0.9

/* If the planner foresaw no overflow, guess that the input is this many blocks. */
#define UNFORESEEN_BLOCKS 32

typedef enum HashStep
{
	HASH_BUILD,
	HASH_PROBE_IN_MEMORY,
	HASH_PARTITION_PROBES,
	HASH_CHOOSE_PAIR,
	HASH_JOIN_PAIR,
	HASH_FINISHED
} HashStep;

typedef struct PartitionedHash
{
	JoinNode join;
	HashStep step;
	JoinInput *build;
	JoinInput *probe;
	KeyHasher hasher;
	BlockJoin loop;
	BloomFilter bloom;
	Partitions *partitions; /* the deepest split under way */
	TapeReader reader;
} PartitionedHash;

static uint64
hashed_key_word(JoinInput *input, bool complete)
{
	return key_hash_word(&((PartitionedHash *) input->join)->hasher, input, complete);
}

static Size
table_bytes(const PartitionedHash *hash)
{
	return share_block(&hash->join.budget, METHOD_PARTITIONED_HASH, 0);
}

static void
begin_split(PartitionedHash *hash, double bytes_to_split)
{
	JoinNode *join = &hash->join;
	int fan_out = share_fan_out(&join->budget, bytes_to_split);

	hash->partitions = partitions_create(&join->budget, hash->partitions, fan_out);
	counts_note(&join->counts, COUNT_PARTITIONS, fan_out);
	counts_note(&join->counts, COUNT_LEVELS, hash->partitions->level);
	TRACE("level %d: hashing both sides into %d partitions", hash->partitions->level,
		  fan_out);
	trace_flush();
}

/* Partition rows, and add them to the Bloom filter if there is one. */
static void
partition_rows(PartitionedHash *hash, RowSource *rows)
{
	const Row *row;

	while ((row = source_take(rows)) != NULL)
	{
		bloom_add(&hash->bloom, row->key);
		partitions_write(hash->partitions, row);
	}
}

/* The partitions' buffers need the memory that the block has. */
static Tape
evict_block(PartitionedHash *hash, SpillFile *file)
{
	const RowBlock *block = &hash->loop.block;
	TapeWriter writer;

	tape_start(&writer, file, NO_EXTENT);
	for (Row *row = row_block_first(block); row; row = row_block_after(block, row))
		tape_write(&writer, row);
	block_join_release(&hash->loop);
	return tape_finish(&writer);
}

static void
partition_build_input(PartitionedHash *hash)
{
	Budget *budget = &hash->join.budget;
	SpillFile file = {.budget = budget};
	Tape evicted = evict_block(hash, &file);
	double rows = hash->build->child->plan->plan_rows;

	if (rows <= evicted.volume.rows)
		rows = evicted.volume.rows * UNFORESEEN_BLOCKS;
	begin_split(hash,
				volume_in_memory(evicted.volume) * rows / Max(evicted.volume.rows, 1));
	bloom_create(&hash->bloom, budget, rows, share_bloom_filter(budget));

	partitions_begin_side(hash->partitions);
	partition_rows(hash, tape_open(&hash->reader, &file, evicted.first));
	tape_close(&hash->reader);
	spill_file_close(&file);
	partition_rows(hash, &hash->build->source);
	partitions_end_side(hash->partitions, hash->build->side);
}

/* Looking at the probe input first could save the build, unless it is slow to start. */
static bool
result_is_empty(PartitionedHash *hash)
{
	return (hash->probe->child->plan->startup_cost <
				hash->build->child->plan->total_cost &&
			input_empties_join(hash->probe)) ||
		   input_empties_join(hash->build);
}

static HashStep
take_build_input(PartitionedHash *hash)
{
	if (result_is_empty(hash))
		return HASH_FINISHED;
	if (!budget_is_textbook(&hash->join.budget) &&
		block_join_hold(&hash->loop, hash->build->side, &hash->build->source,
						table_bytes(hash)))
	{
		TRACE("the %s input fits in memory: no partitions",
			  side_name(hash->build->side));
		trace_flush();
		block_join_pass(&hash->loop, &hash->probe->source);
		return HASH_PROBE_IN_MEMORY;
	}
	partition_build_input(hash);
	partitions_begin_side(hash->partitions);
	return HASH_PARTITION_PROBES;
}

/* Returns early with the tuple of a row that is known to have no match. */
static TupleTableSlot *
partition_probe_input(PartitionedHash *hash)
{
	JoinNode *join = &hash->join;
	const Row *row;

	while ((row = source_take(&hash->probe->source)) != NULL)
	{
		TupleTableSlot *result;

		if (!bloom_rejects(&hash->bloom, row->key))
		{
			partitions_write(hash->partitions, row);
			continue;
		}
		join->counts.of[COUNT_BLOOM_REJECTS]++;
		if ((result = emit_unmatched(join, hash->probe, row)) != NULL)
			return result;
	}
	partitions_end_side(hash->partitions, hash->probe->side);
	bloom_free(&hash->bloom, &join->budget);
	hash->step = HASH_CHOOSE_PAIR;
	return NULL;
}

static void
split_pair(PartitionedHash *hash, const PartitionPair *pair, Side smaller)
{
	SpillFile *file = &hash->partitions->file;

	block_join_release(&hash->loop);
	begin_split(hash, volume_in_memory(pair->tapes[smaller].volume));
	for (int side = 0; side < SIDES; side++)
	{
		partitions_begin_side(hash->partitions);
		partition_rows(hash, tape_open(&hash->reader, file, pair->tapes[side].first));
		partitions_end_side(hash->partitions, side);
	}
}

static void
join_pair(PartitionedHash *hash, const PartitionPair *pair, Side smaller)
{
	SpillFile *file = &hash->partitions->file;

	fault_point("hash: join pair");
	if (smaller != hash->build->side)
		hash->join.counts.of[COUNT_SWAPPED]++;
	block_join_hold(&hash->loop, smaller,
					tape_open(&hash->reader, file, pair->tapes[smaller].first),
					table_bytes(hash));
	block_join_pass_tape(&hash->loop, file, pair->tapes[other_side(smaller)].first);
}

static void
trace_pair(const PartitionedHash *hash, const PartitionPair *pair, Side smaller,
		   const char *verdict)
{
	const Budget *budget = &hash->join.budget;

	TRACE("level %d, partition %d: %.0f outer and %.0f inner pages; the %s side %s",
		  hash->partitions->level, hash->partitions->pairs_taken,
		  volume_pages(budget, pair->tapes[OUTER_SIDE].volume),
		  volume_pages(budget, pair->tapes[INNER_SIDE].volume), side_name(smaller),
		  verdict);
	trace_flush();
}

static Side
smaller_side(const PartitionedHash *hash, const PartitionPair *pair)
{
	return volume_in_memory(pair->tapes[hash->probe->side].volume) <
				   volume_in_memory(pair->tapes[hash->build->side].volume) ?
			   hash->probe->side :
			   hash->build->side;
}

static bool
last_split_helped(const Partitions *partitions, const PartitionPair *pair)
{
	for (int side = 0; side < SIDES; side++)
		if (pair->tapes[side].volume.bytes <
			FUTILE_FRACTION * partitions->total_bytes[side])
			return true;
	return false;
}

static HashStep
choose_pair(PartitionedHash *hash)
{
	const PartitionPair *pair = partitions_take_pair(hash->partitions);
	Side smaller;

	CHECK_FOR_INTERRUPTS();
	if (pair == NULL)
	{
		tape_close(&hash->reader);
		hash->partitions = partitions_destroy(hash->partitions);
		return hash->partitions != NULL ? HASH_CHOOSE_PAIR : HASH_FINISHED;
	}
	smaller = smaller_side(hash, pair);
	if (predict_blocks(&hash->join.budget, table_bytes(hash),
					   pair->tapes[smaller].volume) <= 1)
		trace_pair(hash, pair, smaller, "fits: building its hash table");
	else if (last_split_helped(hash->partitions, pair))
	{
		trace_pair(hash, pair, smaller, "is too large: partitioning again");
		split_pair(hash, pair, smaller);
		return HASH_CHOOSE_PAIR;
	}
	else
	{
		trace_pair(hash, pair, smaller, "will not split: joining block by block");
		hash->join.counts.of[COUNT_UNSPLITTABLE]++;
	}
	join_pair(hash, pair, smaller);
	return HASH_JOIN_PAIR;
}

static TupleTableSlot *
hash_next(JoinNode *join)
{
	PartitionedHash *hash = (PartitionedHash *) join;
	TupleTableSlot *result = NULL;

	while (result == NULL)
	{
		switch (hash->step)
		{
			case HASH_BUILD:
				hash->step = take_build_input(hash);
				break;
			case HASH_PROBE_IN_MEMORY:
				return block_join_next(&hash->loop);
			case HASH_PARTITION_PROBES:
				result = partition_probe_input(hash);
				break;
			case HASH_CHOOSE_PAIR:
				hash->step = choose_pair(hash);
				break;
			case HASH_JOIN_PAIR:
				if ((result = block_join_next(&hash->loop)) == NULL)
					hash->step = HASH_CHOOSE_PAIR;
				break;
			case HASH_FINISHED:
				return NULL;
		}
	}
	return result;
}

static void
hash_begin(JoinNode *join)
{
	PartitionedHash *hash = (PartitionedHash *) join;

	hash->build = &join->inputs[join->spec.first_side];
	hash->probe = &join->inputs[other_side(join->spec.first_side)];
	hash->build->make_key_word = hash->probe->make_key_word = hashed_key_word;
	key_hasher_init(&hash->hasher, join);
	block_join_init(&hash->loop, join, hash_table_create(&hash->hasher));
}

static void
hash_reset(JoinNode *join)
{
	PartitionedHash *hash = (PartitionedHash *) join;

	block_join_release(&hash->loop);
	tape_close(&hash->reader);
	bloom_free(&hash->bloom, &join->budget);
	while (hash->partitions != NULL)
		hash->partitions = partitions_destroy(hash->partitions);
	hash->step = HASH_BUILD;
}

static bool
hash_reuse_table(JoinNode *join)
{
	PartitionedHash *hash = (PartitionedHash *) join;

	if (hash->step != HASH_PROBE_IN_MEMORY)
		return false;
	block_join_pass_again(&hash->loop);
	return true;
}

const JoinAlgorithm partitioned_hash_algorithm = {
	.node_bytes = sizeof(PartitionedHash),
	.keys_label = "Hash Cond",
	.counts_shown = COUNT_BIT(COUNT_PARTITIONS) | COUNT_BIT(COUNT_LEVELS) |
					COUNT_BIT(COUNT_SWAPPED) | COUNT_BIT(COUNT_UNSPLITTABLE) |
					COUNT_BIT(COUNT_BLOOM_REJECTS),
	.begin = hash_begin,
	.next = hash_next,
	.reset = hash_reset,
	.reuse_first_input = hash_reuse_table};
