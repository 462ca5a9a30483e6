/*
 * Turn the conditions of a scan into the hash values that it must look up.
 *
 * a IN (1, 2) AND b IN (3, 4) has four.  Any one condition on each column will
 * do, since rows are rechecked against all.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "index/hash/am/key.h"
#include "index/hash/am/targets.h"
#include "index/hash/page/walk.h"

#define FIRST_ALLOCATION 4

static inline int
compare_latest_first(const uint32 *a, const uint32 *b, const uint32 *base_buckets)
{
	const Position left = position_of(*base_buckets, *a);
	const Position right = position_of(*base_buckets, *b);

	return (left < right) - (left > right);
}

#define ST_SORT sort_hashes
#define ST_ELEMENT_TYPE uint32
#define ST_COMPARE_ARG_TYPE const uint32
#define ST_COMPARE(a, b, base_buckets) compare_latest_first(a, b, base_buckets)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
targets_init(Targets *targets, const HashIndex *index)
{
	const int columns = IndexRelationGetNumberOfKeyAttributes(index->relation);

	*targets = (Targets){.hashes = palloc(FIRST_ALLOCATION * sizeof(uint32)),
						 .allocated = FIRST_ALLOCATION,
						 .cross_types = palloc0(columns * sizeof(CrossType))};
}

static void
resize(Targets *targets, int64 count)
{
	if (count > targets->allocated)
	{
		targets->hashes = repalloc_huge(targets->hashes, 2 * count * sizeof(uint32));
		targets->allocated = 2 * count;
	}
	targets->count = count;
}

void
targets_add(Targets *targets, uint32 hash)
{
	resize(targets, targets->count + 1);
	targets->hashes[targets->count - 1] = hash;
}

void
targets_sort(Targets *targets, const HashIndex *index)
{
	int64 kept = 1;

	if (targets->count <= 1)
		return;
	sort_hashes(targets->hashes, targets->count, &index->settings.base_buckets);
	for (int64 i = 1; i < targets->count; i++)
		if (targets->hashes[i] != targets->hashes[kept - 1])
			targets->hashes[kept++] = targets->hashes[i];
	targets->count = kept;
}

static FmgrInfo *
function_for(const Targets *targets, const HashIndex *index,
			 const ScanKeyData *condition)
{
	Relation relation = index->relation;
	const int column = condition->sk_attno - 1;
	const Oid type = condition->sk_subtype;
	CrossType *cross = &targets->cross_types[column];

	if (!OidIsValid(type) || type == relation->rd_opcintype[column])
		return key_column_function(index, column);
	if (cross->type != type)
	{
		const Oid function =
			get_opfamily_proc(relation->rd_opfamily[column], type, type, SUPPORT_MAIN);

		if (!OidIsValid(function))
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
					errmsg("index \"%s\" has no hash function for type %s",
						   RelationGetRelationName(relation), format_type_be(type)));
		fmgr_info_cxt(function, &cross->function,
					  GetMemoryChunkContext(targets->cross_types));
		cross->type = type;
	}
	return &cross->function;
}

/* The column's most selective condition, or NULL if none gives it a value. */
static const ScanKeyData *
choose_condition(int column, const ScanKeyData *conditions, int count)
{
	const ScanKeyData *list = NULL;

	for (const ScanKeyData *condition = conditions; condition < conditions + count;
		 condition++)
	{
		if (condition->sk_attno != column + 1 ||
			(condition->sk_flags & SK_SEARCHNOTNULL))
			continue;
		if (!(condition->sk_flags & SK_SEARCHARRAY))
			return condition;
		list = condition;
	}
	return list;
}

/* Each target so far becomes one for each of the column's hash values. */
static inline void
multiply(Targets *targets, const uint32 *parts, int part_count)
{
	const int64 before = targets->count;

	resize(targets, before * part_count);
	for (int part = part_count - 1; part >= 0; part--)
		for (int64 i = 0; i < before; i++)
			targets->hashes[part * before + i] =
				key_combine(targets->hashes[i], parts[part]);
}

/* If the combinations would outgrow work_mem, the scan reads everything instead. */
static bool
apply_list(Targets *targets, const HashIndex *index, const ScanKeyData *condition)
{
	FmgrInfo *function = function_for(targets, index, condition);
	ArrayType *array = DatumGetArrayTypeP(condition->sk_argument);
	const int length = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	uint32 *parts = palloc(length * sizeof(uint32));
	int count = 0;
	Datum value;
	bool isnull;

	while (array_iterate(elements, &value, &isnull))
	{
		CHECK_FOR_INTERRUPTS();
		if (!isnull && !key_hash_value(index, condition->sk_attno - 1, function, value,
									   &parts[count++]))
			return false;
	}
	if (targets->count > 1 &&
		targets->count * count * sizeof(uint32) > (Size) work_mem * 1024)
		return false;
	multiply(targets, parts, count);
	targets_sort(targets, index);
	return true;
}

static bool
apply_condition(Targets *targets, const HashIndex *index, const ScanKeyData *condition)
{
	uint32 part = NULL_HASH;

	if (condition == NULL)
		return false;
	if (unlikely(condition->sk_flags & SK_SEARCHARRAY))
		return apply_list(targets, index, condition);
	if (!(condition->sk_flags & SK_SEARCHNULL) &&
		!key_hash_value(index, condition->sk_attno - 1,
						function_for(targets, index, condition), condition->sk_argument,
						&part))
		return false;
	multiply(targets, &part, 1);
	return true;
}

/* Cut to hash_bits, two keys of a list may come to have one hash value. */
static pg_noinline void
orient(Targets *targets, const HashIndex *index)
{
	for (int64 i = 0; i < targets->count; i++)
		targets->hashes[i] = key_orient(index, targets->hashes[i]);
	targets_sort(targets, index);
}

bool
targets_choose(Targets *targets, const HashIndex *index, const ScanKeyData *conditions,
			   int count)
{
	targets->count = 0;

	/* Nothing equals NULL. */
	for (int i = 0; i < count; i++)
		if ((conditions[i].sk_flags & (SK_ISNULL | SK_SEARCHNULL | SK_SEARCHNOTNULL)) ==
			SK_ISNULL)
			return true;

	targets_add(targets, 0);
	for (int column = 0;
		 column < IndexRelationGetNumberOfKeyAttributes(index->relation); column++)
		if (!apply_condition(targets, index,
							 choose_condition(column, conditions, count)))
		{
			targets->count = 0;
			return false;
		}
	if (key_needs_orienting(index))
		orient(targets, index);
	return true;
}
