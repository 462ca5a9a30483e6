/*
 * Intersect some rows of one list with the longer lists of a query.
 *
 * The books merge sorted lists.  Ours are not sorted, so that an insert only appends.
 * Instead the rows go into a hash table, which each longer list probes in turn.  A row
 * has a bit for each list that holds it, and is dropped once those bits rule it out.
 */
#include "postgres.h"

#include "index/inverted/intersect.h"
#include "index/inverted/list.h"

/* A row's bits fit one word.  Any further terms are left to the recheck. */
#define MAX_LISTS 64

/*
 * Every row is rechecked in the table anyway, so a list need not be read if it would
 * take longer than rechecking the rows that it could drop.  This many entries take
 * about as long as one recheck, of a stored value and of a computed one.
 */
#define ENTRIES_PER_RECHECK 256
#define ENTRIES_PER_COMPUTED_RECHECK 8192

/* A list of two pages is quick enough to read in any case. */
#define ALWAYS_READ_ENTRIES ((int64) 2 * MAX_POSTING_ITEMS)

/* Few rows get a nearly empty table, in which most probes end at the first slot. */
#define SLOTS_PER_ROW 4
#define SLOTS_PER_ROW_IF_SMALL 64
#define SMALL_TABLE_SLOTS 32768

#define VERDICT_BITS 6

typedef struct Intersection
{
	const TermQuery *query;
	Snapshot snapshot;
	int first; /* the term of bit 0 */
	RowList *rows;
	uint64 *bits; /* for each row */
} Intersection;

/* An open-addressed table of rows.  A slot has 1 + the row's number, or else 0. */
typedef struct RowTable
{
	uint32 *slots;
	int size_bits;
} RowTable;

/* What the query said of the rows with these bits. */
typedef struct Verdict
{
	uint64 bits;
	bool is_known;
	bool may_match;
} Verdict;

static inline uint32
spread(uint64 value, int bits)
{
	return (uint32) (value * UINT64CONST(0x9E3779B97F4A7C15) >> (64 - bits));
}

static bool
is_worth_reading(const TermQuery *query, int term, int64 rows)
{
	const bool is_computed =
		query->index->relation->rd_index->indkey.values[0] == InvalidAttrNumber;
	const int64 per_row =
		is_computed ? ENTRIES_PER_COMPUTED_RECHECK : ENTRIES_PER_RECHECK;

	return rows > 0 &&
		   query->terms[term].length <= Max(rows * per_row, ALWAYS_READ_ENTRIES);
}

int
intersect_count_lists(const TermQuery *query, int first, int64 rows)
{
	int count = 0;

	while (count < MAX_LISTS && first + count < query->term_count &&
		   is_worth_reading(query, first + count, rows))
		count++;
	return count > 0 && !query_may_match_without(query, first, count) ? count : 0;
}

static RowTable
make_table(const RowList *rows)
{
	const int64 wanted =
		Max(rows->count * SLOTS_PER_ROW,
			Min(rows->count * SLOTS_PER_ROW_IF_SMALL, SMALL_TABLE_SLOTS));
	RowTable table = {.size_bits = (int) pg_ceil_log2_64(wanted)};
	const uint32 last_slot = ((uint32) 1 << table.size_bits) - 1;

	table.slots = palloc0(sizeof(uint32) << table.size_bits);
	for (int64 i = 0; i < rows->count; i++)
	{
		uint32 slot = spread(tid_number(&rows->rows[i]), table.size_bits);

		while (table.slots[slot] != 0)
			slot = (slot + 1) & last_slot;
		table.slots[slot] = (uint32) i + 1;
	}
	return table;
}

static void
probe(const Intersection *work, RowTable table, const RowList *entries, uint64 bit)
{
	const uint32 last_slot = ((uint32) 1 << table.size_bits) - 1;
	const ItemPointerData *rows = work->rows->rows;

	for (int64 i = 0; i < entries->count; i++)
	{
		const int64 entry = tid_number(&entries->rows[i]);

		for (uint32 slot = spread(entry, table.size_bits); table.slots[slot] != 0;
			 slot = (slot + 1) & last_slot)
			if (tid_number(&rows[table.slots[slot] - 1]) == entry)
				work->bits[table.slots[slot] - 1] |= bit;
	}
}

static void
mark_rows_in_list(const Intersection *work, int list, RowList *entries)
{
	const RowTable table = make_table(work->rows);
	ListReader reader = list_begin(work->query->index, work->snapshot,
								   work->query->terms[work->first + list].hash);

	for (entries->count = 0; list_read(&reader, entries); entries->count = 0)
		probe(work, table, entries, UINT64CONST(1) << list);
	pfree(table.slots);
}

static bool
bits_may_match(const Intersection *work, uint64 bits, int lists_read)
{
	for (int list = 0; list < lists_read; list++)
		query_assume(work->query, work->first + list, 1,
					 bits >> list & 1 ? GIN_MAYBE : GIN_FALSE);
	return query_may_match(work->query);
}

/* Most rows have the same few patterns of bits, so the verdicts are remembered. */
static void
drop_rows_ruled_out(const Intersection *work, int lists_read)
{
	Verdict verdicts[1 << VERDICT_BITS] = {0};
	RowList *rows = work->rows;
	int64 kept = 0;

	for (int64 i = 0; i < rows->count; i++)
	{
		const uint64 bits = work->bits[i];
		Verdict *verdict = &verdicts[spread(bits, VERDICT_BITS)];

		if (!verdict->is_known || verdict->bits != bits)
			*verdict = (Verdict){bits, true, bits_may_match(work, bits, lists_read)};
		rows->rows[kept] = rows->rows[i];
		work->bits[kept] = bits;
		kept += verdict->may_match;
	}
	rows->count = kept;
}

int
intersect_rows(const TermQuery *query, Snapshot snapshot, int first, RowList *rows)
{
	const int lists = intersect_count_lists(query, first, rows->count);
	Intersection work = {query, snapshot, first, rows};
	RowList entries;
	int lists_read = 0;

	if (lists == 0)
		return 0;
	row_list_init(&entries);
	work.bits = palloc0(rows->count * sizeof(uint64));
	while (lists_read < lists &&
		   is_worth_reading(query, first + lists_read, rows->count))
	{
		mark_rows_in_list(&work, lists_read++, &entries);
		drop_rows_ruled_out(&work, lists_read);
	}
	query_assume(query, first, lists_read, GIN_MAYBE);
	pfree(work.bits);
	if (entries.rows != NULL)
		pfree(entries.rows);
	return lists_read;
}
