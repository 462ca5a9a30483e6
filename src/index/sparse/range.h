/* The range of keys that an entry stands for. */
#ifndef LH_SPARSE_RANGE_H
#define LH_SPARSE_RANGE_H

#include "fmgr.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"

/* The room for one bound of a text column, with its four-byte length. */
#define SPARSE_TEXT_BYTES 48

/* Stored on disk: never renumber.  A range with no flag is empty. */
#define RANGE_HAS_KEYS 0x01
#define RANGE_HAS_NULLS 0x02
#define RANGE_NO_LOW 0x04  /* the keys may be as small as they like */
#define RANGE_NO_HIGH 0x08 /* and as large */
#define RANGE_EVERYTHING 0x0F

/*
 * The bounds are inclusive.  If they are passed by reference, they point into a page or
 * at the caller's key.
 */
typedef struct KeyRange
{
	uint8 flags;
	Datum low;
	Datum high;
} KeyRange;

/* How the indexed column is stored and compared. */
typedef struct SparseColumn
{
	int16 length; /* -1 for text */
	bool by_value;
	int bound_bytes; /* the room for one bound, aligned */
	FmgrInfo *compare;
	Oid collation;
} SparseColumn;

static inline bool
range_has_low(const KeyRange *range)
{
	return (range->flags & (RANGE_HAS_KEYS | RANGE_NO_LOW)) == RANGE_HAS_KEYS;
}

static inline bool
range_has_high(const KeyRange *range)
{
	return (range->flags & (RANGE_HAS_KEYS | RANGE_NO_HIGH)) == RANGE_HAS_KEYS;
}

/* A search compares hundreds of bounds, so the commonest keys go without a call. */
static inline int
sparse_compare_by(FmgrInfo *function, Oid collation, Datum left, Datum right)
{
	switch (function->fn_oid)
	{
		case F_BTINT8CMP:
		case F_TIMESTAMP_CMP:
		case F_TIMESTAMPTZ_CMP:
			return (DatumGetInt64(left) > DatumGetInt64(right)) -
				   (DatumGetInt64(left) < DatumGetInt64(right));
		case F_BTINT4CMP:
		case F_DATE_CMP:
			return (DatumGetInt32(left) > DatumGetInt32(right)) -
				   (DatumGetInt32(left) < DatumGetInt32(right));
		default:
			return DatumGetInt32(FunctionCall2Coll(function, collation, left, right));
	}
}

static inline int
sparse_compare(const SparseColumn *column, Datum left, Datum right)
{
	return sparse_compare_by(column->compare, column->collation, left, right);
}

/* Refuses a type that is neither of fixed width nor text. */
extern SparseColumn sparse_describe_column(Relation index);

/* The range that holds just this key.  Text is detoasted into the current context. */
extern KeyRange range_of_key(const SparseColumn *column, Datum key, bool isnull);

/* The same, but widened if need be until its bounds fit in an entry. */
extern KeyRange range_to_store(const SparseColumn *column, Datum key, bool isnull);

extern bool range_covers(const SparseColumn *column, const KeyRange *outer,
						 const KeyRange *inner);

/* The least range that covers both. */
extern KeyRange range_combine(const SparseColumn *column, KeyRange range,
							  const KeyRange *other);

#endif
