/*
 * Turn a key into a 32-bit hash value.
 *
 * Every formula here is part of the stored format.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "index/hash/am/key.h"
#include "index/hash/am/key_parts.h"

/* 2^64 divided by the golden ratio. */
#define GOLDEN_64 UINT64CONST(0x9E3779B97F4A7C15)

/* The next 64 bits of that quotient. */
#define GOLDEN_64_MORE UINT64CONST(0xF39CC0605CEDC834)

/* The standard hash function tells us the integer's width. */
static bool
read_integer(const FmgrInfo *standard, Datum value, int64 *integer)
{
	switch (standard->fn_oid)
	{
		case F_HASHINT2:
			*integer = DatumGetInt16(value);
			return true;
		case F_HASHINT4:
			*integer = DatumGetInt32(value);
			return true;
		case F_HASHINT8:
			*integer = DatumGetInt64(value);
			return true;
		default:
			return false;
	}
}

bool
key_is_one_integer(Relation relation)
{
	const Oid type = relation->rd_opcintype[0];
	const FmgrInfo standard = {.fn_oid = get_opfamily_proc(relation->rd_opfamily[0],
														   type, type, SUPPORT_MAIN)};
	const Oid stored_type = TupleDescAttr(RelationGetDescr(relation), 0)->atttypid;
	int64 unused;

	/* An inverted index hashes not its column but the terms, of the storage type. */
	if (relation->rd_indam->amstorage)
		return stored_type == INT2OID || stored_type == INT4OID ||
			   stored_type == INT8OID;
	return IndexRelationGetNumberOfKeyAttributes(relation) == 1 &&
		   (type == INT2OID || type == INT4OID || type == INT8OID) &&
		   read_integer(&standard, Int64GetDatum(0), &unused);
}

/* The upper half of a 128-bit product. */
static uint64
multiply_high(uint64 a, uint64 b)
{
	const uint64 lowest = (a & PG_UINT32_MAX) * (b & PG_UINT32_MAX);
	const uint64 first = (a >> 32) * (b & PG_UINT32_MAX) + (lowest >> 32);
	const uint64 second = (a & PG_UINT32_MAX) * (b >> 32) + (first & PG_UINT32_MAX);

	return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32);
}

/*
 * The textbook's multiplication method: the bucket is floor(N * frac(Z k)), where Z is
 * (sqrt 5 - 1) / 2.  That is the result's remainder mod N.  Its quotient comes from the
 * further digits, so that the keys of one bucket still differ in hash value.
 */
static pg_noinline uint32
hash_fraction(uint32 buckets, int64 integer)
{
	/* frac(Z k) in units of 2^-64.  The last term undoes the cast of a negative k. */
	const uint64 fraction = (uint64) integer * GOLDEN_64 +
							multiply_high((uint64) integer, GOLDEN_64_MORE) -
							(integer < 0 ? GOLDEN_64_MORE : 0);
	const uint64 bucket = multiply_high(fraction, buckets);
	const uint64 quotient =
		multiply_high(fraction * buckets, (UINT64CONST(1) << 32) / buckets);

	return (uint32) (quotient * buckets + bucket);
}

/*
 * "multiplicative" wants the leading bits of the product, and buckets are chosen by
 * trailing bits, so we turn them round.
 */
static uint32
hash_integer(const HashSettings *settings, int64 integer)
{
	if (settings->function == HASH_FUNCTION_IDENTITY)
		return (uint32) integer;
	if (settings->function == HASH_FUNCTION_FRACTION)
		return hash_fraction(settings->base_buckets, integer);
	return reverse_bits((uint32) ((uint64) integer * GOLDEN_64 >> 32));
}

/* The server's hash of a name ignores the collation, though its "=" does not. */
uint32
key_hash_standard(FmgrInfo *standard, Oid collation, Datum value)
{
	if (unlikely(standard->fn_oid == F_HASHNAME) && OidIsValid(collation) &&
		collation != C_COLLATION_OID)
		return DatumGetUInt32(DirectFunctionCall1Coll(
			hashtext, collation, CStringGetTextDatum(NameStr(*DatumGetName(value)))));
	return DatumGetUInt32(FunctionCall1Coll(standard, collation, value));
}

bool
key_hash_value(const HashIndex *index, int column, FmgrInfo *standard, Datum value,
			   uint32 *hash)
{
	const Oid collation = index->relation->rd_indcollation[column];
	int64 integer;

	if (likely(index->settings.function == HASH_FUNCTION_DEFAULT))
	{
		*hash = key_hash_standard(standard, collation, value);
		return true;
	}
	if (index->settings.function == HASH_FUNCTION_BY_PARTS)
	{
		*hash = parts_hash(standard, collation, value);
		return true;
	}
	if (!read_integer(standard, value, &integer))
		return false;
	*hash = hash_integer(&index->settings, integer);
	return true;
}

uint32
key_hash(const HashIndex *index, const Datum *values, const bool *isnull)
{
	uint32 hash = 0;

	for (int column = 0;
		 column < IndexRelationGetNumberOfKeyAttributes(index->relation); column++)
	{
		uint32 part = NULL_HASH;

		if (!isnull[column] &&
			!key_hash_value(index, column, key_column_function(index, column),
							values[column], &part))
			page_corrupt(index->relation, META_BLOCK,
						 "the stored hash function does not suit the key");
		hash = key_combine(hash, part);
	}
	return key_needs_orienting(index) ? key_orient(index, hash) : hash;
}
