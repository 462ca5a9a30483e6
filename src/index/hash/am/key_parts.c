/*
 * Hash a composite value, an array or a range part by part.  The formulas are part of
 * the stored format.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/typcache.h"

#include "index/definition.h"
#include "index/hash/am/key.h"
#include "index/hash/am/key_parts.h"
#include "index/hash/page/cache.h"

static void survey_type(KeyParts *parts, Oid type, Oid collation);

static void
survey_fields(KeyParts *parts, Oid type)
{
	TupleDesc layout = lookup_rowtype_tupdesc(type, -1);

	parts->has_fields = true;
	for (int i = 0; i < layout->natts; i++)
	{
		const FormData_pg_attribute *field = TupleDescAttr(layout, i);

		if (field->attisdropped)
			parts->dropped_fields++;
		else
			survey_type(parts, field->atttypid, field->attcollation);
	}
	ReleaseTupleDesc(layout);
}

static void
survey_type(KeyParts *parts, Oid type, Oid collation)
{
	check_stack_depth();
	type = getBaseType(type);
	if (type == NAMEOID)
		parts->has_collated_name |=
			OidIsValid(collation) && !get_collation_isdeterministic(collation);
	else if (type_is_array(type))
		survey_type(parts, get_element_type(type), collation);
	else if (type_is_multirange(type))
		survey_type(parts, get_multirange_range(type), collation);
	else if (type_is_range(type))
		survey_type(parts, get_range_subtype(type), get_range_collation(type));
	else if (get_typtype(type) == TYPTYPE_COMPOSITE)
		survey_fields(parts, type);
}

KeyParts
parts_of_key(Relation relation)
{
	KeyParts parts = {0};

	/* The classes of all types that have parts are declared for pseudo-types. */
	for (int column = 0; column < IndexRelationGetNumberOfKeyAttributes(relation);
		 column++)
		if (get_typtype(relation->rd_opcintype[column]) == TYPTYPE_PSEUDO)
			survey_type(&parts, definition_column_type(relation, column),
						relation->rd_indcollation[column]);
	return parts;
}

static uint32
hash_part(Oid type, Oid collation, Datum value)
{
	TypeCacheEntry *entry = lookup_type_cache(type, TYPECACHE_HASH_PROC_FINFO);

	if (!OidIsValid(entry->hash_proc_finfo.fn_oid))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("could not identify a hash function for type %s",
					   format_type_be(type)));
	return parts_hash(&entry->hash_proc_finfo, collation, value);
}

/* NULLs after the last value add nothing, so ADD ATTRIBUTE changes no hash value. */
static uint32
hash_fields(HeapTupleHeader header)
{
	TupleDesc layout = lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(header),
											  HeapTupleHeaderGetTypMod(header));
	HeapTupleData row = {.t_len = HeapTupleHeaderGetDatumLength(header),
						 .t_data = header};
	uint32 hash = 0;

	for (int i = layout->natts - 1; i >= 0; i--)
	{
		const FormData_pg_attribute *field = TupleDescAttr(layout, i);
		bool isnull;
		Datum value;

		if (field->attisdropped)
			continue;
		value = heap_getattr(&row, i + 1, layout, &isnull);
		hash = key_combine(
			hash, isnull ? 0 : hash_part(field->atttypid, field->attcollation, value));
	}
	ReleaseTupleDesc(layout);
	return hash;
}

static uint32
hash_elements(ArrayType *array, Oid collation)
{
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	uint32 hash = 1;
	Datum value;
	bool isnull;

	while (array_iterate(elements, &value, &isnull))
	{
		CHECK_FOR_INTERRUPTS();
		hash = key_combine(hash, isnull ?
									 NULL_HASH :
									 hash_part(ARR_ELEMTYPE(array), collation, value));
	}
	array_free_iterator(elements);
	return hash;
}

static uint32
hash_bounds(const RangeType *range)
{
	TypeCacheEntry *type =
		lookup_type_cache(RangeTypeGetOid(range), TYPECACHE_RANGE_INFO);
	RangeBound bounds[2];
	bool is_empty_range;
	uint32 hash = 0;

	range_deserialize(type, range, &bounds[0], &bounds[1], &is_empty_range);
	for (int i = 0; i < 2 && !is_empty_range; i++)
		hash = key_combine(hash, bounds[i].infinite ?
									 NULL_HASH :
									 hash_part(type->rngelemtype->type_id,
											   type->rng_collation, bounds[i].val));
	return hash;
}

static uint32
hash_ranges(const MultirangeType *multirange)
{
	TypeCacheEntry *type =
		lookup_type_cache(MultirangeTypeGetOid(multirange), TYPECACHE_MULTIRANGE_INFO);
	uint32 hash = 1;

	for (uint32 i = 0; i < multirange->rangeCount; i++)
		hash = key_combine(hash, hash_bounds(multirange_get_range(
									 type->rngtype, multirange, (int) i)));
	return hash;
}

uint32
parts_hash(FmgrInfo *standard, Oid collation, Datum value)
{
	check_stack_depth();
	switch (standard->fn_oid)
	{
		case F_HASH_RECORD:
			return hash_fields(DatumGetHeapTupleHeader(value));
		case F_HASH_ARRAY:
			return hash_elements(DatumGetArrayTypeP(value), collation);
		case F_HASH_RANGE:
			return hash_bounds(DatumGetRangeTypeP(value));
		case F_HASH_MULTIRANGE:
			return hash_ranges(DatumGetMultirangeTypeP(value));
		default:
			return key_hash_standard(standard, collation, value);
	}
}

static void
demand_reindex(const HashIndex *index, const char *reason)
{
	ereport(
		ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
		errmsg(
			"the hash values in index \"%s\" do not agree with the equality of its keys",
			RelationGetRelationName(index->relation)),
		errdetail_internal("%s", reason), errhint("Rebuild it with REINDEX."));
}

void
parts_check_fields(const HashIndex *index)
{
	uint32 dropped_fields;

	if (likely(index->settings.function != HASH_FUNCTION_BY_PARTS))
		return;
	dropped_fields = parts_of_key(index->relation).dropped_fields;
	if (dropped_fields != cache_meta(index)->dropped_fields)
		demand_reindex(
			index,
			"A composite type in the key has lost an attribute since the index was built.");
}

void
parts_verify(const HashIndex *index)
{
	parts_check_fields(index);
	if (index->settings.function == HASH_FUNCTION_DEFAULT &&
		parts_of_key(index->relation).has_collated_name)
		demand_reindex(
			index,
			"A name inside the key was hashed without its nondeterministic collation.");
}
