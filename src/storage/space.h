/*
 * Allocate and free pages, and give the end of the file back.
 *
 * A page is free because it says so.  The free space map only suggests where
 * to look: it is not logged, so VACUUM lists every free page in it again.
 * Freed pages are reused at once, so a reader that follows a link without
 * holding its source must check what it finds.
 */
#ifndef LH_SPACE_H
#define LH_SPACE_H

#include "access/genam.h"

#include "storage/wal.h"

/*
 * Lock a free page exclusively, growing the file if there is none.  It never
 * waits for a page lock.  The page stays free until a WAL record replaces it.
 */
extern Buffer space_allocate(Relation index);

/*
 * The same for a page that wal_patch() will fill.  If WAL has never mentioned the
 * page, it is first logged as free, which takes far fewer bytes than an image.
 */
extern Buffer space_allocate_for_patch(Relation index);

/* Lock this very page exclusively, if it is free; else InvalidBuffer. */
extern Buffer space_claim(Relation index, BlockNumber block);

/* Free a page as part of a WAL record.  Call space_release() after the commit. */
extern void space_free(WalRecord *record, Buffer buffer);

/* Unlock a free page and offer it for reuse. */
extern void space_release(Relation index, Buffer buffer);

/*
 * When VACUUM commits, cut the free pages off the end of the file, unless the index
 * is in use or the table's vacuum_truncate forbids it.  Takes those pages out of
 * the finished statistics, if given.  Hold no page lock.
 */
extern void space_truncate(Relation index, IndexBulkDeleteResult *stats);

#endif
