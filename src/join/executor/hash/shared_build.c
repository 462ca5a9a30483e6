/* Build one hash table, or one set of partitions, in several processes. */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/barrier.h"
#include "storage/sharedfileset.h"
#include "utils/wait_event.h"

#include "base/compat_join.h"
#include "base/fault.h"
#include "join/executor/hash/hash_table.h"
#include "join/executor/hash/shared_build.h"
#include "join/executor/node.h"
#include "join/shares.h"

/* A process reads this fraction of its memory before it tells the others. */
#define LOADING_STEPS 16

/*
 * The barrier's phases.  One process works in a phase marked so, and the others wait.
 */
typedef enum Phase
{
	PHASE_LOAD,
	PHASE_MAKE_ROOM, /* one */

	/* If the build input fits: */
	PHASE_COPY,
	PHASE_MAKE_DIRECTORY, /* one */
	PHASE_INSERT,
	PHASE_PROBE,

	/* If it does not: */
	PHASE_PARTITION_BUILD = PHASE_COPY,
	PHASE_PARTITION_PROBE,
	PHASE_JOIN_PAIRS
} Phase;

/* The files of the two sides, and then the file of wide rows. */
#define SHARED_FILES (SIDES + 1)

/* What starts afresh with each scan. */
typedef struct SharedScan
{
	Barrier barrier;
	slock_t lock; /* for what several processes add to in one phase */
	Size row_bytes;
	uint64 nrows;
	KeyRange range;
	bool has_overflowed;

	dsa_pointer rows;
	Size copied_bytes;
	dsa_pointer directory;
	DirectoryShape shape;
	bool has_chains;

	SplitPlan plan;
	Size widest_row_bytes;
	dsa_pointer pairs;
	dsa_pointer bloom;
	SharedFileEnd file_ends[SHARED_FILES];
} SharedScan;

struct SharedBuild
{
	SharedScan scan;
	int planned_processes;
	int nprocesses; /* as planned, until the leader knows how many were launched */
	const ParallelContext *context; /* only the leader may follow this */
	Budget budget;					/* the leader's */
	dsm_handle segment;
	SharedFileSet files;
};

/* One process's view while it builds. */
typedef struct Builder
{
	const SharedBuilder *parts;
	JoinNode *join;
	SharedScan *scan;
	dsa_area *area;
	JoinInput *build;
	RowBlock *block;
	HashTable *table;
	int phase;
	bool is_elected; /* to do this phase's work alone */
} Builder;

Size
shared_build_bytes(void)
{
	return sizeof(SharedBuild);
}

static void
start_scan(SharedScan *scan)
{
	*scan = (SharedScan){.range = NO_KEYS};
	BarrierInit(&scan->barrier, 0);
	SpinLockInit(&scan->lock);
}

void
shared_build_create(SharedBuild *shared, ParallelContext *context, const Budget *budget)
{
	start_scan(&shared->scan);
	shared->nprocesses = shared->planned_processes = context->nworkers + 1;
	shared->context = context;
	shared->budget = *budget;
	shared->segment = dsm_segment_handle(context->seg);
	SharedFileSetInit(&shared->files, context->seg);
}

/*
 * All processes must lay out the shared files alike.  A worker's settings may differ
 * from those that the leader began with, if they changed between Bind and Execute.
 */
void
shared_build_attach(SharedBuild *shared, Budget *budget)
{
	budget->buffer_pages = shared->budget.buffer_pages;
	budget->limit_bytes = shared->budget.limit_bytes;
	budget->extent_bytes = shared->budget.extent_bytes;
	budget->narrow_bytes = shared->budget.narrow_bytes;
	SharedFileSetAttach(&shared->files, dsm_find_mapping(shared->segment));
}

static void
free_pointer(dsa_area *area, dsa_pointer *pointer)
{
	if (DsaPointerIsValid(*pointer))
		dsa_free(area, *pointer);
	*pointer = InvalidDsaPointer;
}

