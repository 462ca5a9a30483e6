/* Make key words and comparators from what a btree class offers for sorting. */
#include "postgres.h"

#include <math.h>

#include "fmgr.h"
#include "utils/fmgroids.h"

#include "spill/word.h"

static void
ask_sort_support(SortSupport support, Oid sort_support, Oid collation)
{
	support->ssup_cxt = CurrentMemoryContext;
	support->ssup_collation = collation;
	if (OidIsValid(sort_support))
		OidFunctionCall1(sort_support, PointerGetDatum(support));
}

void
sort_support_init(SortSupport support, Oid sort_support, Oid comparison, Oid collation)
{
	ask_sort_support(support, sort_support, collation);
	if (support->comparator == NULL)
		PrepareSortSupportComparisonShim(comparison, support);
}

static WordKind
word_kind(const SortSupportData *support, Oid sort_support)
{
	if (sort_support == F_BTFLOAT4SORTSUPPORT)
		return WORD_FLOAT4;
	if (sort_support == F_BTFLOAT8SORTSUPPORT)
		return WORD_FLOAT8;
	if (support->abbrev_converter == NULL)
		return WORD_NONE;
	if (sort_support == F_NUMERIC_SORTSUPPORT && SIZEOF_DATUM == sizeof(uint64))
		return WORD_NUMERIC;

	/* Text, uuid and others say that their abbreviations sort as plain numbers. */
	return support->comparator == ssup_datum_unsigned_cmp ? WORD_ABBREVIATION :
															WORD_NONE;
}

void
word_maker_init(WordMaker *maker, Oid sort_support, Oid collation)
{
	*maker = (WordMaker){.support.abbreviate = true};
	ask_sort_support(&maker->support, sort_support, collation);
	maker->kind = word_kind(&maker->support, sort_support);
}

/* The bits are a sign and a magnitude.  To the server -0 is 0, and NaN the greatest. */
static uint64
word_of_float(float8 value)
{
	uint64 bits;

	if (isnan(value))
		return PG_UINT64_MAX;
	memcpy(&bits, &value, sizeof(bits));
	return value < 0 ? ~bits : bits | WORD_SIGN_BIT;
}

uint64
word_of_value(WordMaker *maker, Datum value)
{
	SortSupport support = &maker->support;

	switch (maker->kind)
	{
		case WORD_ABBREVIATION:
			return support->abbrev_converter(value, support);
		case WORD_NUMERIC:
			/* Its abbreviations are signed, and fall as the values rise. */
			return ~word_of_integer((int64) support->abbrev_converter(value, support));
		case WORD_FLOAT4:
			return word_of_float(DatumGetFloat4(value));
		case WORD_FLOAT8:
			return word_of_float(DatumGetFloat8(value));
		case WORD_NONE:
			break;
	}
	return 0;
}
