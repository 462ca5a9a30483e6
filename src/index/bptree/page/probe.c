/* Compare a probe with an entry, column by column. */
#include "postgres.h"

#include "catalog/pg_index.h"
#include "utils/fmgroids.h"

#include "index/bptree/page/probe.h"

/* The server's comparison functions that only compare signed integers. */
static const struct
{
	Oid function;
	uint8 stored_width;
	uint8 value_width;
} integer_comparisons[] = {
	{F_BTINT8CMP, 8, 8},	   {F_BTINT4CMP, 4, 4},	 {F_BTINT84CMP, 8, 4},
	{F_BTINT48CMP, 4, 8},	   {F_BTINT2CMP, 2, 2},	 {F_BTINT24CMP, 2, 4},
	{F_BTINT42CMP, 4, 2},	   {F_BTINT28CMP, 2, 8}, {F_BTINT82CMP, 8, 2},
	{F_TIMESTAMPTZ_CMP, 8, 8}, {F_DATE_CMP, 4, 4},	 {F_TIMESTAMP_CMP, 8, 8},
	{F_TIME_CMP, 8, 8},		   {F_CASH_CMP, 8, 8}};

/* Columns count from 0.  The function must outlive the comparator. */
void
comparator_init(Comparator *comparator, Relation index, int column, FmgrInfo *function)
{
	*comparator = (Comparator){
		.function = function,
		.collation = index->rd_indcollation[column],
		.descending = (index->rd_indoption[column] & INDOPTION_DESC) != 0,
		.nulls_first = (index->rd_indoption[column] & INDOPTION_NULLS_FIRST) != 0};

	for (size_t i = 0; i < lengthof(integer_comparisons); i++)
	{
		if (integer_comparisons[i].function == function->fn_oid)
		{
			comparator->stored_width = integer_comparisons[i].stored_width;
			comparator->value_width = integer_comparisons[i].value_width;
			break;
		}
	}
}

/*
 * Negative if the probe is before the entry and positive if after; never 0.
 * The columns ahead of the given one are known to be equal.
 */
int
probe_compare_from(const Probe *probe, IndexTuple entry, int column)
{
	for (; column < probe->columns; column++)
	{
		bool isnull;
		Datum stored = index_getattr(entry, column + 1, probe->layout, &isnull);
		int order = value_compare(&probe->values[column], stored, isnull);

		if (order != 0)
			return order;
	}
	if (probe->has_tid && tid_number(&probe->tid) != tid_number(&entry->t_tid))
		return tid_number(&probe->tid) < tid_number(&entry->t_tid) ? -1 : 1;
	return probe->side;
}
