/* Probe a hash table with batches of values, and write out the pairs. */
#include "postgres.h"

#include "miscadmin.h"

#include "join/executor/hash/probe.h"
#include "join/executor/output.h"

typedef struct ColumnCopy
{
	int from; /* a column of the batch, or of the held rows */
	int to;
} ColumnCopy;

/* How to make a row of values from a pair. */
typedef struct PairLayout
{
	int nprobed;
	int nheld;
	ColumnCopy *probed;
	ColumnCopy *held;
} PairLayout;

typedef struct Pair
{
	int probed;	 /* a row of the batch */
	RowRef held; /* NO_ROW if it has no match */
} Pair;

struct Probe
{
	BlockJoin *loop;
	JoinNode *join;
	HashTable *table;
	Batch batch;
	int *key_columns;

	PairLayout shown;	  /* in the slot that the join's expressions read */
	PairLayout returned;  /* in its result, if that needs no expression */
	PairLayout passed_up; /* in the parent's batch, once it has asked for one */
	bool needs_slot;

	/* Each row of the batch that may give a result, with its next candidate. */
	uint64 keys[MAX_BATCH_ROWS];
	Pair pairs[MAX_BATCH_ROWS];
	int npairs;
	int next_pair;
	bool pairs_are_final; /* they are the result as they stand */
	bool has_matched;	  /* of the row of next_pair */
};

static PairLayout
empty_layout(const Probe *probe, int ncolumns)
{
	MemoryContext context = probe->join->scan.ss.ps.state->es_query_cxt;
	Size bytes = ncolumns * sizeof(ColumnCopy);

	return (PairLayout){.probed = MemoryContextAlloc(context, bytes),
						.held = MemoryContextAlloc(context, bytes)};
}

/* "position" is that of a column in the slot. */
static void
add_copy(const Probe *probe, PairLayout *layout, int position, int to)
{
	const JoinInput *held = probe->loop->held;

	for (int i = 0; i < held->returned_columns; i++)
		if (held->format.columns[i].position == position)
		{
			layout->held[layout->nheld++] = (ColumnCopy){i, to};
			return;
		}
	layout->probed[layout->nprobed++] =
		(ColumnCopy){batch_column_at(&probe->batch, position), to};
}

static PairLayout
layout_of_slot(const Probe *probe)
{
	const JoinInput *inputs = probe->join->inputs;
	PairLayout layout = empty_layout(probe, inputs[OUTER_SIDE].returned_columns +
												inputs[INNER_SIDE].returned_columns);

	for (int side = 0; side < SIDES; side++)
		for (int i = 0; i < inputs[side].returned_columns; i++)
			add_copy(probe, &layout, inputs[side].format.columns[i].position,
					 inputs[side].format.columns[i].position);
	return layout;
}

/* For some of the result's columns, or with no list for the first "ncolumns". */
static PairLayout
layout_of_result(const Probe *probe, const int *columns, int ncolumns)
{
	PairLayout layout = empty_layout(probe, ncolumns);

	for (int i = 0; i < ncolumns; i++)
		add_copy(probe, &layout,
				 probe->join->output_columns[columns != NULL ? columns[i] : i], i);
	return layout;
}

/* The loop has its block, and each of the passing input's keys is a column. */
Probe *
probe_create(BlockJoin *loop)
{
	JoinNode *join = loop->join;
	JoinInput *input = &join->inputs[loop->passing->side];
	MemoryContext caller = MemoryContextSwitchTo(join->scan.ss.ps.state->es_query_cxt);
	Probe *probe = palloc0(sizeof(Probe));

	probe->loop = loop;
	probe->join = join;
	probe->table = (HashTable *) loop->search;
	batch_init(&probe->batch, input);
	probe->key_columns = palloc(input->nkeys * sizeof(int));
	for (int i = 0; i < input->nkeys; i++)
		probe->key_columns[i] = batch_column_at(&probe->batch, input->keys[i].position);

	probe->shown = layout_of_slot(probe);
	probe->needs_slot = join->filters != NULL || join->output_columns == NULL;
	if (!probe->needs_slot)
		probe->returned = layout_of_result(
			probe, NULL, list_length(join->scan.ss.ps.plan->targetlist));
	MemoryContextSwitchTo(caller);
	return probe;
}

static inline void
write_probed(const Probe *probe, const PairLayout *layout, int row, Datum *values,
			 bool *isnull)
{
	const Datum *row_values = batch_values(&probe->batch, row);
	const bool *row_isnull = batch_isnull(&probe->batch, row);

	for (int i = 0, count = layout->nprobed; i < count; i++)
	{
		ColumnCopy copy = layout->probed[i];

		values[copy.to] = row_values[copy.from];
		isnull[copy.to] = row_isnull[copy.from];
	}
}

