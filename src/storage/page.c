/* Read and lock index pages without trusting the links that lead to them. */
#include "postgres.h"

#include "storage/buf_internals.h"
#include "storage/smgr.h"

#include "base/compat.h"
#include "base/trace.h"
#include "storage/hints.h"
#include "storage/page.h"
#include "storage/prefetch.h"

void
page_init(Page page, PageKind kind, Size special_bytes)
{
	PageInit(page, BLCKSZ, special_bytes);
	((PageHeader) page)->pd_prune_xid = (TransactionId) kind;
}

void
page_init_fixed(Page page, PageKind kind, Size used_bytes)
{
	Assert(used_bytes >= SizeOfPageHeaderData && used_bytes <= BLCKSZ);
	page_init(page, kind, 0);
	((PageHeader) page)->pd_lower = (LocationIndex) used_bytes;
}

/*
 * We remember the file's size as the relation's "target block".  The server
 * forgets that value in every process when the file is truncated, on a standby
 * too, before the process can lock the index again.
 */
bool
page_exists(Relation index, BlockNumber block)
{
	BlockNumber known_blocks = RelationGetTargetBlock(index);

	if (unlikely(known_blocks == InvalidBlockNumber || block >= known_blocks))
	{
		known_blocks = RelationGetNumberOfBlocks(index);
		RelationSetTargetBlock(index, known_blocks);
	}
	return block < known_blocks;
}

const char *
page_guess_address(Relation index, BlockNumber block)
{
	const Buffer buffer = hint_guess(index, block);

	return buffer != InvalidBuffer ? BufferGetPage(buffer) : NULL;
}

void
page_prefetch(Relation index, BlockNumber block)
{
	if (page_exists(index, block))
		prefetch_block(index, block);
}

static inline Buffer
pin_page(BufferAccessStrategy ring, Relation index, BlockNumber block)
{
	TRACE_EVENT(reading, index, block);
	return ring != NULL ?
			   ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_NORMAL, ring) :
			   hint_pin(index, block);
}

Buffer
page_try_lock_in(BufferAccessStrategy ring, Relation index, BlockNumber block,
				 PageKind kind, PageAccess access)
{
	Buffer buffer;

	if (!page_exists(index, block))
		return InvalidBuffer;
	buffer = pin_page(ring, index, block);
	LockBuffer(buffer, (int) access);
	if (likely(page_kind(BufferGetPage(buffer)) == kind))
		return buffer;
	UnlockReleaseBuffer(buffer);
	return InvalidBuffer;
}

PageKind
page_peek_kind(BufferAccessStrategy ring, Relation index, BlockNumber block)
{
	const Buffer buffer =
		ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_NORMAL, ring);
	PageKind kind;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	kind = page_is_free(BufferGetPage(buffer)) ? PAGE_FREE :
												 page_kind(BufferGetPage(buffer));
	UnlockReleaseBuffer(buffer);
	return kind;
}

static const char *
kind_name(PageKind kind)
{
	switch (kind)
	{
		case PAGE_UNWRITTEN:
			return "an unwritten page";
		case PAGE_META:
			return "the metapage";
		case PAGE_FREE:
			return "a free page";
		case PAGE_DIRECTORY:
			return "a directory page";
		case PAGE_BUCKET:
			return "a bucket's primary page";
		case PAGE_OVERFLOW:
			return "an overflow page";
		case PAGE_POSTING:
			return "a posting page";
		case PAGE_TREE_NODE:
			return "a tree node";
		case PAGE_SPARSE_NODE:
			return "a page of ranges";
	}
	return "a page of no known kind";
}

/* Waiting for a page lock of our own would last for ever, past any cancel. */
static bool
locked_by_us(Buffer buffer)
{
	return !BufferIsLocal(buffer) && LWLockHeldByMe(BufferDescriptorGetContentLock(
										 GetBufferDescriptor(buffer - 1)));
}

Buffer
page_lock_in(BufferAccessStrategy ring, Relation index, BlockNumber block,
			 PageKind kind, PageAccess access)
{
	Buffer buffer;
	PageKind found;

	if (!page_exists(index, block))
		page_corrupt(index, block, "expected %s, but the file ends before it",
					 kind_name(kind));
	buffer = pin_page(ring, index, block);
	if (locked_by_us(buffer))
		page_corrupt(index, block, "links lead back to this page");
	LockBuffer(buffer, (int) access);

	found = page_kind(BufferGetPage(buffer));
	if (found != kind)
		page_corrupt(index, block, "expected %s, found %s", kind_name(kind),
					 kind_name(found));
	return buffer;
}

void
page_corrupt(Relation index, BlockNumber block, const char *problem, ...)
{
	char text[256];
	va_list arguments;

	va_start(arguments, problem);
	vsnprintf(text, sizeof(text), problem, arguments);
	va_end(arguments);

	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("index \"%s\" is corrupt at block %u: %s",
				   RelationGetRelationName(index), block, text),
			errhint("Rebuild it with REINDEX."));
}
