/*
 * Compare what a search is looking for with the entries that it meets.
 *
 * Entries are ordered by their key columns and then by heap TID, so no two are
 * equal.  A probe names a gap in that order: "just before every entry that
 * starts with (7)", or "just after (7, 'x') with TID (3,1)".  Every search is a
 * search for a gap.
 */
#ifndef LH_BPTREE_PROBE_H
#define LH_BPTREE_PROBE_H

#include "access/itup.h"
#include "fmgr.h"
#include "utils/rel.h"

#include "index/row_address.h"

/* How values of one type compare with one column of the index. */
typedef struct Comparator
{
	FmgrInfo *function; /* takes the stored value first */
	Oid collation;
	uint8 stored_width; /* if not 0, both are integers and the function is bypassed */
	uint8 value_width;
	bool descending;
	bool nulls_first;
} Comparator;

typedef struct Value
{
	const Comparator *comparator;
	Datum datum;
	int64 integer; /* the same, if the comparator has widths */
	bool isnull;
} Value;

/* The numbers are what a comparison gives when everything else is equal. */
typedef enum Side
{
	BEFORE = -1,
	AFTER = 1
} Side;

static inline Side
opposite(Side side)
{
	return side == BEFORE ? AFTER : BEFORE;
}

/* With no columns, a probe is before or after the whole index. */
typedef struct Probe
{
	TupleDesc layout;
	int columns;
	Side side;
	bool has_tid;
	ItemPointerData tid;
	Value values[INDEX_MAX_KEYS];
} Probe;

extern void comparator_init(Comparator *comparator, Relation index, int column,
							FmgrInfo *function);
extern int probe_compare_from(const Probe *probe, IndexTuple entry, int column);

static inline int64
datum_integer(Datum datum, int width)
{
	if (width == sizeof(int64))
		return DatumGetInt64(datum);
	return width == sizeof(int32) ? DatumGetInt32(datum) : DatumGetInt16(datum);
}

static inline Value
value_make(const Comparator *comparator, Datum datum, bool isnull)
{
	Value value = {.comparator = comparator, .datum = datum, .isnull = isnull};

	if (!isnull && comparator->value_width != 0)
		value.integer = datum_integer(datum, comparator->value_width);
	return value;
}

/* Negative if the value comes before the stored one in the index, 0 if equal. */
static inline int
value_compare(const Value *value, Datum stored, bool stored_isnull)
{
	const Comparator *comparator = value->comparator;
	int order;

	if (value->isnull || stored_isnull)
	{
		order = (int) value->isnull - (int) stored_isnull;
		return comparator->nulls_first ? -order : order;
	}
	if (comparator->stored_width != 0)
	{
		int64 integer = datum_integer(stored, comparator->stored_width);

		order = (value->integer > integer) - (value->integer < integer);
	}
	else
	{
		int32 reversed = DatumGetInt32(FunctionCall2Coll(
			comparator->function, comparator->collation, stored, value->datum));

		order = (reversed < 0) - (reversed > 0);
	}
	return comparator->descending ? -order : order;
}

/* Whether probe_compare() can usually decide by entry_leading_integer(). */
static inline bool
probe_leads_with_integer(const Probe *probe)
{
	return probe->columns > 0 && !probe->values[0].isnull &&
		   probe->values[0].comparator->stored_width != 0;
}

/* The first column of an entry that has no NULLs. */
static inline int64
entry_leading_integer(const IndexTupleData *entry, int width)
{
	const char *data = (const char *) entry + MAXALIGN(sizeof(IndexTupleData));

	if (width == sizeof(int64))
		return *(const int64 *) data;
	return width == sizeof(int32) ? *(const int32 *) data : *(const int16 *) data;
}

/* Whether the entry lies on the left of the probe's gap. */
static inline bool
probe_is_after(const Probe *probe, IndexTuple entry)
{
	const Value *first = &probe->values[0];
	int64 integer;

	if (!probe_leads_with_integer(probe) || IndexTupleHasNulls(entry))
		return probe_compare_from(probe, entry, 0) > 0;

	integer = entry_leading_integer(entry, first->comparator->stored_width);
	if (integer == first->integer)
		return probe_compare_from(probe, entry, 1) > 0;
	return (first->integer > integer) != first->comparator->descending;
}

static inline void
probe_init(Probe *probe, Relation index, Side side)
{
	probe->layout = RelationGetDescr(index);
	probe->columns = 0;
	probe->side = side;
	probe->has_tid = false;
}

/*
 * A separator between two different keys needs no TID, and has this one, which
 * is below any row's.
 */
static inline void
tid_set_lowest(ItemPointer tid)
{
	ItemPointerSet(tid, 0, InvalidOffsetNumber);
}

/*
 * Aim at the first entry with the probe's key, which must be whole.  Unlike
 * BEFORE, this goes right at a separator that has the key and no TID.
 */
static inline void
probe_aim_at_first(Probe *probe)
{
	probe->side = AFTER;
	probe->has_tid = true;
	tid_set_lowest(&probe->tid);
}

#endif
