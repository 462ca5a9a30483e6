/*
 * Change up to four pages atomically, and log the change.
 *
 *		wal_begin(&record, index);
 *		page = wal_edit(&record, buffer);
 *		header_of(page)->count++;
 *		WAL_CHANGED(&record, header_of(page)->count);
 *		wal_commit(&record);
 *
 * Between begin and commit we are in a critical section: check, allocate and
 * lock everything first.  Change a page only through the pointer that
 * wal_edit() or wal_replace() returned, and note every byte that changes or
 * leaves the hole between pd_lower and pd_upper.
 *
 * Replay locks the pages in the order in which they were added, and holds them
 * all, so add them in the order in which readers lock them.
 */
#ifndef LH_WAL_H
#define LH_WAL_H

#include "access/generic_xlog.h"

#include "storage/page.h"

#define WAL_MAX_PAGES MAX_GENERIC_XLOG_PAGES

/* A page with more changes than this is logged whole. */
#define WAL_MAX_RANGES 64

typedef struct WalRange
{
	uint16 offset;
	uint16 length;
} WalRange;

typedef struct WalPage
{
	Buffer buffer;
	Page page;
	bool whole;
	int patch_bytes; /* the fragments that wal_patch() has written already */
	int range_count;
	WalRange ranges[WAL_MAX_RANGES];
} WalPage;

typedef struct WalRecord
{
	Relation index;
	GenericXLogState *stock; /* only without COMPAT_OWN_WAL */
	int page_count;
	WalPage pages[WAL_MAX_PAGES];
} WalRecord;

extern void wal_begin(WalRecord *record, Relation index);

/* Add an exclusively locked page, to change in part.  May be repeated. */
extern Page wal_edit(WalRecord *record, Buffer buffer);

/* Add an exclusively locked page that is logged whole, as a new one must be. */
extern Page wal_replace(WalRecord *record, Buffer buffer);

/* wal_replace(), filling the page from an image. */
extern Page wal_copy(WalRecord *record, Buffer buffer, const char *image);

/*
 * wal_copy(), logging only the bytes that differ.  The page's hole must be zero, as it
 * is in a hash index and on a free page, and the record must not have changed it yet.
 */
extern Page wal_patch(WalRecord *record, Buffer buffer, const char *image);

/* Note that these bytes of an added page changed. */
extern void wal_changed(WalRecord *record, const char *start, Size length);

#define WAL_CHANGED(record, field)                                                     \
	wal_changed(record, (const char *) &(field), sizeof(field))

/* Assign to a field of an added page, and note it. */
#define WAL_SET(record, field, value) ((field) = (value), WAL_CHANGED(record, field))

static inline void
wal_update(WalRecord *record, char *field, const char *value, Size size)
{
	Size first = 0;
	Size end = size;

	while (first < end && field[first] == value[first])
		first++;
	while (end > first && field[end - 1] == value[end - 1])
		end--;
	memcpy(field, value, size);
	wal_changed(record, field + first, end - first);
}

/*
 * WAL_SET() from a variable of the field's type, leaving out the unchanged bytes at
 * either end.  The field must not have been in the hole.
 */
#define WAL_UPDATE(record, field, variable)                                            \
	wal_update(record, (char *) &(field), (const char *) &(variable), sizeof(field))

/* The pages stay locked. */
extern void wal_commit(WalRecord *record);

/*
 * Cancel the queries on a standby that may still see rows deleted by
 * transactions up to the horizon.  Our own records never do.
 */
extern void wal_log_conflict(Relation index, Relation table, TransactionId horizon);

#endif
