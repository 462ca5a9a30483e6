/* An external merge sort: write sorted runs that fit in memory, and merge them. */
#include "postgres.h"

#include "commands/tablespace.h"
#include "lib/binaryheap.h"
#include "miscadmin.h"
#include "nodes/pg_list.h"
#include "utils/logtape.h"

#include "index/bptree/sort_pairs.h"

#define FIRST_CAPACITY 1024
#define READ_BUFFER_BYTES ((Size) 2 * BLCKSZ)

typedef struct Run
{
	LogicalTape *tape;
	SortPair head; /* during a merge */
} Run;

struct PairSort
{
	MemoryContext context;
	Size budget_bytes;

	SortPair *pairs;
	Size count;
	Size capacity;
	Size returned;

	LogicalTapeSet *tapes; /* NULL while everything fits */
	List *runs;			   /* that wait to be merged */
	binaryheap *merging;
};

static inline int
compare_pairs(const SortPair *left, const SortPair *right)
{
	if (left->major != right->major)
		return left->major < right->major ? -1 : 1;
	return (left->minor > right->minor) - (left->minor < right->minor);
}

#define ST_SORT sort_in_memory
#define ST_ELEMENT_TYPE SortPair
#define ST_COMPARE(left, right) compare_pairs(left, right)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

PairSort *
pair_sort_begin(void)
{
	PairSort *sort = palloc0(sizeof(PairSort));

	sort->context = CurrentMemoryContext;
	sort->budget_bytes = (Size) maintenance_work_mem * 1024;
	sort->capacity = FIRST_CAPACITY;
	sort->pairs = palloc(FIRST_CAPACITY * sizeof(SortPair));
	return sort;
}

/* Rewinding frees the write buffer; the read buffer comes with the first read. */
static void
queue_run(PairSort *sort, LogicalTape *tape)
{
	Run *run = palloc(sizeof(Run));

	LogicalTapeRewindForRead(tape, READ_BUFFER_BYTES);
	run->tape = tape;
	sort->runs = lappend(sort->runs, run);
}

static void
write_run(PairSort *sort)
{
	MemoryContext caller_context = MemoryContextSwitchTo(sort->context);
	LogicalTape *tape;

	if (sort->tapes == NULL)
	{
		PrepareTempTablespaces();
		sort->tapes = LogicalTapeSetCreate(false, NULL, -1);
	}
	sort_in_memory(sort->pairs, sort->count);
	tape = LogicalTapeCreate(sort->tapes);
	for (Size i = 0; i < sort->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		LogicalTapeWrite(tape, &sort->pairs[i], sizeof(SortPair));
	}
	queue_run(sort, tape);
	sort->count = 0;
	MemoryContextSwitchTo(caller_context);
}

static void
make_room(PairSort *sort)
{
	Size most = (sort->budget_bytes - 2 * READ_BUFFER_BYTES) / sizeof(SortPair);

	if (sort->capacity >= most)
	{
		write_run(sort);
		return;
	}
	sort->capacity = Min(2 * sort->capacity, most);
	sort->pairs = repalloc_huge(sort->pairs, sort->capacity * sizeof(SortPair));
}

void
pair_sort_add(PairSort *sort, SortPair pair)
{
	if (unlikely(sort->count == sort->capacity))
		make_room(sort);
	sort->pairs[sort->count++] = pair;
}

/* The server's heap keeps its greatest on top, so the order is reversed. */
static int
compare_runs(Datum left, Datum right, void *unused)
{
	return compare_pairs(&((const Run *) DatumGetPointer(right))->head,
						 &((const Run *) DatumGetPointer(left))->head);
}

/* Frees the run when it is used up. */
static bool
advance_run(Run *run)
{
	if (LogicalTapeRead(run->tape, &run->head, sizeof(SortPair)) == sizeof(SortPair))
		return true;
	LogicalTapeClose(run->tape);
	pfree(run);
	return false;
}

/* Take as many of the oldest runs as there is room for. */
static void
start_merge(PairSort *sort)
{
	while (sort->runs != NIL && sort->merging->bh_size < sort->merging->bh_space)
	{
		Run *run = linitial(sort->runs);

		sort->runs = list_delete_first(sort->runs);
		if (advance_run(run))
			binaryheap_add(sort->merging, PointerGetDatum(run));
	}
}

static bool
merge_next(PairSort *sort, SortPair *pair)
{
	Run *run;

	CHECK_FOR_INTERRUPTS();
	if (binaryheap_empty(sort->merging))
		return false;
	run = (Run *) DatumGetPointer(binaryheap_first(sort->merging));
	*pair = run->head;
	if (advance_run(run))
		binaryheap_replace_first(sort->merging, PointerGetDatum(run));
	else
		binaryheap_remove_first(sort->merging);
	return true;
}

/* Stops short of the last merge, which pair_sort_next() does as it is read. */
void
pair_sort_run(PairSort *sort)
{
	int fan_in = (int) Min(sort->budget_bytes / READ_BUFFER_BYTES - 1, 1024);

	if (sort->tapes == NULL)
	{
		sort_in_memory(sort->pairs, sort->count);
		return;
	}
	write_run(sort);
	pfree(sort->pairs);

	sort->merging = binaryheap_allocate(fan_in, compare_runs, NULL);
	for (start_merge(sort); sort->runs != NIL; start_merge(sort))
	{
		LogicalTape *longer = LogicalTapeCreate(sort->tapes);
		SortPair pair;

		while (merge_next(sort, &pair))
			LogicalTapeWrite(longer, &pair, sizeof(SortPair));
		queue_run(sort, longer);
	}
}

bool
pair_sort_next(PairSort *sort, SortPair *pair)
{
	if (sort->tapes != NULL)
		return merge_next(sort, pair);
	if (sort->returned == sort->count)
		return false;
	*pair = sort->pairs[sort->returned++];
	return true;
}

void
pair_sort_end(PairSort *sort)
{
	if (sort->tapes != NULL)
	{
		LogicalTapeSetClose(sort->tapes);
		binaryheap_free(sort->merging);
	}
	else
		pfree(sort->pairs);
	pfree(sort);
}
