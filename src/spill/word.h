/*
 * Make a value's abbreviated key: 64 bits, kept as its row's key word, that sort as it
 * does.
 *
 * A smaller word means a smaller value, and equal values have equal words.  Equal
 * words may mean nothing: text keeps only its first eight bytes.
 */
#ifndef LH_SPILL_WORD_H
#define LH_SPILL_WORD_H

#include "utils/sortsupport.h"

#define WORD_SIGN_BIT (UINT64CONST(1) << 63)

typedef enum WordKind
{
	WORD_NONE, /* every word is 0 */
	WORD_ABBREVIATION,
	WORD_NUMERIC,
	WORD_FLOAT4,
	WORD_FLOAT8
} WordKind;

/* A zeroed struct turns abbreviation off. */
typedef struct WordMaker
{
	WordKind kind;
	SortSupportData support;
} WordMaker;

/* Takes a btree class's sort support function, which may be InvalidOid. */
extern void word_maker_init(WordMaker *maker, Oid sort_support, Oid collation);
extern uint64 word_of_value(WordMaker *maker, Datum value);

/* The functions that a class offers for sorting, made into one comparator. */
extern void sort_support_init(SortSupport support, Oid sort_support, Oid comparison,
							  Oid collation);

static inline uint64
word_of_integer(int64 value)
{
	return (uint64) value ^ WORD_SIGN_BIT;
}

static inline uint64
word_of_null(bool nulls_first)
{
	return nulls_first ? 0 : PG_UINT64_MAX;
}

#endif
