/* Pass on an input that is said to be in order, and raise an error if it is not. */
#include "postgres.h"

#include "utils/datum.h"
#include "utils/memutils.h"

#include "join/executor/keys/order_check.h"
#include "join/executor/node.h"

static void
report_disorder(const OrderCheck *check)
{
	ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
			errmsg("mergejoin input data is out of order"),
			errdetail("The %s input was planned as sorted, but it is not.",
					  side_name(check->input->side)),
			errhint("A foreign table may sort in another collation, or an index may "
					"need REINDEX."));
}

static bool
precedes_last_batch(const OrderCheck *check, const Row *row)
{
	for (int i = 0; i < check->nkeys; i++)
	{
		int result =
			key_compare_in_order(&check->order->comparators[i],
								 row_key(check->input, row, i), check->keys[i]);

		if (result != 0)
			return result < 0;
	}
	return false;
}

/* The next batch overwrites this one.  A wide key is not worth the memory to keep. */
static void
remember_keys(OrderCheck *check, const Row *row)
{
	const JoinInput *input = check->input;
	MemoryContext caller = MemoryContextSwitchTo(check->copies);

	MemoryContextReset(check->copies);
	for (check->nkeys = 0; check->nkeys < input->nkeys; check->nkeys++)
	{
		const RowColumn *column =
			&input->format.columns[input->keys[check->nkeys].column];
		NullableDatum key = row_key(input, row, check->nkeys);

		if (!key.isnull && column->kind == FIELD_OFFSET)
		{
			if (datumGetSize(key.value, false, column->type_length) >
				input->join->budget.narrow_bytes)
				break;
			key.value = datumCopy(key.value, false, column->type_length);
		}
		check->keys[check->nkeys] = key;
	}
	MemoryContextSwitchTo(caller);
}

static bool
refill_checked(RowSource *source)
{
	OrderCheck *check = (OrderCheck *) source;
	RowSource *unchecked = &check->input->source;
	const Row *last = source_peek(unchecked);

	if (last == NULL)
		return false;
	if (precedes_last_batch(check, last))
		report_disorder(check);
	source->next = unchecked->next;
	source->end = unchecked->end;
	for (source_skip(unchecked); unchecked->next != unchecked->end;)
	{
		const Row *row = source_take(unchecked);

		if (order_compare(&check->order->order, last, row) > 0)
			report_disorder(check);
		last = row;
	}
	remember_keys(check, last);
	return true;
}

void
order_check_init(OrderCheck *check, JoinInput *input, const KeyOrder *order)
{
	*check = (OrderCheck){.input = input,
						  .order = order,
						  .keys = palloc(input->nkeys * sizeof(NullableDatum)),
						  .copies = AllocSetContextCreate(CurrentMemoryContext,
														  "linear_hash order check",
														  ALLOCSET_SMALL_SIZES)};
}

/* Start a scan. */
RowSource *
order_check_open(OrderCheck *check)
{
	check->source = (RowSource){.refill = refill_checked};
	check->nkeys = 0;
	return &check->source;
}
