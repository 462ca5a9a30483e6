/*
 * Search a block through a hash table.
 *
 * The block's directory is an array of slots, at most half full, searched by
 * linear probing.  A slot has 32 bits of a hash and the first row with those bits.
 * Further rows are linked from that one, so duplicates lengthen no one else's search.
 *
 *		slots				rows
 *		| tag, row |------>	[ key 7 ] -> [ key 7 ] -> [ key 7 ]
 *		|  empty   |
 *		| tag, row |------>	[ key 2 ]
 *
 * A large table misses the cache twice for each probe: at the slot and at the row.
 * So probes go in groups, and the misses of a group overlap.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "join/executor/block/block_search.h"
#include "join/executor/keys/key_hash.h"

#define GROUP_ROWS 64

/* While a table is small enough to stay in the cache, an emptier one is faster. */
#define SPARSE_MAX_ROWS 16384
#define SPARSE_ENTRIES_PER_ROW 4

typedef struct HashSlot
{
	uint32 tag;
	RowRef head;
} HashSlot;

#define SLOTS_PER_ENTRY ((uint32) (ROW_ENTRY_BYTES / sizeof(HashSlot)))

typedef struct HashTable
{
	BlockSearch search;
	KeyHasher *hasher;
	HashSlot *slots;
	uint32 nslots;
} HashTable;

static inline HashSlot *
home_slot(const HashTable *table, uint64 hash)
{
	return &table->slots[hash_to_range(hash, table->nslots)];
}

/* The slot that has this hash's tag, or else the empty one where it belongs. */
static inline HashSlot *
find_slot(const HashTable *table, uint64 hash)
{
	HashSlot *slot = home_slot(table, hash);

	while ((slot->head != NO_ROW) & (slot->tag != (uint32) hash))
		if (unlikely(++slot == table->slots + table->nslots))
			slot = table->slots;
	return slot;
}

/* Collect a group of rows from "next" on, and start fetching their slots. */
static inline int
gather_group(const HashTable *table, char *next, const char *end,
			 Row *group[GROUP_ROWS])
{
	int count = 0;

	for (; count < GROUP_ROWS && next < end; count++)
	{
		group[count] = (Row *) next;
		__builtin_prefetch(home_slot(table, group[count]->key));
		next += row_size(group[count]);
	}
	return count;
}

static Size
directory_entries(const RowBlock *block)
{
	Size sparse = (Size) block->nrows * SPARSE_ENTRIES_PER_ROW;

	if (block->nrows <= SPARSE_MAX_ROWS &&
		block->row_bytes + sparse * ROW_ENTRY_BYTES <=
			row_block_room(block->budget, block->limit_bytes))
		return Max(sparse, 1);
	return Max(block->nrows, 1);
}

static void
build_table(BlockSearch *search)
{
	HashTable *table = (HashTable *) search;
	RowBlock *block = search->block;
	Size entries = directory_entries(block);
	char *next;

	table->slots = (HashSlot *) row_block_directory(block, entries);
	table->nslots = (uint32) entries * SLOTS_PER_ENTRY;
	memset(table->slots, 0, table->nslots * sizeof(HashSlot));

	for (next = block->space.data; next < block->space.data + block->row_bytes;)
	{
		Row *group[GROUP_ROWS];
		int count =
			gather_group(table, next, block->space.data + block->row_bytes, group);

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < count; i++)
		{
			HashSlot *slot;

			next += row_size(group[i]);
			if (!row_can_match(search->held, group[i]))
				continue;
			slot = find_slot(table, group[i]->key);
			group[i]->link = slot->head;
			*slot = (HashSlot){(uint32) group[i]->key, row_block_ref(block, group[i])};
		}
	}
}

/* Leave each probe's first candidate in its link, and start fetching that row. */
static int
look_up_group(BlockSearch *search, const RowSource *probes)
{
	const HashTable *table = (const HashTable *) search;
	Row *group[GROUP_ROWS];
	int count = gather_group(table, probes->next, probes->end, group);

	for (int i = 0; i < count; i++)
	{
		RowRef head = find_slot(table, group[i]->key)->head;

		group[i]->link = head;
		__builtin_prefetch(row_block_row(search->block, Max(head, 1)));
	}
	return count;
}

static inline bool
keys_equal(const HashTable *table, const Row *row, const Row *probe)
{
	if (row->key != probe->key)
		return false;
	if (table->hasher->is_exact)
		return true;
	return table->search.held->side == OUTER_SIDE ?
			   key_hash_rows_equal(table->hasher, row, probe) :
			   key_hash_rows_equal(table->hasher, probe, row);
}

static Row *
next_equal(BlockSearch *search, const Row *probe, const Row *previous)
{
	Row *row = linked_row(search->block, previous->link);

	while (row != NULL && !keys_equal((const HashTable *) search, row, probe))
	{
		CHECK_FOR_INTERRUPTS();
		row = linked_row(search->block, row->link);
	}
	return row;
}

static Row *
first_equal(BlockSearch *search, const Row *probe)
{
	return next_equal(search, probe, probe);
}

BlockSearch *
hash_table_create(KeyHasher *hasher)
{
	HashTable *table = palloc(sizeof(HashTable));

	*table = (HashTable){.search = {.arrange = build_table,
									.look_ahead = look_up_group,
									.first = first_equal,
									.next = next_equal},
						 .hasher = hasher};
	return &table->search;
}
