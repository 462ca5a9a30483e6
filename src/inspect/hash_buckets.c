/* linear_hash_buckets: a row for each bucket, with its hash values. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/memutils.h"

#include "index/hash/page/walk.h"
#include "inspect/hash_view.h"

#define BUCKET_COLUMNS 5

PG_FUNCTION_INFO_V1(linear_hash_buckets);

/* Each bucket's number as the hash of an entry, ascending. */
static Contents
list_buckets(HashIndex *index)
{
	Contents numbers = {0};
	Walk walk = {0};
	Bucket bucket;

	while (walk_next(&walk, &bucket, index, FOR_READ))
	{
		contents_add(&numbers, (HashEntry){.hash = bucket.page->header.number});
		bucket_close(&bucket);
	}
	view_sort(&numbers);
	return numbers;
}

static Datum
hash_array(const Contents *rows)
{
	ArrayBuildState *array = initArrayResult(INT8OID, CurrentMemoryContext, false);

	view_sort(rows);
	for (int64 i = 0; i < rows->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		accumArrayResult(array, Int64GetDatum(rows->entries[i].hash), false, INT8OID,
						 CurrentMemoryContext);
	}
	return makeMdArrayResult(array, rows->count > 0, (int[]){(int) rows->count},
							 (int[]){1}, CurrentMemoryContext, false);
}

static void
add_bucket_row(HashIndex *index, uint32 number, const ReturnSetInfo *result)
{
	Contents rows = {0};
	Bucket bucket;
	BucketHeader header;
	BucketView view;

	bucket_open(&bucket, index, number, FOR_READ);
	header = bucket.page->header;
	view = view_and_close(&bucket, &rows);

	/* The bucket may have been merged away since we listed it. */
	if (header.number == number)
		tuplestore_putvalues(
			result->setResult, result->setDesc,
			(Datum[BUCKET_COLUMNS]){Int64GetDatum(number),
									Int32GetDatum(view_depth(header.modulus)),
									Int32GetDatum((int32) view.pages),
									Int64GetDatum(view.rows), hash_array(&rows)},
			(bool[BUCKET_COLUMNS]){false, index->scheme != &extendible_scheme});
}

Datum
linear_hash_buckets(PG_FUNCTION_ARGS)
{
	const Inspection inspection = inspect_open(PG_GETARG_OID(0), SHOW_KEYS);
	MemoryContext row_context = AllocSetContextCreate(
		CurrentMemoryContext, "hash bucket row", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller;
	HashIndex index;
	Contents numbers;

	inspect_require(&inspection, &hash_inspector, "an lhash, ehash or shash index");
	InitMaterializedSRF(fcinfo, 0);
	hash_open(&index, inspection.index);
	numbers = list_buckets(&index);

	caller = MemoryContextSwitchTo(row_context);
	for (int64 i = 0; i < numbers.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		add_bucket_row(&index, numbers.entries[i].hash,
					   (ReturnSetInfo *) fcinfo->resultinfo);
		MemoryContextReset(row_context);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(row_context);
	inspect_close(&inspection);
	return (Datum) 0;
}
