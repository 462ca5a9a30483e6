/* Make, compare and combine ranges of keys. */
#include "postgres.h"

#include "access/genam.h"
#include "access/tupmacs.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"

#include "base/compat.h"
#include "index/method.h"
#include "index/sparse/range.h"

/* This leaves room for several entries on a page. */
#define MAX_FIXED_BYTES (BLCKSZ / 8)

#define MAX_TEXT_BYTES (SPARSE_TEXT_BYTES - VARHDRSZ)

SparseColumn
sparse_describe_column(Relation index)
{
	const FormData_pg_attribute *key = TupleDescAttr(RelationGetDescr(index), 0);
	const Oid type = index->rd_opcintype[0];
	const bool is_text = key->attlen == -1 && IsBinaryCoercible(type, TEXTOID);

	if (!is_text && type != BPCHAROID &&
		(key->attlen < 0 || key->attlen > MAX_FIXED_BYTES))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a sparse index cannot hold data type %s",
					   format_type_be(key->atttypid)),
				errdetail("Its key must be text, or of a type with a fixed width."),
				errhint("Index an expression of such a type, or use BRIN."));
	return (SparseColumn){.length = key->attlen,
						  .by_value = key->attbyval,
						  .bound_bytes =
							  key->attlen < 0 ?
								  SPARSE_TEXT_BYTES :
								  (int) att_align_nominal(key->attlen, key->attalign),
						  .compare = index_getprocinfo(index, 1, SUPPORT_MAIN),
						  .collation = index->rd_indcollation[0]};
}

KeyRange
range_of_key(const SparseColumn *column, Datum key, bool isnull)
{
	if (isnull)
		return (KeyRange){.flags = RANGE_HAS_NULLS};
	if (column->length < 0)
		key = PointerGetDatum(PG_DETOAST_DATUM(key));
	return (KeyRange){RANGE_HAS_KEYS, key, key};
}

/*
 * Find a short text that sorts before (side -1) or after (side 1) a long one.  For
 * "abcdef" we try "abc" and "abd".  A collation may order those in any way, so each
 * candidate is compared with the key, and the next is one character shorter.
 */
static bool
shorten_bound(const SparseColumn *column, Datum *bound, int side)
{
	const char *key = VARDATA(DatumGetPointer(*bound));
	int length = pg_mbcliplen(key, MAX_TEXT_BYTES + 1, MAX_TEXT_BYTES);

	while (length > 0)
	{
		const int last = pg_mbcliplen(key, length, length - 1);
		text *candidate = cstring_to_text_with_len(key, length);
		const bool is_made =
			side < 0 || pg_database_encoding_character_incrementer()(
							(unsigned char *) VARDATA(candidate) + last, length - last);

		if (is_made && pg_verifymbstr(VARDATA(candidate), length, true))
		{
			const int order =
				sparse_compare(column, PointerGetDatum(candidate), *bound);

			if (side < 0 ? order <= 0 : order >= 0)
			{
				*bound = PointerGetDatum(candidate);
				return true;
			}
		}
		length = last;
	}
	return false;
}

KeyRange
range_to_store(const SparseColumn *column, Datum key, bool isnull)
{
	KeyRange range = range_of_key(column, key, isnull);

	if (!isnull && column->length < 0 &&
		VARSIZE(DatumGetPointer(range.low)) > SPARSE_TEXT_BYTES)
	{
		if (!shorten_bound(column, &range.low, -1))
			range.flags |= RANGE_NO_LOW;
		if (!shorten_bound(column, &range.high, 1))
			range.flags |= RANGE_NO_HIGH;
	}
	return range;
}

/* The high bound is tested first, because that is where an appended key falls out. */
bool
range_covers(const SparseColumn *column, const KeyRange *outer, const KeyRange *inner)
{
	if ((inner->flags & ~outer->flags) != 0)
		return false;
	if (!(inner->flags & RANGE_HAS_KEYS))
		return true;
	return (!range_has_high(outer) ||
			sparse_compare(column, inner->high, outer->high) <= 0) &&
		   (!range_has_low(outer) ||
			sparse_compare(column, inner->low, outer->low) >= 0);
}

KeyRange
range_combine(const SparseColumn *column, KeyRange range, const KeyRange *other)
{
	const bool had_keys = range.flags & RANGE_HAS_KEYS;

	range.flags |= other->flags;
	if (!(other->flags & RANGE_HAS_KEYS))
		return range;
	if (range_has_low(&range) &&
		(!had_keys || sparse_compare(column, other->low, range.low) < 0))
		range.low = other->low;
	if (range_has_high(&range) &&
		(!had_keys || sparse_compare(column, other->high, range.high) > 0))
		range.high = other->high;
	return range;
}
