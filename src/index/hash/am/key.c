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

/*
 * The multiplication method wants the leading bits of the product, and buckets
 * are chosen by trailing bits, so we turn them round.
 */
static uint32
hash_integer(HashFunction function, int64 integer)
{
	if (function == HASH_FUNCTION_IDENTITY)
		return (uint32) integer;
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
	*hash = hash_integer(index->settings.function, integer);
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
	return hash;
}
