/*
 * Turn a key, or the conditions of a scan, into a 32-bit hash value.
 *
 * Every formula here is part of the stored format.
 */
#include "postgres.h"

#include "access/genam.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "index/hash/key.h"
#include "index/method.h"

#define NULL_HASH 0x6E756C6C

/* 2^32 and 2^64, divided by the golden ratio. */
#define GOLDEN_32 0x9E3779B9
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

void
key_check_function(Relation relation, HashFunction function)
{
	const Oid type = relation->rd_opcintype[0];
	int64 unused;

	if (function == HASH_FUNCTION_DEFAULT)
		return;
	if (IndexRelationGetNumberOfKeyAttributes(relation) != 1 ||
		(type != INT2OID && type != INT4OID && type != INT8OID) ||
		!read_integer(index_getprocinfo(relation, 1, SUPPORT_MAIN), Int64GetDatum(0),
					  &unused))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("option \"hash_function\" does not suit the key of index \"%s\"",
					   RelationGetRelationName(relation)),
				errdetail("\"identity\" and \"multiplicative\" take one column of type "
						  "smallint, integer or bigint; \"default\" takes any key."));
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
static Datum
call_standard(FmgrInfo *standard, Oid collation, Datum value)
{
	if (unlikely(standard->fn_oid == F_HASHNAME) && OidIsValid(collation) &&
		collation != C_COLLATION_OID)
		return DirectFunctionCall1Coll(
			hashtext, collation, CStringGetTextDatum(NameStr(*DatumGetName(value))));
	return FunctionCall1Coll(standard, collation, value);
}

/* False if the index's hash function does not take this type. */
static inline bool
hash_value(const HashIndex *index, int column, FmgrInfo *standard, Datum value,
		   uint32 *hash)
{
	int64 integer;

	if (likely(index->settings.function == HASH_FUNCTION_DEFAULT))
	{
		*hash = DatumGetUInt32(
			call_standard(standard, index->relation->rd_indcollation[column], value));
		return true;
	}
	if (!read_integer(standard, value, &integer))
		return false;
	*hash = hash_integer(index->settings.function, integer);
	return true;
}

static inline FmgrInfo *
column_function(const HashIndex *index, int column)
{
	return index_getprocinfo(index->relation, (AttrNumber) (column + 1), SUPPORT_MAIN);
}

/* Starting from 0, one column keeps its own hash value. */
static inline uint32
combine(uint32 so_far, uint32 column_hash)
{
	return so_far * GOLDEN_32 + column_hash;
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
			!hash_value(index, column, column_function(index, column), values[column],
						&part))
			page_corrupt(index->relation, META_BLOCK,
						 "the stored hash function does not suit the key");
		hash = combine(hash, part);
	}
	return hash;
}

static FmgrInfo *
condition_function(const HashIndex *index, int column, Oid type, CrossType *cross_types)
{
	Relation relation = index->relation;
	CrossType *cross = &cross_types[column];

	if (!OidIsValid(type) || type == relation->rd_opcintype[column])
		return column_function(index, column);
	if (cross->type != type)
	{
		const Oid function =
			get_opfamily_proc(relation->rd_opfamily[column], type, type, SUPPORT_MAIN);

		if (!OidIsValid(function))
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
					errmsg("index \"%s\" has no hash function for type %s",
						   RelationGetRelationName(relation), format_type_be(type)));
		fmgr_info_cxt(function, &cross->function, GetMemoryChunkContext(cross_types));
		cross->type = type;
	}
	return &cross->function;
}

/* Any one condition that fixes the column will do, since rows are rechecked. */
static bool
hash_column(const HashIndex *index, int column, const ScanKeyData *conditions,
			int count, CrossType *cross_types, uint32 *hash)
{
	for (const ScanKeyData *condition = conditions; condition < conditions + count;
		 condition++)
	{
		if (condition->sk_attno != column + 1 ||
			(condition->sk_flags & SK_SEARCHNOTNULL))
			continue;
		*hash = NULL_HASH;
		if ((condition->sk_flags & SK_SEARCHNULL) ||
			hash_value(
				index, column,
				condition_function(index, column, condition->sk_subtype, cross_types),
				condition->sk_argument, hash))
			return true;
	}
	return false;
}

Reach
key_hash_conditions(const HashIndex *index, const ScanKeyData *conditions, int count,
					CrossType *cross_types, uint32 *hash)
{
	for (int i = 0; i < count; i++)
		if ((conditions[i].sk_flags & (SK_ISNULL | SK_SEARCHNULL | SK_SEARCHNOTNULL)) ==
			SK_ISNULL)
			return REACH_NOTHING;

	*hash = 0;
	for (int column = 0;
		 column < IndexRelationGetNumberOfKeyAttributes(index->relation); column++)
	{
		uint32 part;

		if (!hash_column(index, column, conditions, count, cross_types, &part))
			return REACH_EVERYTHING;
		*hash = combine(*hash, part);
	}
	return REACH_ONE_HASH;
}
