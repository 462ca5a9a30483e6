/* Fill run-time filters from a join's build input, and test rows with them. */
#include "postgres.h"

#include "miscadmin.h"

#include "join/executor/filter/runtime_filter.h"
#include "join/executor/node.h"
#include "join/shares.h"

/*
 * A bitmap is exact and needs no hashing, so it may be this much larger than a Bloom
 * filter.
 */
#define BITMAP_BYTES_PER_ROW 32
#define BITMAP_SMALL_BYTES 8192
#define BLOOM_SMALL_BYTES 256

static bool
has_all_keys(const RuntimeFilter *filter)
{
	return pg_popcount32(filter->keys) == filter->hasher->nkeys;
}

static bool
has_one_integer_key(const RuntimeFilter *filter)
{
	return pg_popcount32(filter->keys) == 1 &&
		   filter->hasher->keys[pg_rightmost_one_pos32(filter->keys)].kind ==
			   HASHED_INTEGER;
}

/* A build row's key word, if it had only the filter's keys. */
static uint64
word_of_some_keys(const RuntimeFilter *filter, const JoinInput *build, const Row *row)
{
	uint64 word = 0;

	for (int key = 0; filter->keys >> key != 0; key++)
		if (filter->keys >> key & 1)
			word =
				key_word_extend(word, key_hash_datum(filter->hasher, key, build->side,
													 row_key_value(build, row, key)));
	return word;
}

static void
fill_filter(RuntimeFilter *filter, const JoinInput *build, const RowBlock *block,
			Size max_bytes)
{
	Budget *budget = &build->join->budget;
	const bool is_whole = has_all_keys(filter);
	const bool is_integer = has_one_integer_key(filter);
	KeySet *set = &filter->own_set;
	KeyRange range = NO_KEYS;
	Size bitmap_bytes =
		Min(max_bytes, BITMAP_SMALL_BYTES + (Size) block->nrows * BITMAP_BYTES_PER_ROW);

	if (is_integer)
		for (Row *row = row_block_first(block); row; row = row_block_after(block, row))
			if (!row_is(row, ROW_NULL_KEY))
				key_range_add(&range, is_whole ? row->key :
												 word_of_some_keys(filter, build, row));
	if (!key_range_is_empty(range) &&
		key_set_bitmap_words(range) <= bitmap_bytes / sizeof(uint64))
		key_set_create_bitmap(set, budget, range);
	else
		key_set_create_bloom(
			set, budget,
			Min(max_bytes,
				BLOOM_SMALL_BYTES + (Size) block->nrows * BLOOM_BYTES_PER_ROW));
	if (set->nwords == 0)
		return;

	for (Row *row = row_block_first(block); row; row = row_block_after(block, row))
	{
		CHECK_FOR_INTERRUPTS();
		if (!row_is(row, ROW_NULL_KEY))
			key_set_add(set,
						is_whole ? row->key : word_of_some_keys(filter, build, row));
	}
	filter->set = set;
}

/* Turn the filters on, for a block that holds the whole build input. */
void
filters_fill(RuntimeFilters *filters, const JoinInput *build, const RowBlock *block,
			 Size max_bytes)
{
	for (int i = 0; i < filters->count; i++)
		fill_filter(&filters->filters[i], build, block, max_bytes / filters->count);
	filters->were_used = true;
}

/* A join that spills has a set of its whole keys already, and no room for others. */
void
filters_borrow(RuntimeFilters *filters, const KeySet *all_keys)
{
	for (int i = 0; i < filters->count; i++)
		if (has_all_keys(&filters->filters[i]) && all_keys->nwords > 0)
			filters->filters[i].set = all_keys;
	filters->were_used = true;
}

/*
 * Call this when the build input is going to be read again.  A sort or a hash table on
 * the way to a scan holds only rows that the old filter passed.  Make each read its
 * input again, by telling it that a parameter changed; the number is one that no plan
 * uses.  From then on we do not filter below them, so later rescans can reuse their
 * work.
 */
void
filters_forget_rows(RuntimeFilters *filters)
{
	ListCell *cell;

	if (!filters->were_used || filters->route == NIL)
		return;
	foreach(cell, filters->route)
	{
		PlanState *node = lfirst(cell);
		MemoryContext caller = MemoryContextSwitchTo(node->state->es_query_cxt);

		node->chgParam = bms_add_member(
			node->chgParam, list_length(node->state->es_plannedstmt->paramExecTypes));
		MemoryContextSwitchTo(caller);
	}
	filters->route = NIL;
	for (int i = 0; i < filters->count; i++)
		foreach(cell, filters->filters[i].uses)
		{
			FilterUse *use = lfirst(cell);

			use->is_retired = use->is_cached;
		}
}

/* Turn the filters off. */
void
filters_clear(RuntimeFilters *filters, Budget *budget)
{
	for (int i = 0; i < filters->count; i++)
	{
		filters->filters[i].set = NULL;
		key_set_free(&filters->filters[i].own_set, budget);
	}
}

static inline uint64
hash_column(const FilterUse *use, const FilterColumn *column, Datum value)
{
	const RuntimeFilter *filter = use->filter;

	if (filter->hasher->keys[column->key].kind == HASHED_INTEGER)
		return integer_value(column->integer, value);
	return key_hash_datum(filter->hasher, column->key, filter->probe_side, value);
}

/* Drop the rows of a page whose keys match nothing. */
void
filter_apply(const FilterUse *use, Selection *selection)
{
	const KeySet set = *use->filter->set;
	const int nrows = selection->nrows;
	PageColumn column;
	uint64 words[MaxHeapTuplesPerPage];
	bool passes[MaxHeapTuplesPerPage];

	for (int i = 0; i == 0 || i < use->ncolumns; i++)
	{
		const FilterColumn *key = &use->columns[i];
		bool is_integer = use->filter->hasher->keys[key->key].kind == HASHED_INTEGER;

		selection_read(selection, key->attribute, &column);
		for (int row = 0; row < nrows; row++)
		{
			uint64 hash = column.values[row];

			if (unlikely(!is_integer) && !column.isnull[row])
				hash = hash_column(use, key, column.values[row]);
			words[row] = i == 0 ? hash : key_word_extend(words[row], hash);
			passes[row] = !column.isnull[row] && (i == 0 || passes[row]);
		}
	}
	for (int row = 0; row < nrows; row++)
		passes[row] &= key_set_may_hold(&set, words[row]);
	selection_keep(selection, passes);
	*use->filter->rejects += nrows - selection->nrows;
}

/* The same for one row of any kind of scan. */
bool
filter_passes_slot(const FilterUse *use, TupleTableSlot *slot)
{
	uint64 word = 0;
	bool isnull = false;

	for (int i = 0; i < use->ncolumns && !isnull; i++)
	{
		Datum value = slot_getattr(slot, use->columns[i].attribute + 1, &isnull);

		if (!isnull)
			word = key_word_extend(word, hash_column(use, &use->columns[i], value));
	}
	if (!isnull && key_set_may_hold(use->filter->set, word))
		return true;
	++*use->filter->rejects;
	return false;
}
