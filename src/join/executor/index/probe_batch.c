/*
 * Read a batch of outer rows, and hand them out in the order of their probes' keys.
 *
 * Keys are compared by their bytes, so no function of the type is called.  That is the
 * index's order for integers and times, and near enough for text.  Any order is right.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "port/pg_bswap.h"
#include "utils/datum.h"

#include "base/compat_join.h"
#include "join/executor/index/probe_batch.h"
#include "join/executor/node.h"
#include "join/shares.h"
#include "spill/word.h"

#define PREFETCH_DISTANCE 8
#define MOST_ROWS_TO_PEEK 256

typedef struct Bytes
{
	const char *data;
	Size length;
} Bytes;

static Bytes
bytes_of(const RowColumn *column, Datum value)
{
	const char *data = DatumGetPointer(value);

	if (column->type_length == -1 && !VARATT_IS_EXTERNAL(data))
		return (Bytes){VARDATA_ANY(data), VARSIZE_ANY_EXHDR(data)};
	return (Bytes){data, datumGetSize(value, false, column->type_length)};
}

/* Equal bytes mean equal values only if they are stored in the same way. */
static int
storage_form(const RowColumn *column, Datum value)
{
	const char *data = DatumGetPointer(value);

	if (column->type_length != -1)
		return 0;
	return VARATT_IS_EXTERNAL(data) ? 2 : VARATT_IS_COMPRESSED(data);
}

static int
compare_values(const RowColumn *column, Datum a, Datum b)
{
	Bytes left;
	Bytes right;
	int result;

	if (column->kind != FIELD_OFFSET)
		return ((int64) a > (int64) b) - ((int64) a < (int64) b);
	left = bytes_of(column, a);
	right = bytes_of(column, b);
	result = memcmp(left.data, right.data, Min(left.length, right.length));
	if (result == 0)
		result = (left.length > right.length) - (left.length < right.length);
	return result != 0 ? result : storage_form(column, a) - storage_form(column, b);
}

static int
compare_parameters(const RowOrder *order, const Row *a, const Row *b)
{
	const ProbeBatch *batch = (const ProbeBatch *) order;
	const RowFormat *format = &batch->outer->format;
	int result = 0;

	for (int i = 0; i < batch->probe->nparams && result == 0; i++)
	{
		int column = batch->probe->param_columns[i];
		bool a_is_null = row_column_is_null(format, a, column);

		result = a_is_null - row_column_is_null(format, b, column);
		if (result == 0 && !a_is_null)
			result = compare_values(&format->columns[column],
									row_column_value(format, a, column),
									row_column_value(format, b, column));
	}
	return result;
}

static uint64
first_parameter_word(const ProbeBatch *batch, const Row *row)
{
	const RowFormat *format = &batch->outer->format;
	int column = batch->probe->param_columns[0];
	uint64 word = 0;
	Datum value;
	Bytes bytes;

	if (row_column_is_null(format, row, column))
		return word_of_null(false);
	value = row_column_value(format, row, column);
	if (format->columns[column].kind != FIELD_OFFSET)
		return word_of_integer((int64) value);
	bytes = bytes_of(&format->columns[column], value);
	memcpy(&word, bytes.data, Min(bytes.length, sizeof(word)));
	return pg_ntoh64(word);
}

void
probe_batch_init(ProbeBatch *batch, const IndexProbe *probe)
{
	JoinNode *join = probe->join;
	JoinInput *outer = &join->inputs[OUTER_SIDE];
	Oid type = exprType(linitial(join->spec.probe_args));

	*batch = (ProbeBatch){.order.break_tie = compare_parameters,
						  .probe = probe,
						  .outer = outer,
						  .can_sort =
							  outer->format.columns[probe->param_columns[0]].kind !=
								  FIELD_OFFSET ||
							  type == TEXTOID || type == VARCHAROID ||
							  type == BPCHAROID || type == BYTEAOID || type == UUIDOID,
						  .block.budget = &join->budget};
}

/*
 * The input's batches are taken whole, so that probe_batch_give_back() can replace one.
 */
static void
take_input_batch(ProbeBatch *batch)
{
	RowSource *input = &batch->outer->source;
	RowSource rows = {input->next, input->end, source_has_no_more};

	input->next = input->end;
	while (!row_block_load(&batch->block, &rows))
		batch->block.limit_bytes +=
			row_whole_size(source_peek(&rows)) + ROW_ENTRY_BYTES;
}

