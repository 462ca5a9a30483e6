/*
 * Partitioned hash join.
 *
 * Split both inputs into B - 1 partitions by a hash of the key, so that matching
 * rows land in the same pair of partitions.  Then, for each pair, build a hash
 * table of the smaller and probe it with the larger.  If the smaller does not fit
 * in B - 2 pages, split the pair again with another hash function.  If splitting
 * gets nowhere, because one key fills the pair, join it block by block.
 *
 * That is the Grace hash join.  Tuned, it is a hybrid hash join: as much of the build
 * input as fits stays in memory, and is probed at once.  If all of it fits, nothing is
 * partitioned, and run-time filters keep hopeless rows from ever reaching the probe.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/fault.h"
#include "base/trace.h"
#include "join/executor/hash/probe.h"
#include "join/executor/hash/shared_build.h"
#include "join/predict.h"
#include "join/shares.h"

/* A pair that got this much of both sides is not split again. */
#define FUTILE_FRACTION 0.9

typedef enum HashStep
{
	HASH_BUILD,

	/* If the build input fits in memory: */
	HASH_PROBE_ROWS,	/* those that are packed */
	HASH_PROBE_BATCHES, /* the others */
	HASH_RETURN_UNMATCHED,

	/* If it does not: */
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
	RuntimeFilters filters;

	bool has_whole_table;
	Probe *batches;

	Splitter splitter;
	Partitions *partitions; /* the deepest split under way */
	TapeReader reader;
	bool has_spilled;
	bool keeps_partitions; /* of the build input, for rescans */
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
begin_split(PartitionedHash *hash, int fan_out)
{
	JoinNode *join = &hash->join;

	hash->partitions =
		partitions_create(&join->budget, hash->partitions, fan_out, NULL);
	counts_note(&join->counts, COUNT_PARTITIONS, fan_out);
	counts_note(&join->counts, COUNT_LEVELS, hash->partitions->level);
	ROW_REMARK(&hash->build->traced, "level %d: hashing both sides into %d partitions",
			   hash->partitions->level, fan_out);
}

/* One side has been written to the latest partitions. */
static void
trace_partitions(const PartitionedHash *hash, Side side)
{
	const Partitions *partitions = hash->partitions;

	if (likely(!trace_enabled) || hash->join.shared_build != NULL)
		return;
	for (int i = 0; i < partitions->fan_out; i++)
	{
		Tape tape = partitions->list->pairs[i].tapes[side];

		row_trace(&(RowStep){.kind = STEP_PARTITION,
							 .input = &hash->join.inputs[side].traced,
							 .pass = partitions->level,
							 .number = i + 1,
							 .is_detail = true,
							 .file = &partitions->files[side],
							 .tape = tape},
				  "level %d, partition %d: wrote the %s side (%s)", partitions->level,
				  i + 1, side_name(side),
				  volume_in_words(&hash->join.budget, tape.volume));
	}
}

/* The filters take their memory from what the block's rows and entries leave. */
static HashStep
build_whole_table(PartitionedHash *hash)
{
	Budget *budget = &hash->join.budget;
	RowBlock *block = &hash->loop.block;

	ROW_REMARK(&hash->build->traced, "the %s input fits in memory: no partitions",
			   side_name(hash->build->side));
	if (hash->filters.count > 0)
	{
		Size spare = bytes_left(row_block_room(budget, block->limit_bytes),
								(Size) volume_in_memory(row_block_volume(block)));

		row_block_trim(block);
		block->limit_bytes -= spare / 2;
		filters_fill(&hash->filters, hash->build, block,
					 spare / 2 + budget->extent_bytes);
	}
	hash->has_whole_table = true;
	block_join_pass(&hash->loop, &hash->probe->source);
	return HASH_PROBE_ROWS;
}

/* The block has the resident partition's build rows, if any. */
static HashStep
begin_partitioning_probes(PartitionedHash *hash)
{
	RowSource *residents =
		splitter_open_probe(&hash->splitter, hash->partitions, hash->probe);

	if (hash->loop.block.nrows > 0 ||
		(hash->probe->keeps_unmatched && !budget_is_textbook(&hash->join.budget)))
	{
		hash->loop.is_last_block = true;
		block_join_pass(&hash->loop, residents);
	}
	return HASH_PARTITION_PROBES;
}

static HashStep
partition_build_input(PartitionedHash *hash)
{
	RowBlock *block = &hash->loop.block;
	SplitPlan plan = split_plan(hash->build, row_block_volume(block),
								hash->build->child->plan->plan_rows);

	if (hash->keeps_partitions)
		plan.resident_bytes = 0;
	hash->has_spilled = true;
	begin_split(hash, plan.fan_out);
	splitter_take_build(&hash->splitter, hash->partitions, hash->build, block, plan);
	trace_partitions(hash, hash->build->side);
	if (block->nrows > 0)
		ROW_REMARK(&hash->build->traced, "%s of the %s input stay in memory",
				   volume_in_words(block->budget, row_block_volume(block)),
				   side_name(hash->build->side));
	filters_borrow(&hash->filters, &hash->splitter.bloom);
	return begin_partitioning_probes(hash);
}

static HashStep
end_first_split(PartitionedHash *hash)
{
	filters_clear(&hash->filters, &hash->join.budget);
	splitter_release(&hash->splitter, &hash->join.budget);
	block_join_release(&hash->loop);
	return HASH_CHOOSE_PAIR;
}

static HashStep
build_with_workers(PartitionedHash *hash)
{
	JoinNode *join = &hash->join;
	SharedOutcome outcome = shared_build_run(&(SharedBuilder){
		&hash->loop, &hash->splitter, &hash->filters, &hash->partitions});

	if (outcome == SHARED_FINISHED)
		return HASH_FINISHED;
	if (outcome == SHARED_PARTITIONS)
	{
		counts_note(&join->counts, COUNT_LEVELS, 1);
		return end_first_split(hash);
	}
	filters_fill(&hash->filters, hash->build, &hash->loop.block,
				 join->budget.limit_bytes / 8);
	block_join_pass(&hash->loop, &hash->probe->source);
	return HASH_PROBE_ROWS;
}

/*
 * A look at the probe input saves the build if there is no row.  But the look may
 * itself take long, and would fill sorts and tables below before our filters could thin
 * them.
 */
static bool
should_look_at_probe_first(const PartitionedHash *hash)
{
	const Plan *probe = hash->probe->child->plan;
	const Plan *build = hash->build->child->plan;

	return probe->startup_cost < build->total_cost &&
		   (hash->filters.route == NIL || probe->total_cost < build->total_cost);
}

static HashStep
take_build_input(PartitionedHash *hash)
{
	if (hash->join.shared_build != NULL)
		return build_with_workers(hash);

	/* The server does not run the list of a NOT IN that no row reaches. */
	if (hash->join.spec.is_null_aware &&
		source_peek(&hash->join.inputs[OUTER_SIDE].source) == NULL)
		return HASH_FINISHED;
	if ((should_look_at_probe_first(hash) && input_empties_join(hash->probe)) ||
		input_empties_join(hash->build))
		return HASH_FINISHED;
	if (!budget_is_textbook(&hash->join.budget) &&
		block_join_hold(&hash->loop, hash->build->side, &hash->build->source,
						table_bytes(hash)))
		return build_whole_table(hash);
	return partition_build_input(hash);
}

/* Of the processes that share a table, only the last goes on to its unmatched rows. */
static HashStep
end_probing(PartitionedHash *hash)
{
	probe_stop(hash->batches);
	if (hash->join.shared_build != NULL && !shared_build_leave(&hash->join))
		return HASH_FINISHED;
	return HASH_RETURN_UNMATCHED;
}

/*
 * Some probe rows may have been packed before the table was ready.  The rest need not
 * be, unless a key must be computed and stored with each, or NOT IN must know of nulls.
 */
static TupleTableSlot *
probe_packed_rows(PartitionedHash *hash)
{
	hash->probe->stops_packing =
		hash->probe->key_context == NULL && !hash->join.spec.is_null_aware;
	return block_join_next_in_pass(&hash->loop);
}

static HashStep
end_packed_rows(PartitionedHash *hash)
{
	if (!hash->probe->stops_packing)
		return end_probing(hash);
	if (hash->batches == NULL)
		hash->batches = probe_create(&hash->loop);
	probe_start(hash->batches);
	return HASH_PROBE_BATCHES;
}

static HashStep
end_unmatched_rows(PartitionedHash *hash)
{
	if (hash->join.shared_build != NULL)
		shared_build_free(&hash->join);
	return HASH_FINISHED;
}

static RowSource *
open_tape(PartitionedHash *hash, Partitions *partitions, const PartitionPair *pair,
		  Side side)
{
	return tape_open(&hash->reader, &partitions->files[side], pair->tapes[side].first);
}

static void
split_pair(PartitionedHash *hash, const PartitionPair *pair, Side smaller)
{
	block_join_release(&hash->loop);
	begin_split(hash, share_fan_out(&hash->join.budget,
									volume_in_memory(pair->tapes[smaller].volume)));
	for (int side = 0; side < SIDES; side++)
	{
		RowSource *rows = open_tape(hash, hash->partitions->parent, pair, side);
		const Row *row;

		partitions_begin_side(hash->partitions, side);
		while ((row = source_take(rows)) != NULL)
			partitions_write(hash->partitions, row);
		partitions_end_side(hash->partitions);
		trace_partitions(hash, side);
	}
}

static void
join_pair(PartitionedHash *hash, const PartitionPair *pair, Side smaller)
{
	Side larger = other_side(smaller);

	fault_point("hash: join pair");
	if (smaller != hash->build->side)
		hash->join.counts.of[COUNT_SWAPPED]++;
	block_join_hold(&hash->loop, smaller,
					open_tape(hash, hash->partitions, pair, smaller),
					table_bytes(hash));
	block_join_pass_tape(&hash->loop, &hash->partitions->files[larger],
						 pair->tapes[larger].first);
}

static void
trace_pair(const PartitionedHash *hash, const PartitionPair *pair, Side smaller,
		   const char *verdict)
{
	const Budget *budget = &hash->join.budget;
	const int number = (int) (pair - hash->partitions->list->pairs) + 1;

	if (likely(!trace_enabled))
		return;
	row_trace(&(RowStep){.kind = STEP_PAIR,
						 .input = &hash->join.inputs[smaller].traced,
						 .pass = hash->partitions->level,
						 .number = number},
			  "level %d, partition %d: %.0f outer and %.0f inner pages; the %s side %s",
			  hash->partitions->level, number,
			  volume_pages(budget, pair->tapes[OUTER_SIDE].volume),
			  volume_pages(budget, pair->tapes[INNER_SIDE].volume), side_name(smaller),
			  verdict);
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
			FUTILE_FRACTION * partitions->list->total_bytes[side])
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
		if (hash->keeps_partitions && hash->partitions->parent == NULL)
			return HASH_FINISHED;
		hash->partitions = partitions_destroy(hash->partitions);
		return hash->partitions != NULL ? HASH_CHOOSE_PAIR : HASH_FINISHED;
	}
	if (hash->join.shared_build != NULL && hash->partitions->parent == NULL)
		counts_note(&hash->join.counts, COUNT_PARTITIONS, 1);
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
			case HASH_PROBE_ROWS:
				if ((result = probe_packed_rows(hash)) == NULL)
					hash->step = end_packed_rows(hash);
				break;
			case HASH_PROBE_BATCHES:
				if ((result = probe_next(hash->batches)) == NULL)
					hash->step = end_probing(hash);
				break;
			case HASH_RETURN_UNMATCHED:
				if ((result = block_join_next(&hash->loop)) == NULL)
					hash->step = end_unmatched_rows(hash);
				break;
			case HASH_PARTITION_PROBES:
				if ((result = block_join_next(&hash->loop)) != NULL)
					break;
				splitter_close_probe(&hash->splitter);
				trace_partitions(hash, hash->probe->side);
				hash->step = end_first_split(hash);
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
	block_join_init(&hash->loop, join, &hash_table_create(&hash->hasher)->search);
	filters_route(&hash->filters, join, &hash->hasher);
	join->runtime_filters = &hash->filters;
}

