/* Read integers of any width, and dates and times, as int64. */
#ifndef LH_JOIN_INTEGER_KEY_H
#define LH_JOIN_INTEGER_KEY_H

#include "utils/lsyscache.h"

typedef struct IntegerType
{
	int unused_bits;
} IntegerType;

/* The least and greatest of some integers. */
typedef struct KeyRange
{
	int64 least;
	int64 greatest;
} KeyRange;

#define NO_KEYS ((KeyRange){PG_INT64_MAX, PG_INT64_MIN})

static inline IntegerType
integer_of_length(int bytes)
{
	return (IntegerType){64 - bytes * BITS_PER_BYTE};
}

/* For a type that key_is_integer() accepts. */
static inline IntegerType
integer_type(Oid type)
{
	return integer_of_length(get_typlen(type));
}

static inline int64
integer_value(IntegerType type, Datum value)
{
	return (int64) ((uint64) value << type.unused_bits) >> type.unused_bits;
}

static inline void
key_range_add(KeyRange *range, uint64 key)
{
	range->least = Min(range->least, (int64) key);
	range->greatest = Max(range->greatest, (int64) key);
}

static inline bool
key_range_is_empty(KeyRange range)
{
	return range.least > range.greatest;
}

/* One less than the number of integers in a range, which might itself overflow. */
static inline uint64
key_range_span(KeyRange range)
{
	return (uint64) range.greatest - (uint64) range.least;
}

#endif