static bool
has_room(const ProbeBatch *batch)
{
	const RowBlock *block = &batch->block;

	return volume_in_memory(row_block_volume(block)) +
			   2.0 * (double) share_input_batch(block->budget) <
		   (double) row_block_room(block->budget, block->limit_bytes);
}

/* Read about so many rows, or what fits.  Returns false if there are none. */
bool
probe_batch_load(ProbeBatch *batch, double wanted_rows)
{
	RowBlock *block = &batch->block;

	row_block_clear(block, share_probe_batch(block->budget, &batch->outer->join->spec));
	batch->entries = NULL;
	batch->ntaken = 0;
	batch->is_full = false;
	while (block->nrows < wanted_rows && !batch->is_full && !batch->is_last)
	{
		batch->is_last = source_peek(&batch->outer->source) == NULL;
		take_input_batch(batch);
		batch->is_full = !has_room(batch);
	}
	return block->nrows > 0;
}

static void
sort_batch(ProbeBatch *batch)
{
	RowBlock *block = &batch->block;
	bool saves_words = spec_can_switch(&batch->outer->join->spec);
	uint64 number = 0;

	if (saves_words && batch->saved_words.bytes < block->nrows * sizeof(uint64))
		allotment_zeroed(block->budget, &batch->saved_words,
						 block->nrows * sizeof(uint64));
	for (Row *row = row_block_first(block); row; row = row_block_after(block, row))
	{
		if (saves_words)
			((uint64 *) batch->saved_words.data)[number] = row->key;
		row->key = batch->can_sort ? first_parameter_word(batch, row) : number;
		number++;
	}
	batch->entries = order_block(block, &batch->order);
}

/*
 * The next row, which must be waiting.  It is marked as matched, to show it was taken.
 */
const Row *
probe_batch_take(ProbeBatch *batch, bool *next_has_same_key)
{
	const RowBlock *block = &batch->block;
	const SortEntry *entry;
	Row *row;

	if (batch->entries == NULL)
		sort_batch(batch);
	entry = &batch->entries[batch->ntaken++];
	if (probe_batch_rows_waiting(batch) >= PREFETCH_DISTANCE)
		__builtin_prefetch(row_block_row(block, entry[PREFETCH_DISTANCE].row));
	row = row_block_row(block, entry->row);
	row_mark(row, ROW_MATCHED);
	*next_has_same_key =
		probe_batch_rows_waiting(batch) > 0 &&
		compare_parameters(&batch->order, row, row_block_row(block, entry[1].row)) == 0;
	return row;
}

/* List the row last taken, and after it the first waiting row with each further key. */
int
probe_batch_peek_keys(const ProbeBatch *batch, const Row **rows, int most)
{
	const RowBlock *block = &batch->block;
	const uint32 end = Min(block->nrows, batch->ntaken + MOST_ROWS_TO_PEEK);
	int count = 0;

	for (uint32 i = batch->ntaken - 1; i < end && count < most; i++)
	{
		const Row *row = row_block_row(block, batch->entries[i].row);

		if (i + most < block->nrows)
			__builtin_prefetch(row_block_row(block, batch->entries[i + most].row));
		if (count == 0 || compare_parameters(&batch->order, rows[count - 1], row) != 0)
			rows[count++] = row;
	}
	return count;
}

/*
 * Put the waiting rows back at the front of the outer input, as they came from it. They
 * stay in the batch's memory until it is released.
 */
void
probe_batch_give_back(ProbeBatch *batch)
{
	RowBlock *block = &batch->block;
	const uint64 *word = (const uint64 *) batch->saved_words.data;
	char *end = block->space.data + block->row_bytes;
	Size kept_bytes = 0;

	for (char *next = block->space.data; next < end;)
	{
		Row *row = (Row *) next;
		Size size = row_size(row);

		next += size;
		if (batch->entries != NULL)
			row->key = *word++;
		if (row_is(row, ROW_MATCHED))
			continue;
		memmove(block->space.data + kept_bytes, row, size);
		kept_bytes += size;
	}
	allotment_free(block->budget, &batch->saved_words);
	allotment_resize(block->budget, &block->space, kept_bytes);
	batch->outer->source.next = block->space.data;
	batch->outer->source.end = block->space.data + kept_bytes;
}

void
probe_batch_release(ProbeBatch *batch)
{
	row_block_release(&batch->block);
	allotment_free(batch->block.budget, &batch->saved_words);
	batch->ntaken = 0;
	batch->is_last = false;
}
