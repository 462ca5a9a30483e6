/* Read, write and extend the directory. */
#include "postgres.h"

#include "index/hash/page/directory.h"
#include "storage/space.h"

static uint32
first_slot_of(uint32 level, uint32 slot)
{
	return slot - (uint32) (slot % directory_link_span(level + 1));
}

static DirectoryPage *
init_page(Page page, uint32 level, uint32 slot)
{
	DirectoryPage *directory = (DirectoryPage *) page;

	page_init_fixed(page, PAGE_DIRECTORY, sizeof(DirectoryPage));
	directory->level = level;
	directory->first_slot = first_slot_of(level, slot);
	return directory;
}

static bool
page_covers(const DirectoryPage *page, uint32 level, uint32 slot)
{
	return page->level == level && page->first_slot == first_slot_of(level, slot);
}

static BlockNumber
root_covering(const HashShape *shape, uint32 slot)
{
	return slot < directory_link_span(shape->directory_height) ? shape->directory_root :
																 NO_BLOCK;
}

BlockNumber
directory_copy_leaf(const HashIndex *index, const HashShape *shape, uint32 slot,
					BlockNumber links[DIRECTORY_FANOUT])
{
	BlockNumber block = root_covering(shape, slot);

	memset(links, 0, DIRECTORY_FANOUT * sizeof(BlockNumber));
	for (uint32 level = shape->directory_height - 1; block != NO_BLOCK; level--)
	{
		const Buffer buffer =
			page_try_lock(index->relation, block, PAGE_DIRECTORY, FOR_READ);
		const DirectoryPage *page;

		if (!BufferIsValid(buffer))
			return block;
		page = (const DirectoryPage *) BufferGetPage(buffer);
		if (!page_covers(page, level, slot))
		{
			UnlockReleaseBuffer(buffer);
			return block;
		}
		if (level == 0)
			memcpy(links, page->links, sizeof(page->links));
		block = level == 0 ? NO_BLOCK : page->links[directory_link_of(level, slot)];
		UnlockReleaseBuffer(buffer);
	}
	return NO_BLOCK;
}

Buffer
directory_lock_page(const HashIndex *index, const HashShape *shape, uint32 level,
					uint32 slot, PageAccess access)
{
	BlockNumber block = root_covering(shape, slot);

	Assert(level < shape->directory_height);
	for (uint32 current = shape->directory_height - 1; block != NO_BLOCK; current--)
	{
		const Buffer buffer = page_lock(index->relation, block, PAGE_DIRECTORY,
										current == level ? access : FOR_READ);
		const DirectoryPage *page = (const DirectoryPage *) BufferGetPage(buffer);

		if (!page_covers(page, current, slot))
			page_corrupt(index->relation, block,
						 "the directory page covers other slots");
		if (current == level)
			return buffer;
		block = page->links[directory_link_of(current, slot)];
		UnlockReleaseBuffer(buffer);
	}
	return InvalidBuffer;
}

Buffer
directory_lock_leaf(const HashIndex *index, const HashShape *shape, uint32 slot,
					PageAccess access)
{
	const Buffer leaf = directory_lock_page(index, shape, 0, slot, access);

	if (!BufferIsValid(leaf))
		page_corrupt(index->relation, shape->directory_root,
					 "the directory has no page for bucket %u", slot);
	return leaf;
}

BlockNumber
directory_get(const HashIndex *index, const HashShape *shape, uint32 slot)
{
	const Buffer leaf = directory_lock_leaf(index, shape, slot, FOR_READ);
	const BlockNumber block = ((const DirectoryPage *) BufferGetPage(leaf))
								  ->links[directory_link_of(0, slot)];

	UnlockReleaseBuffer(leaf);
	return block;
}

void
directory_set(WalRecord *record, Buffer leaf, uint32 slot, BlockNumber block)
{
	DirectoryPage *page = (DirectoryPage *) wal_edit(record, leaf);

	WAL_SET(record, page->links[directory_link_of(page->level, slot)], block);
}

static void
add_root(const HashIndex *index, HashShape *shape)
{
	const Buffer buffer = space_allocate(index->relation);
	MetaChange change = {.shape = shape};
	WalRecord record;

	meta_change_prepare(index, &change);
	wal_begin(&record, index->relation);
	init_page(wal_replace(&record, buffer), shape->directory_height, 0)->links[0] =
		shape->directory_root;
	shape->directory_root = BufferGetBlockNumber(buffer);
	shape->directory_height++;
	meta_change_commit(&record, &change);
	UnlockReleaseBuffer(buffer);
}

static void
add_child(const HashIndex *index, HashShape *shape, Buffer parent, uint32 level,
		  uint32 slot)
{
	const Buffer buffer = space_allocate(index->relation);
	MetaChange change = {.shape = shape};
	WalRecord record;

	meta_change_prepare(index, &change);
	wal_begin(&record, index->relation);
	directory_set(&record, parent, slot, BufferGetBlockNumber(buffer));
	init_page(wal_replace(&record, buffer), level, slot);
	meta_change_commit(&record, &change);
	UnlockReleaseBuffer(buffer);
}

void
directory_reserve(const HashIndex *index, HashShape *shape, uint32 slot)
{
	while (slot >= directory_link_span(shape->directory_height))
		add_root(index, shape);

	for (uint32 level = shape->directory_height - 1; level > 0; level--)
	{
		const Buffer parent = directory_lock_page(index, shape, level, slot, FOR_WRITE);
		const DirectoryPage *page;

		if (!BufferIsValid(parent))
			page_corrupt(index->relation, META_BLOCK, "the directory has no root");
		page = (const DirectoryPage *) BufferGetPage(parent);
		if (page->links[directory_link_of(level, slot)] == NO_BLOCK)
			add_child(index, shape, parent, level - 1, slot);
		UnlockReleaseBuffer(parent);
	}
}

/* Write the page at this level that starts at "first", unless it would be empty. */
static BlockNumber
write_subtree(PageWriter *writer, const BlockNumber *links, uint32 count, uint32 level,
			  uint32 first)
{
	const uint64 span = directory_link_span(level);
	PGAlignedBlock image;
	DirectoryPage *page = init_page(image.data, level, first);
	BlockNumber block = NO_BLOCK;

	for (int i = 0; i < DIRECTORY_FANOUT && first + i * span < count; i++)
	{
		const uint32 slot = (uint32) (first + i * span);

		page->links[i] = level == 0 ?
							 links[slot] :
							 write_subtree(writer, links, count, level - 1, slot);
		if (page->links[i] != NO_BLOCK && block == NO_BLOCK)
			block = writer_reserve(writer);
	}
	if (block != NO_BLOCK)
		writer_put(writer, block, image.data);
	return block;
}

void
directory_write(PageWriter *writer, const BlockNumber *links, uint32 count,
				HashShape *shape)
{
	shape->directory_height = 1;
	while (directory_link_span(shape->directory_height) < count)
		shape->directory_height++;
	shape->directory_root =
		write_subtree(writer, links, count, shape->directory_height - 1, 0);
}