static pg_attribute_always_inline void
write_pair(const Probe *probe, const PairLayout *layout, Pair pair, Datum *values,
		   bool *isnull)
{
	const RowFormat *format = &probe->loop->held->format;
	const Row *row = linked_row(&probe->loop->block, pair.held);

	write_probed(probe, layout, pair.probed, values, isnull);
	for (int i = 0, count = layout->nheld; i < count; i++)
	{
		ColumnCopy copy = layout->held[i];

		values[copy.to] = row != NULL ? row_column_value(format, row, copy.from) : 0;
		isnull[copy.to] = row == NULL || row_column_is_null(format, row, copy.from);
	}
}

/* Make each row's key word.  A row with a null key gets any, and is noted. */
static void
hash_batch(Probe *probe, bool *has_null_key)
{
	const Batch *batch = &probe->batch;
	KeyHasher *hasher = probe->table->hasher;
	const Side side = batch->input->side;
	const int nrows = batch->nrows;
	const int width = batch->rows.width;

	for (int key = 0; key < hasher->nkeys; key++)
	{
		const Datum *value = batch->rows.values + probe->key_columns[key];
		const bool *isnull = batch->rows.isnull + probe->key_columns[key];
		const bool is_integer = hasher->keys[key].kind == HASHED_INTEGER;
		const IntegerType type = hasher->keys[key].integers[side];

		for (int row = 0; row < nrows; row++, value += width, isnull += width)
		{
			uint64 word = 0;

			has_null_key[row] = *isnull || (key > 0 && has_null_key[row]);
			if (is_integer)
				word = integer_value(type, *value);
			else if (!has_null_key[row])
				word = key_hash_datum(hasher, key, side, *value);
			probe->keys[row] =
				key == 0 ? word : key_word_extend(probe->keys[row], word);
		}
	}
}

/* From "ref" on, the first held row that has the same keys as a row of the batch. */
static inline RowRef
next_equal(const Probe *probe, int probed, RowRef ref)
{
	const HashTable *table = probe->table;

	if (table->shape.is_array)
		return ref;
	while (ref != NO_ROW)
	{
		const Row *row = row_block_row(&probe->loop->block, ref);

		if (row->key == probe->keys[probed] &&
			(table->hasher->is_exact ||
			 key_hash_row_has_values(table->hasher, probe->loop->held, row,
									 batch_values(&probe->batch, probed),
									 probe->key_columns)))
			break;
		CHECK_FOR_INTERRUPTS();
		ref = row->link;
	}
	return ref;
}

/*
 * Pair each row of the batch with its first candidate, and drop those that are no use.
 */
static void
look_up_batch(Probe *probe)
{
	const JoinInput *held = probe->loop->held;
	const JoinInput *passing = probe->loop->passing;
	const int nrows = probe->batch.nrows;
	bool has_null_key[MAX_BATCH_ROWS] = {0};
	RowRef heads[MAX_BATCH_ROWS];
	bool keeps_matched;
	int npairs = 0;

	probe->pairs_are_final = probe->join->spec.join_quals == NIL &&
							 !held->matches_once && !held->keeps_unmatched &&
							 (passing->matches_once || !probe->table->has_chains);
	keeps_matched = !probe->pairs_are_final || probe->join->spec.type != JOIN_ANTI;

	hash_batch(probe, has_null_key);
	hash_table_look_up(probe->table, probe->keys, nrows, heads);
	for (int row = 0; row < nrows; row++)
		heads[row] = next_equal(probe, row, has_null_key[row] ? NO_ROW : heads[row]);
	for (int row = 0; row < nrows; row++)
	{
		probe->pairs[npairs] = (Pair){row, heads[row]};
		npairs += heads[row] != NO_ROW ? keeps_matched : passing->keeps_unmatched;
	}
	probe->npairs = npairs;
}

static bool
read_batch(Probe *probe)
{
	CHECK_FOR_INTERRUPTS();
	probe->npairs = probe->next_pair = 0;
	probe->has_matched = false;
	if (!block_join_expects_probes(probe->loop) || !batch_refill(&probe->batch))
		return false;
	look_up_batch(probe);
	return true;
}

