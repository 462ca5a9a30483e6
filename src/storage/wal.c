/*
 * Write generic WAL records.
 *
 * A generic record needs no code of ours to replay, so a cluster recovers
 * without the library.  For each page it holds an image, or fragments:
 *
 *		uint16 offset | uint16 length | bytes | uint16 offset | ...
 *
 * The server's routines find the fragments by copying and comparing pages,
 * which would more than double the time of an insert.  Our callers know what
 * they changed, so we write the fragments directly.
 */
#include "postgres.h"

#include "access/transam.h"
#include "access/xloginsert.h"
#include "miscadmin.h"

#include "base/compat.h"
#include "base/fault.h"
#include "base/trace.h"
#include "storage/wal.h"

/* The LSN, the checksum and the flags are the server's; a patch starts after them. */
#define PATCH_START ((int) offsetof(PageHeaderData, pd_lower))

/* The server keeps pointers to the fragments until the record is inserted. */
static char fragments[WAL_MAX_PAGES][BLCKSZ];

void
wal_begin(WalRecord *record, Relation index)
{
	fault_point("wal record");
	TRACE_EVENT(changing, index);
	record->index = index;
	record->page_count = 0;
	if (COMPAT_OWN_WAL)
		START_CRIT_SECTION();
	else
		record->stock = GenericXLogStart(index);
}

static WalPage *
add_page(WalRecord *record, Buffer buffer, int stock_flags)
{
	WalPage *added;

	for (int i = 0; i < record->page_count; i++)
		if (record->pages[i].buffer == buffer)
			return &record->pages[i];

	if (record->page_count == WAL_MAX_PAGES)
		elog(ERROR, "too many pages in one WAL record");
	added = &record->pages[record->page_count++];
	added->buffer = buffer;
	added->whole = false;
	added->patch_bytes = 0;
	added->range_count = 0;
	added->page = COMPAT_OWN_WAL ?
					  BufferGetPage(buffer) :
					  GenericXLogRegisterBuffer(record->stock, buffer, stock_flags);
	return added;
}

Page
wal_edit(WalRecord *record, Buffer buffer)
{
	return add_page(record, buffer, 0)->page;
}

Page
wal_replace(WalRecord *record, Buffer buffer)
{
	WalPage *added = add_page(record, buffer, GENERIC_XLOG_FULL_IMAGE);

	added->whole = true;
	return added->page;
}

Page
wal_copy(WalRecord *record, Buffer buffer, const char *image)
{
	Page page = wal_replace(record, buffer);

	memcpy(page, image, BLCKSZ);
	return page;
}

static inline bool
words_differ(const char *a, const char *b, int offset)
{
	return memcmp(a + offset, b + offset, sizeof(uint32)) != 0;
}

/*
 * Write the fragments that turn one page into another, and return their length, or -1
 * if they would fill a page.  An equal word ends a fragment, since starting the next
 * costs no more than including it.
 */
static int
write_difference(const char *old, const char *new, char *output)
{
	int used_bytes = 0;

	for (int start = PATCH_START, end; start < BLCKSZ; start = end + sizeof(uint32))
	{
		WalRange range;

		for (end = start; end < BLCKSZ && words_differ(old, new, end);)
			end += sizeof(uint32);
		if (end == start)
			continue;
		range = (WalRange){start, end - start};
		if (used_bytes + sizeof(WalRange) + range.length > BLCKSZ)
			return -1;
		memcpy(output + used_bytes, &range, sizeof(WalRange));
		memcpy(output + used_bytes + sizeof(WalRange), new + start, range.length);
		used_bytes += sizeof(WalRange) + range.length;
	}
	return used_bytes;
}

/*
 * The page keeps its LSN, by which the server decides whether a torn write calls for an
 * image.
 */
Page
wal_patch(WalRecord *record, Buffer buffer, const char *image)
{
	WalPage *added;

	if (!COMPAT_OWN_WAL || !RelationNeedsWAL(record->index) ||
		PageIsNew(BufferGetPage(buffer)))
		return wal_copy(record, buffer, image);
	added = add_page(record, buffer, 0);
	Assert(!added->whole && added->patch_bytes == 0 && added->range_count == 0);
	added->patch_bytes =
		write_difference(added->page, image, fragments[added - record->pages]);
	added->whole = added->patch_bytes < 0;
	memcpy(added->page + PATCH_START, image + PATCH_START, BLCKSZ - PATCH_START);
	return added->page;
}

void
wal_changed(WalRecord *record, const char *start, Size length)
{
	for (int i = record->page_count - 1; i >= 0; i--)
	{
		WalPage *target = &record->pages[i];
		const uintptr_t offset = (uintptr_t) start - (uintptr_t) target->page;

		if (offset > BLCKSZ - length)
			continue;
		if (target->range_count == WAL_MAX_RANGES)
			target->whole = true;
		else if (length > 0)
			target->ranges[target->range_count++] = (WalRange){offset, length};
		return;
	}
	elog(ERROR, "changed bytes lie on no page of the WAL record");
}

/* Returns the fragments' length, or -1 if an image is the better choice. */
static int
write_fragments(const WalPage *source, char *output)
{
	Size used_bytes = source->patch_bytes;

	if (source->whole)
		return -1;
	for (int i = 0; i < source->range_count; i++)
	{
		const WalRange *range = &source->ranges[i];

		if (used_bytes + sizeof(WalRange) + range->length > BLCKSZ)
			return -1;
		memcpy(output + used_bytes, range, sizeof(WalRange));
		used_bytes += sizeof(WalRange);
		memcpy(output + used_bytes, source->page + range->offset, range->length);
		used_bytes += range->length;
	}
	return (int) used_bytes;
}

static void
insert_record(const WalRecord *record)
{
	XLogRecPtr position;

	XLogBeginInsert();
	for (int i = 0; i < record->page_count; i++)
	{
		const int length = write_fragments(&record->pages[i], fragments[i]);

		XLogRegisterBuffer(i, record->pages[i].buffer,
						   REGBUF_STANDARD | (length < 0 ? REGBUF_FORCE_IMAGE : 0));
		if (length > 0)
			XLogRegisterBufData(i, fragments[i], length);
	}
	position = XLogInsert(RM_GENERIC_ID, 0);
	for (int i = 0; i < record->page_count; i++)
		PageSetLSN(record->pages[i].page, position);
}

void
wal_commit(WalRecord *record)
{
	if (!COMPAT_OWN_WAL)
	{
		GenericXLogFinish(record->stock);
		return;
	}
	for (int i = 0; i < record->page_count; i++)
		MarkBufferDirty(record->pages[i].buffer);
	if (RelationNeedsWAL(record->index))
		insert_record(record);
	END_CRIT_SECTION();
}

/* We borrow a btree record, whose replay touches no page and does only this. */
void
wal_log_conflict(Relation index, Relation table, TransactionId horizon)
{
	xl_btree_reuse_page body;
	FullTransactionId full = ReadNextFullTransactionId();

	if (!TransactionIdIsNormal(horizon))
		return;
	full.value -= (uint32) (XidFromFullTransactionId(full) - horizon);
	compat_fill_conflict(&body, index, table, full);

	XLogBeginInsert();
	XLogRegisterData((char *) &body, SizeOfBtreeReusePage);
	XLogInsert(RM_BTREE_ID, XLOG_BTREE_REUSE_PAGE);
}
