/*
 * Read the out-of-line values of a row whose inserter may still roll back.
 *
 * No snapshot protects such a row's TOAST chunks: once it is rolled back, VACUUM or
 * pruning may remove them at any moment.  The server's own reader would then report
 * corruption, so we read the chunks here, where a missing one is no error.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/sysattr.h"
#include "access/table.h"
#include "access/toast_internals.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"

#include "base/compat.h"
#include "base/fault.h"
#include "index/uncommitted_row.h"

/* The columns of every TOAST table. */
#define CHUNK_VALUE_ID 1
#define CHUNK_DATA 3

/* Concatenate a value's chunks.  False unless they make up exactly its size. */
static bool
read_chunks(Relation toast, Oid value_id, char *data, Size size)
{
	Relation index =
		index_open(toast_get_valid_index(RelationGetRelid(toast), AccessShareLock),
				   AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;
	Size done = 0;

	ScanKeyInit(&key, CHUNK_VALUE_ID, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(value_id));
	scan = systable_beginscan_ordered(toast, index, SnapshotAny, 1, &key);
	while ((row = systable_getnext_ordered(scan, ForwardScanDirection)) != NULL)
	{
		bool isnull;
		const char *chunk = DatumGetPointer(
			heap_getattr(row, CHUNK_DATA, RelationGetDescr(toast), &isnull));

		CHECK_FOR_INTERRUPTS();
		if (isnull || VARSIZE_ANY_EXHDR(chunk) > size - done)
			break;
		memcpy(data + done, VARDATA_ANY(chunk), VARSIZE_ANY_EXHDR(chunk));
		done += VARSIZE_ANY_EXHDR(chunk);
	}
	systable_endscan_ordered(scan);
	index_close(index, AccessShareLock);
	return done == size;
}

/* The copy stays compressed if the stored value is. */
static bool
copy_value(Datum *value)
{
	struct varatt_external pointer;
	Relation toast;
	Size size;
	char *copy;
	bool complete;

	fault_point("read toast");
	VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(*value));
	size = VARATT_EXTERNAL_GET_EXTSIZE(pointer);
	copy = palloc(VARHDRSZ + size);
	if (VARATT_EXTERNAL_IS_COMPRESSED(pointer))
		SET_VARSIZE_COMPRESSED(copy, VARHDRSZ + size);
	else
		SET_VARSIZE(copy, VARHDRSZ + size);

	toast = table_open(pointer.va_toastrelid, AccessShareLock);
	complete = read_chunks(toast, pointer.va_valueid, copy + VARHDRSZ, size);
	table_close(toast, AccessShareLock);
	*value = PointerGetDatum(copy);
	return complete;
}

/*
 * Members are column numbers less FirstLowInvalidHeapAttributeNumber; 0 is the whole
 * row.
 */
static Bitmapset *
columns_used(const IndexInfo *info)
{
	Bitmapset *columns = NULL;

	pull_varattnos((Node *) info->ii_Expressions, 1, &columns);
	pull_varattnos((Node *) info->ii_Predicate, 1, &columns);
	for (int i = 0; i < info->ii_NumIndexKeyAttrs; i++)
		if (info->ii_IndexAttrNumbers[i] != InvalidAttrNumber)
			columns = bms_add_member(columns, info->ii_IndexAttrNumbers[i] -
												  FirstLowInvalidHeapAttributeNumber);
	return columns;
}

bool
uncommitted_row_copy_values(TupleTableSlot *slot, const IndexInfo *info)
{
	const Bitmapset *used = columns_used(info);
	const bool uses_all = bms_is_member(-FirstLowInvalidHeapAttributeNumber, used);

	slot_getallattrs(slot);
	for (int i = 0; i < slot->tts_tupleDescriptor->natts; i++)
	{
		const FormData_pg_attribute *column =
			TupleDescAttr(slot->tts_tupleDescriptor, i);

		if (column->attlen != -1 || column->attisdropped || slot->tts_isnull[i] ||
			!(uses_all ||
			  bms_is_member(i + 1 - FirstLowInvalidHeapAttributeNumber, used)))
			continue;
		if (VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(slot->tts_values[i])) &&
			!copy_value(&slot->tts_values[i]))
			return false;
	}
	return true;
}
