/*
 * Put entries through the external merge sort of spill/sort.h.
 *
 * Each becomes a row whose abbreviated key comes from its first column.  Most of the
 * work is then a radix sort of those keys, and entries are compared only where those
 * tie.
 */
#include "postgres.h"

#include "access/genam.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/bptree/build/sort.h"
#include "index/method.h"
#include "spill/sort.h"
#include "spill/word.h"

/* A run of this size is sorted mostly in the processor's cache. */
#define CACHE_RUN_BYTES (4.0 * 1024 * 1024)
#define RUNS_WANTED 128

/* The header's link says whether the table's row is alive. */
typedef struct EntryRow
{
	Row header;
	EntryCopy copy; /* cut off after the entry */
} EntryRow;

/* The sorted entries of one worker of a parallel build. */
typedef struct WorkerRun
{
	RowSource source; /* first, so that refill can find the rest */
	const BuildTeam *team;
	int worker;
} WorkerRun;

struct EntrySort
{
	RowOrder order; /* first, so that break_tie can find the rest */
	const Bptree *tree;
	WordMaker words;
	SortSupportData columns[INDEX_MAX_KEYS];

	Budget budget;
	SortShare share;
	SortShare run_share;
	bool run_share_is_chosen;
	double expected_rows;
	Sorter sorter;
	RowSource *sorted;

	int workers;
	WorkerRun *worker_runs;
};

static inline IndexTuple
entry_of(const Row *row)
{
	return unconstify(IndexTupleData *, &((const EntryRow *) row)->copy.entry);
}

static int
compare_entries(const RowOrder *order, const Row *a, const Row *b)
{
	EntrySort *sort = (EntrySort *) unconstify(RowOrder *, order);
	const Bptree *tree = sort->tree;
	TupleDesc layout = RelationGetDescr(tree->index);
	IndexTuple left = entry_of(a);
	IndexTuple right = entry_of(b);

	/* Integers with equal words are equal, but a NULL shares its word with one. */
	bool word_decides = tree->comparators[0].stored_width != 0 &&
						!IndexTupleHasNulls(left) && !IndexTupleHasNulls(right);

	for (int i = word_decides ? 1 : 0; i < tree->key_columns; i++)
	{
		bool isnull[2];
		Datum left_value = index_getattr(left, i + 1, layout, &isnull[0]);
		Datum right_value = index_getattr(right, i + 1, layout, &isnull[1]);
		int result = ApplySortComparator(left_value, isnull[0], right_value, isnull[1],
										 &sort->columns[i]);

		if (result != 0)
			return result;
	}
	return tid_compare(&left->t_tid, &right->t_tid);
}

static void
prepare_column(EntrySort *sort, int column)
{
	const Comparator *comparator = &sort->tree->comparators[column];
	SortSupport support = &sort->columns[column];
	Oid sort_support =
		index_getprocid(sort->tree->index, (AttrNumber) (column + 1), SUPPORT_SECOND);

	support->ssup_reverse = comparator->descending;
	support->ssup_nulls_first = comparator->nulls_first;
	sort_support_init(support, sort_support, comparator->function->fn_oid,
					  comparator->collation);
	if (column == 0)
		word_maker_init(&sort->words, sort_support, comparator->collation);
}

EntrySort *
entry_sort_begin(const Bptree *tree, double expected_rows, Size memory_bytes)
{
	EntrySort *sort = palloc0(sizeof(EntrySort));

	sort->order.break_tie = compare_entries;
	sort->tree = tree;
	sort->expected_rows = expected_rows;
	for (int column = 0; column < tree->key_columns; column++)
		prepare_column(sort, column);

	/*
	 * With eight pages or more every entry fits a run, so none needs the file for wide
	 * rows.
	 */
	budget_init(&sort->budget, 0, Max(memory_bytes, 8 * BLCKSZ));
	Assert(sizeof(Row) + ENTRY_MAX_BYTES <= sort->budget.narrow_bytes);
	sort->budget.context = AllocSetContextCreate(CurrentMemoryContext, "bptree sort",
												 ALLOCSET_SMALL_SIZES);
	sort->share = (SortShare){sort->budget.limit_bytes, sort->budget.limit_bytes};
	sort->run_share = sort->share;
	sorter_init(&sort->sorter, &sort->budget, &sort->order, NULL);
	return sort;
}