/* Stop whatever is under way, and give up all but the first level of partitions. */
static void
abandon_work(PartitionedHash *hash)
{
	probe_stop(hash->batches);
	shared_build_forget(&hash->loop);
	end_first_split(hash);
	tape_close(&hash->reader);
	while (hash->partitions != NULL && hash->partitions->parent != NULL)
		hash->partitions = partitions_destroy(hash->partitions);
}

static void
hash_reset(JoinNode *join)
{
	PartitionedHash *hash = (PartitionedHash *) join;

	abandon_work(hash);
	filters_forget_rows(&hash->filters);
	if (hash->partitions != NULL)
		hash->partitions = partitions_destroy(hash->partitions);
	hash->has_whole_table = hash->has_spilled = false;
	hash->step = HASH_BUILD;
}

/*
 * A resident partition is gone when the others have been joined.  So the first rescan
 * of a join that spilled builds again, writing every partition, and later ones reuse
 * them.
 */
static bool
reuse_partitions(PartitionedHash *hash)
{
	const Budget *budget = &hash->join.budget;
	RowSource no_rows = source_of_row(NULL, 0);
	bool were_kept = hash->keeps_partitions;

	/* The file of wide rows has those of both inputs, and would grow with each scan. */
	hash->keeps_partitions =
		!budget_is_textbook(budget) && budget_widest_wide_row(budget) == 0;
	if (!were_kept || !hash->keeps_partitions)
		return false;
	abandon_work(hash);
	partitions_forget_side(hash->partitions, hash->probe->side);
	block_join_hold(&hash->loop, hash->build->side, &no_rows, 0);
	hash->step = begin_partitioning_probes(hash);
	return true;
}

static bool
hash_reuse_build(JoinNode *join)
{
	PartitionedHash *hash = (PartitionedHash *) join;

	if (hash->build->has_left_keys_null)
		return false;
	if (!hash->has_whole_table)
		return hash->has_spilled && reuse_partitions(hash);
	probe_stop(hash->batches);
	block_join_pass_again(&hash->loop);
	hash->step = HASH_PROBE_ROWS;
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
	.reuse_first_input = hash_reuse_build};
