/* linear_hash_buckets: a row for each bucket, with its hash values. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/memutils.h"

#include "index/hash/am/key.h"
#include "index/hash/page/walk.h"
#include "inspect/hash_view.h"

#define BUCKET_COLUMNS 5

PG_FUNCTION_INFO_V1(linear_hash_buckets);

/* Each bucket's first directory slot as the hash of an entry, ascending. */
static Contents
list_buckets(HashIndex *index, int *global_depth)
{
	Contents numbers = {0};
	Walk walk = {0};
	Bucket bucket;
	HashMeta meta;
	int deepest = 0;

	while (walk_next(&walk, &bucket, index, FOR_READ))
	{
		contents_add(&numbers, (HashEntry){.hash = bucket.page->header.number});
		deepest = Max(deepest, view_depth(bucket.page->header.modulus));
		bucket_close(&bucket);
	}

	/* Every bucket that was met must have a slot, even if the directory has halved. */
	meta = hash_read_meta(index);
	*global_depth = Max(deepest, view_depth(hash_directory_slots(&meta)));
	for (int64 i = 0; i < numbers.count; i++)
		numbers.entries[i].hash =
			view_slot(index, numbers.entries[i].hash, *global_depth);
	view_sort(&numbers);
	return numbers;
}

static Datum
hash_array(const HashIndex *index, const Contents *rows)
{
	ArrayBuildState *array = initArrayResult(INT8OID, CurrentMemoryContext, false);

	for (int64 i = 0; i < rows->count; i++)
		rows->entries[i].hash = key_orient(index, rows->entries[i].hash);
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
add_bucket_row(HashIndex *index, uint32 slot, int global_depth,
			   const ReturnSetInfo *result)
{
	const uint32 number = view_slot(index, slot, global_depth);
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
			(Datum[BUCKET_COLUMNS]){Int64GetDatum(slot),
									Int32GetDatum(view_depth(header.modulus)),
									Int32GetDatum((int32) view.pages),
									Int64GetDatum(view.rows), hash_array(index, &rows)},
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
	int global_depth;

	inspect_require(&inspection, &hash_inspector, "an lhash, ehash or shash index");
	InitMaterializedSRF(fcinfo, 0);
	hash_open(&index, inspection.index);
	numbers = list_buckets(&index, &global_depth);

	caller = MemoryContextSwitchTo(row_context);
	for (int64 i = 0; i < numbers.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		add_bucket_row(&index, numbers.entries[i].hash, global_depth,
					   (ReturnSetInfo *) fcinfo->resultinfo);
		MemoryContextReset(row_context);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(row_context);
	inspect_close(&inspection);
	return (Datum) 0;
}
