/* Create and check the part of the metapage that all methods share. */
#include "postgres.h"

#include "storage/meta.h"

static EntryLayout
layout_of(IndexMethod method)
{
	if (method == METHOD_SPARSE)
		return ENTRY_KEY_RANGE;
	return method == METHOD_BPTREE ? ENTRY_KEY_AND_TID : ENTRY_HASH_AND_TID;
}

void
meta_init(Page page, IndexMethod method)
{
	MetaPage *meta = (MetaPage *) page;

	page_init_fixed(page, PAGE_META, sizeof(MetaPage));
	meta->magic = META_MAGIC;
	meta->version = META_VERSION;
	meta->method = method;
	meta->entry_layout = layout_of(method);
}

Buffer
meta_lock(Relation index, IndexMethod method, PageAccess access)
{
	const Buffer buffer = page_lock(index, META_BLOCK, PAGE_META, access);
	const MetaPage *meta = (const MetaPage *) BufferGetPage(buffer);

	if (meta->magic != META_MAGIC)
		page_corrupt(index, META_BLOCK, "the magic number is wrong");
	if (meta->version < META_VERSION || meta->version > META_VERSION_WITH_VARIANTS ||
		meta->entry_layout != layout_of(method))
		ereport(
			ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("index \"%s\" has an unknown format version",
				   RelationGetRelationName(index)),
			errdetail("Block %d names version %u with entry layout %u; this release "
					  "reads versions up to %d with entry layout %d.",
					  META_BLOCK, meta->version, meta->entry_layout,
					  META_VERSION_WITH_VARIANTS, layout_of(method)),
			errhint("Install a newer linear_hash, or rebuild the index with REINDEX."));
	if (meta->method != method)
		page_corrupt(index, META_BLOCK, "the metapage belongs to another index method");
	return buffer;
}