static void
free_memory(SharedScan *scan, dsa_area *area)
{
	free_pointer(area, &scan->rows);
	free_pointer(area, &scan->directory);
	free_pointer(area, &scan->pairs);
	free_pointer(area, &scan->bloom);
}

/* The leader calls this between scans, when no worker is running. */
void
shared_build_restart(SharedBuild *shared, dsa_area *area)
{
	free_memory(&shared->scan, area);
	SharedFileSetDeleteAll(&shared->files);
	start_scan(&shared->scan);
}

static void
finish_phase(Builder *builder)
{
	fault_point("hash: shared phase");
	builder->is_elected =
		BarrierArriveAndWait(&builder->scan->barrier, PG_WAIT_EXTENSION);
	builder->phase++;
}

static dsa_pointer
allocate(const Builder *builder, Size bytes, int flags)
{
	return dsa_allocate_extended(builder->area, Max(bytes, 1), DSA_ALLOC_HUGE | flags);
}

static Size
table_limit(const Builder *builder)
{
	return share_shared_table(&builder->join->budget,
							  builder->join->shared_build->nprocesses);
}

/* Add to the total that has been read, and say whether it all still fits. */
static bool
report_rows(const Builder *builder, RowVolume before)
{
	SharedScan *scan = builder->scan;
	Size limit = table_limit(builder);
	bool fits;

	SpinLockAcquire(&scan->lock);
	scan->row_bytes += builder->block->row_bytes - (Size) before.bytes;
	scan->nrows += builder->block->nrows - (uint64) before.rows;
	scan->has_overflowed |=
		shared_table_bytes((double) scan->row_bytes) > (double) limit;
	fits = !scan->has_overflowed;
	SpinLockRelease(&scan->lock);
	return fits;
}

static void
load_own_part(const Builder *builder)
{
	RowBlock *block = builder->block;
	Size step = builder->join->budget.limit_bytes / LOADING_STEPS;
	RowVolume before;
	KeyRange range;
	bool is_loaded;

	do
	{
		before = row_block_volume(block);
		block->limit_bytes += step;
		is_loaded = row_block_load(block, &builder->build->source);
	} while (report_rows(builder, before) && !is_loaded);
	row_block_trim(block);

	range = hash_table_key_range(builder->table);
	SpinLockAcquire(&builder->scan->lock);
	builder->scan->range.least = Min(builder->scan->range.least, range.least);
	builder->scan->range.greatest = Max(builder->scan->range.greatest, range.greatest);
	SpinLockRelease(&builder->scan->lock);
}

/* Move this process's rows to the shared block.  Returns where they are in it. */
static RowSource
copy_own_part(const Builder *builder)
{
	SharedScan *scan = builder->scan;
	RowBlock *block = builder->block;
	char *start = dsa_get_address(builder->area, scan->rows);
	Size bytes = block->row_bytes;

	SpinLockAcquire(&scan->lock);
	start += scan->copied_bytes;
	scan->copied_bytes += bytes;
	SpinLockRelease(&scan->lock);
	if (bytes > 0)
		memcpy(start, block->space.data, bytes);
	row_block_release(block);
	return source_of_row((Row *) start, bytes);
}

static void
make_directory(const Builder *builder)
{
	SharedScan *scan = builder->scan;

	scan->shape = hash_table_shape(scan->range, (uint32) scan->nrows,
								   bytes_left(table_limit(builder), scan->row_bytes));
	scan->directory = allocate(builder, directory_bytes(scan->shape), DSA_ALLOC_ZERO);
}

