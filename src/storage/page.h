/*
 * Read and lock index pages without trusting the links that lead to them.
 *
 * Every page is a standard PostgreSQL page that says what kind it is.  The
 * kind is kept in the header's pd_prune_xid, which only tables use, so that
 * checking it touches no further cache line and each method may lay out the
 * rest as it likes.
 */
#ifndef LH_PAGE_H
#define LH_PAGE_H

#include "storage/bufmgr.h"
#include "utils/rel.h"

/* Stored on disk: never renumber. */
typedef enum PageKind
{
	PAGE_UNWRITTEN = 0, /* the file grew, but the page was never used */
	PAGE_META = 0x4C480001,
	PAGE_FREE = 0x4C480002,
	PAGE_DIRECTORY = 0x4C480003,
	PAGE_BUCKET = 0x4C480004,
	PAGE_OVERFLOW = 0x4C480005,
	PAGE_POSTING = 0x4C480006,
	PAGE_TREE_NODE = 0x4C480007,
	PAGE_SPARSE_NODE = 0x4C480008
} PageKind;

typedef enum PageAccess
{
	FOR_READ = BUFFER_LOCK_SHARE,
	FOR_WRITE = BUFFER_LOCK_EXCLUSIVE
} PageAccess;

static inline PageKind
page_kind(const char *page)
{
	return (PageKind) ((const PageHeaderData *) page)->pd_prune_xid;
}

static inline bool
page_is_free(const char *page)
{
	return page_kind(page) == PAGE_FREE ||
		   ((const PageHeaderData *) page)->pd_upper == 0;
}

/* Start a page for line pointers, with a special space. */
extern void page_init(Page page, PageKind kind, Size special_bytes);

/*
 * Start a page whose first used_bytes, header included, are a fixed layout.
 * The rest is the "hole", which WAL leaves out and replay zeroes.
 */
extern void page_init_fixed(Page page, PageKind kind, Size used_bytes);

/* Is the block inside the file?  Usually answered without a system call. */
extern bool page_exists(Relation index, BlockNumber block);

/* Where the page was when we last met it, or NULL.  Good only for prefetching. */
extern const char *page_guess_address(Relation index, BlockNumber block);

/*
 * Find a page that will be read soon.  If it is not cached, ask the kernel to start
 * reading it.
 */
extern void page_prefetch(Relation index, BlockNumber block);

/*
 * Lock the page behind a link that may be stale.  Returns InvalidBuffer if the
 * page is gone or of another kind.  The caller must hold no lock for which
 * that page's holder could be waiting.
 *
 * "ring" is NULL, or the few buffers to which VACUUM keeps.
 */
extern Buffer page_try_lock_in(BufferAccessStrategy ring, Relation index,
							   BlockNumber block, PageKind kind, PageAccess access);

static inline Buffer
page_try_lock(Relation index, BlockNumber block, PageKind kind, PageAccess access)
{
	return page_try_lock_in(NULL, index, block, kind, access);
}

/*
 * Lock the page behind a link that must be good.  A missing page, another
 * kind, or a page that we have locked already is reported as corruption.
 */
extern Buffer page_lock_in(BufferAccessStrategy ring, Relation index, BlockNumber block,
						   PageKind kind, PageAccess access);

static inline Buffer
page_lock(Relation index, BlockNumber block, PageKind kind, PageAccess access)
{
	return page_lock_in(NULL, index, block, kind, access);
}

/* What a block of the file held a moment ago; PAGE_FREE if it was never written. */
extern PageKind page_peek_kind(BufferAccessStrategy ring, Relation index,
							   BlockNumber block);

/* Raise index_corrupted, naming the block and what is wrong with it. */
extern void page_corrupt(Relation index, BlockNumber block, const char *problem, ...)
	pg_attribute_printf(3, 4) __attribute__((noreturn, cold));

#endif