static uint64
key_word(EntrySort *sort, IndexTuple entry)
{
	const Comparator *first = &sort->tree->comparators[0];
	bool isnull;
	Datum value = index_getattr(entry, 1, RelationGetDescr(sort->tree->index), &isnull);
	uint64 word;

	if (isnull)
		return word_of_null(first->nulls_first);
	word = first->stored_width != 0 ?
			   word_of_integer(datum_integer(value, first->stored_width)) :
			   word_of_value(&sort->words, value);
	return first->descending ? ~word : word;
}

/* If they will not all fit anyway, short runs are quicker, and one pass merges them. */
static void
choose_run_share(EntrySort *sort, RowVolume sample)
{
	double expected_bytes =
		sort->expected_rows * volume_in_memory(sample) / sample.rows;
	double limit_bytes = (double) sort->budget.limit_bytes;

	if (expected_bytes > limit_bytes)
		sort->run_share.working_bytes =
			(Size) Min(Max(expected_bytes / RUNS_WANTED, CACHE_RUN_BYTES), limit_bytes);
	sort->run_share_is_chosen = true;
}

void
entry_sort_add(EntrySort *sort, Datum *values, bool *isnull, const ItemPointerData *tid,
			   bool alive)
{
	IndexTuple entry = bptree_form_entry(sort->tree, values, isnull, tid);
	Size size = sizeof(Row) + TYPEALIGN(ROW_ALIGNMENT, IndexTupleSize(entry));
	RowVolume held = row_block_volume(&sort->sorter.block);
	EntryRow row;
	RowSource source = source_of_row(&row.header, size);

	row.header = (Row){(uint32) size, alive, key_word(sort, entry)};
	entry_copy(&row.copy, entry);
	pfree(entry);
	if (!sort->run_share_is_chosen && volume_in_memory(held) > CACHE_RUN_BYTES)
		choose_run_share(sort, held);
	budget_note_row(&sort->budget, size);
	sorter_take(&sort->sorter, &source, sort->run_share);
}

void
entry_sort_run(EntrySort *sort)
{
	sorter_end_input(&sort->sorter, sort->share);
	sorter_merge_runs(&sort->sorter, sort->share);
	sort->sorted = sorter_read(&sort->sorter);
}

void
entry_sort_send(EntrySort *sort, const BuildTeam *team)
{
	char *message = palloc(TEAM_MESSAGE_BYTES);
	Size bytes = 0;
	const Row *row;

	while ((row = source_take(sort->sorted)) != NULL)
	{
		if (bytes + row_size(row) > TEAM_MESSAGE_BYTES)
		{
			team_send(team, message, bytes);
			bytes = 0;
		}
		memcpy(message + bytes, row, row_size(row));
		bytes += row_size(row);
	}
	if (bytes > 0)
		team_send(team, message, bytes);
	pfree(message);
}

static bool
receive_rows(RowSource *source)
{
	const WorkerRun *run = (const WorkerRun *) source;
	Size bytes;
	char *rows = team_receive(run->team, run->worker, &bytes);

	if (rows == NULL)
	{
		source->refill = source_has_no_more;
		return false;
	}
	source->next = rows;
	source->end = rows + bytes;
	return true;
}

void
entry_sort_gather(EntrySort *sort, const BuildTeam *team)
{
	sort->workers = team->workers;
	sort->worker_runs =
		MemoryContextAlloc(sort->budget.context, team->workers * sizeof(WorkerRun));
	for (int i = 0; i < team->workers; i++)
	{
		sort->worker_runs[i] = (WorkerRun){{.refill = receive_rows}, team, i};
		source_peek(&sort->worker_runs[i].source);
	}
}

/* There are so few runs that looking at each is quicker than keeping a heap. */
static inline const Row *
take_least_row(EntrySort *sort)
{
	RowSource *least_source = sort->sorted;
	const Row *least = source_peek(least_source);

	for (int i = 0; i < sort->workers; i++)
	{
		RowSource *source = &sort->worker_runs[i].source;
		const Row *row = source_peek(source);

		if (row != NULL &&
			(least == NULL || order_compare(&sort->order, row, least) < 0))
		{
			least = row;
			least_source = source;
		}
	}
	if (least != NULL)
		source_skip(least_source);
	return least;
}

IndexTuple
entry_sort_next(EntrySort *sort, bool *alive)
{
	const Row *row = take_least_row(sort);

	CHECK_FOR_INTERRUPTS();
	if (row == NULL)
		return NULL;
	*alive = row->link != 0;
	return entry_of(row);
}

void
entry_sort_end(EntrySort *sort)
{
	sorter_release(&sort->sorter);
	MemoryContextDelete(sort->budget.context);
	pfree(sort);
}