/* From here on the loop's block and table are the shared ones. */
static void
adopt_table(const Builder *builder)
{
	const SharedScan *scan = builder->scan;
	Budget *budget = &builder->join->budget;
	Size bytes = scan->row_bytes + directory_bytes(scan->shape);

	row_block_release(builder->block);
	builder->block->space.data = dsa_get_address(builder->area, scan->rows);
	builder->block->row_bytes = scan->row_bytes;
	builder->block->nrows = (uint32) scan->nrows;
	builder->table->is_shared = true;
	builder->table->has_chains = false;
	builder->table->shape = scan->shape;
	builder->table->directory = dsa_get_address(builder->area, scan->directory);
	budget->peak_bytes =
		Max(budget->peak_bytes,
			budget->used_bytes + bytes / builder->join->shared_build->nprocesses);
}

static SharedOutcome
build_table(Builder *builder)
{
	SharedScan *scan = builder->scan;
	RowSource own = {0};

	if (builder->phase == PHASE_COPY)
	{
		own = copy_own_part(builder);
		finish_phase(builder);
	}
	if (builder->phase == PHASE_MAKE_DIRECTORY)
	{
		if (builder->is_elected)
			make_directory(builder);
		finish_phase(builder);
	}
	if (builder->phase > PHASE_PROBE)
	{
		BarrierDetach(&scan->barrier);
		return SHARED_FINISHED;
	}
	adopt_table(builder);
	if (builder->phase == PHASE_INSERT)
	{
		hash_table_insert(builder->table, own.next, own.end);
		if (builder->table->has_chains)
			scan->has_chains = true;
		finish_phase(builder);
	}
	builder->table->has_chains = scan->has_chains;
	return SHARED_TABLE;
}

static const char *
file_name(int file)
{
	return file < SIDES ? side_name(file) : "wide";
}

static void
plan_partitions(const Builder *builder)
{
	SharedScan *scan = builder->scan;
	SharedBuild *shared = builder->join->shared_build;
	RowVolume seen = {(double) scan->nrows, (double) scan->row_bytes};

	scan->plan =
		split_plan(builder->build, seen,
				   builder->build->child->plan->plan_rows * shared->planned_processes);

	/* No row may be returned yet, whether it is resident or known to have no match. */
	scan->plan.resident_bytes = 0;
	if (builder->parts->loop->passing->keeps_unmatched)
		scan->plan.bloom_bytes = 0;

	scan->bloom = allocate(builder, scan->plan.bloom_bytes, DSA_ALLOC_ZERO);
	scan->pairs = allocate(builder, pair_list_bytes(scan->plan.fan_out), 0);
	pair_list_init(dsa_get_address(builder->area, scan->pairs), scan->plan.fan_out);
	for (int file = 0; file < SHARED_FILES; file++)
		spill_file_create_shared(&shared->files.fs, file_name(file),
								 &scan->file_ends[file]);
}

static Partitions *
open_partitions(const Builder *builder)
{
	SharedScan *scan = builder->scan;
	JoinNode *join = builder->join;
	Partitions *partitions = *builder->parts->partitions =
		partitions_create(&join->budget, NULL, scan->plan.fan_out,
						  dsa_get_address(builder->area, scan->pairs));

	for (int file = 0; file < SHARED_FILES; file++)
		spill_file_open_shared(
			file < SIDES ? &partitions->files[file] : &join->shelf.file,
			&join->shared_build->files.fs, file_name(file), &scan->file_ends[file]);
	return partitions;
}

static void
partition_build(const Builder *builder, Partitions *partitions)
{
	Splitter *splitter = builder->parts->splitter;
	pg_atomic_uint32 *shared = dsa_get_address(builder->area, builder->scan->bloom);
	const uint32 *own;

	splitter_take_build(splitter, partitions, builder->build, builder->block,
						builder->scan->plan);
	own = (const uint32 *) splitter->bloom.words.data;
	for (Size i = 0; i < splitter->bloom.words.bytes / sizeof(uint32); i++)
		pg_atomic_fetch_or_u32(&shared[i], own[i]);
}

