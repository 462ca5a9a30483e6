/* Read integers of any width, and dates and times, as int64. */
#ifndef LH_JOIN_INTEGER_KEY_H
#define LH_JOIN_INTEGER_KEY_H

#include "utils/lsyscache.h"

typedef struct IntegerType
{
	int unused_bits;
} IntegerType;

/* For a type that key_is_integer() accepts. */
static inline IntegerType
integer_type(Oid type)
{
	return (IntegerType){64 - get_typlen(type) * BITS_PER_BYTE};
}

static inline int64
integer_value(IntegerType type, Datum value)
{
	return (int64) ((uint64) value << type.unused_bits) >> type.unused_bits;
}

#endif