static bool
passes_quals(const Probe *probe, int probed, const Row *row)
{
	JoinNode *join = probe->join;
	const JoinInput *held = probe->loop->held;
	ExprContext *context = join->scan.ss.ps.ps_ExprContext;
	MemoryContext caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	bool passes;

	write_probed(probe, &probe->shown, probed, join->values, join->isnull);
	row_unpack(&held->format, row, 0, held->tested_columns, join->values, join->isnull);
	passes = pair_passes(&join->pair_test, context);
	MemoryContextSwitchTo(caller);
	if (!passes)
		InstrCountFiltered2(join, 1);
	return passes;
}

/* Test a pair's candidate, and move the pair on to the one after. */
static inline bool
try_candidate(Probe *probe, Pair *pair)
{
	BlockJoin *loop = probe->loop;
	Row *row = row_block_row(&loop->block, pair->held);
	bool matches = false;

	CHECK_FOR_INTERRUPTS();
	if (loop->held->matches_once && row_is(row, ROW_MATCHED))
		loop->wasted_visits++;
	else
		matches = probe->join->spec.join_quals == NIL ||
				  passes_quals(probe, pair->probed, row);
	if (matches)
		block_join_mark_held(loop, row);
	pair->held = matches && loop->passing->matches_once ?
					 NO_ROW :
					 next_equal(probe, pair->probed, row->link);
	probe->has_matched |= matches;
	return matches;
}

/*
 * The general way to the batch's next result: through each row's chain of candidates.
 */
static bool
search_chains(Probe *probe, Pair *result)
{
	while (probe->next_pair < probe->npairs)
	{
		Pair *pair = &probe->pairs[probe->next_pair];
		bool had_matched = probe->has_matched;

		*result = *pair;
		if (pair->held != NO_ROW)
		{
			if (try_candidate(probe, pair) && probe->join->spec.type != JOIN_ANTI)
				return true;
			continue;
		}
		probe->next_pair++;
		probe->has_matched = false;
		if (!had_matched && probe->loop->passing->keeps_unmatched)
			return true;
	}
	return false;
}

/* False when the batch has no more results. */
static inline bool
take_pair(Probe *probe, Pair *result)
{
	if (probe->next_pair == probe->npairs)
		return false;
	if (!probe->pairs_are_final)
		return search_chains(probe, result);
	*result = probe->pairs[probe->next_pair++];
	return true;
}

/* The join's next tuple, or NULL when the probe input is used up. */
TupleTableSlot *
probe_next(Probe *probe)
{
	JoinNode *join = probe->join;
	TupleTableSlot *result = join->scan.ss.ps.ps_ResultTupleSlot;
	Pair pair;

	for (;;)
	{
		if (!take_pair(probe, &pair))
		{
			if (!read_batch(probe))
				return NULL;
		}
		else if (!probe->needs_slot)
		{
			result_begin(result);
			write_pair(probe, &probe->returned, pair, result->tts_values,
					   result->tts_isnull);
			return result_finish(result);
		}
		else
		{
			TupleTableSlot *computed;

			write_pair(probe, &probe->shown, pair, join->values, join->isnull);
			if ((computed = emit_shown(join)) != NULL)
				return computed;
		}
	}
}

/*
 * Give a parent the chosen columns of up to "max_rows" rows of a node's result.  They
 * are good until the next call.  Returns 0 unless the node is a hash join of ours in
 * the middle of probing; the parent must then ask for a tuple in the usual way.
 */
int
probe_read(PlanState *node, const int *columns, RowArray rows, int max_rows)
{
	Probe *probe = plan_state_is_join(node) ? ((JoinNode *) node)->probing : NULL;
	int nrows = 0;
	Pair pair;

	if (probe == NULL || probe->needs_slot || node->chgParam != NULL)
		return 0;
	check_stack_depth();
	if (probe->passed_up.probed == NULL)
		probe->passed_up = layout_of_result(probe, columns, rows.width);
	if (unlikely(node->instrument != NULL))
		InstrStartNode(node->instrument);
	do
	{
		for (; nrows < max_rows && take_pair(probe, &pair); nrows++)
		{
			write_pair(probe, &probe->passed_up, pair, rows.values, rows.isnull);
			rows.values += rows.width;
			rows.isnull += rows.width;
		}
	} while (nrows == 0 && read_batch(probe));
	if (unlikely(node->instrument != NULL))
		InstrStopNode(node->instrument, nrows);
	return nrows;
}

void
probe_start(Probe *probe)
{
	probe->npairs = probe->next_pair = 0;
	probe->join->probing = probe;
}

/* Harmless if there is no probe, or it has not started. */
void
probe_stop(Probe *probe)
{
	if (probe == NULL)
		return;
	probe->join->probing = NULL;
	batch_release(&probe->batch);
}