static void
partition_probe(const Builder *builder, Partitions *partitions)
{
	Splitter *splitter = builder->parts->splitter;
	JoinNode *join = builder->join;

	key_set_free(&splitter->bloom, &join->budget);
	key_set_create_bloom(&splitter->bloom, &join->budget,
						 builder->scan->plan.bloom_bytes);
	if (splitter->bloom.nwords > 0)
		memcpy(splitter->bloom.words.data,
			   dsa_get_address(builder->area, builder->scan->bloom),
			   splitter->bloom.words.bytes);
	filters_borrow(builder->parts->filters, &splitter->bloom);
	splitter_open_probe(splitter, partitions, &join->inputs[OUTER_SIDE]);
	splitter_close_probe(splitter);
}

/* Each process sizes its buffers by the widest row, which another may have read. */
static void
exchange_widest_row(const Builder *builder)
{
	SharedScan *scan = builder->scan;
	Budget *budget = &builder->join->budget;

	SpinLockAcquire(&scan->lock);
	scan->widest_row_bytes = Max(scan->widest_row_bytes, budget->widest_row_bytes);
	budget->widest_row_bytes = scan->widest_row_bytes;
	SpinLockRelease(&scan->lock);
}

static SharedOutcome
build_partitions(Builder *builder)
{
	Partitions *partitions = open_partitions(builder);

	if (builder->phase == PHASE_PARTITION_BUILD)
	{
		partition_build(builder, partitions);
		finish_phase(builder);
	}
	if (builder->phase == PHASE_PARTITION_PROBE)
	{
		partition_probe(builder, partitions);
		exchange_widest_row(builder);
		finish_phase(builder);
	}
	exchange_widest_row(builder);
	BarrierDetach(&builder->scan->barrier);
	return SHARED_PARTITIONS;
}

/* Take part in whatever steps remain.  The inner input is the build input. */
SharedOutcome
shared_build_run(const SharedBuilder *parts)
{
	BlockJoin *loop = parts->loop;
	JoinNode *join = loop->join;
	Builder builder = {.parts = parts,
					   .join = join,
					   .scan = &join->shared_build->scan,
					   .area = join->scan.ss.ps.state->es_query_dsa,
					   .build = &join->inputs[INNER_SIDE],
					   .block = &loop->block,
					   .table = (HashTable *) loop->search};
	RowSource no_rows = source_of_row(NULL, 0);

	if (!IsParallelWorker())
		join->shared_build->nprocesses =
			join->shared_build->context->nworkers_launched + 1;
	block_join_hold(loop, INNER_SIDE, &no_rows, 0);
	builder.phase = BarrierAttach(&builder.scan->barrier);
	if (builder.phase == PHASE_LOAD)
	{
		load_own_part(&builder);
		finish_phase(&builder);
	}
	if (builder.phase == PHASE_MAKE_ROOM)
	{
		if (builder.is_elected && builder.scan->has_overflowed)
			plan_partitions(&builder);
		else if (builder.is_elected)
			builder.scan->rows = allocate(&builder, builder.scan->row_bytes, 0);
		finish_phase(&builder);
	}
	return builder.scan->has_overflowed ? build_partitions(&builder) :
										  build_table(&builder);
}

/*
 * Call this when the process has no more probe rows for a shared table.  True for the
 * last one to do so.  It alone can tell which build rows had no match, and must free
 * the table when it has returned them.
 */
bool
shared_build_leave(JoinNode *join)
{
	return BarrierArriveAndDetachExceptLast(&join->shared_build->scan.barrier);
}

void
shared_build_free(JoinNode *join)
{
	free_memory(&join->shared_build->scan, join->scan.ss.ps.state->es_query_dsa);
}

/* If the loop has the shared table, leave it with an empty block of its own. */
void
shared_build_forget(BlockJoin *loop)
{
	HashTable *table = (HashTable *) loop->search;

	if (table->is_shared)
		loop->block = (RowBlock){.budget = loop->block.budget};
	table->is_shared = false;
}
