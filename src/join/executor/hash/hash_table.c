/* Build a block's hash table, and look keys up in it. */
#include "postgres.h"

#include "miscadmin.h"
#include "port/atomics.h"

#include "join/executor/hash/hash_table.h"

#define GROUP_ROWS 64
#define SLOTS_PER_ROW ((uint32) (ROW_ENTRY_BYTES / sizeof(HashSlot)))

/* While a table is small enough to stay in the cache, an emptier one is faster. */
#define SPARSE_MAX_ROWS 16384
#define SPARSE_SLOTS_PER_ROW 8

#define ARRAY_MAX_ELEMENTS_PER_ROW 16

StaticAssertDecl(sizeof(pg_atomic_uint32) == sizeof(uint32),
				 "workers change a directory's words atomically");

static inline uint32
tag_of(uint64 hash)
{
	return (uint32) hash | 1;
}

static inline HashSlot *
home_slot(const HashTable *table, uint64 hash)
{
	return (HashSlot *) table->directory + hash_to_range(hash, table->shape.count);
}

/*
 * From "slot" on, the slot that has this tag, or else the empty one where it belongs.
 */
static inline HashSlot *
find_slot(const HashTable *table, HashSlot *slot, uint32 tag)
{
	HashSlot *slots = (HashSlot *) table->directory;

	while ((slot->tag != 0) & (slot->tag != tag))
		if (unlikely(++slot == slots + table->shape.count))
			slot = slots;
	return slot;
}

/*
 * The last element is spare, and stays empty.  It answers for every key out of range.
 */
static inline RowRef *
array_element(const HashTable *table, uint64 key)
{
	return (RowRef *) table->directory +
		   Min(key - table->shape.least, table->shape.count - 1);
}

/*
 * For each key word, find the first row that may have it.  An array makes no mistakes.
 */
void
hash_table_look_up(const HashTable *table, const uint64 *keys, int nkeys, RowRef *heads)
{
	const HashTable copy = *table; /* which no store can change */

	if (copy.shape.is_array)
	{
		for (int i = 0; i < nkeys; i++)
			heads[i] = *array_element(&copy, keys[i]);
	}
	else
	{
		for (int i = 0; i < nkeys; i++)
			__builtin_prefetch(home_slot(&copy, scramble(keys[i])));
		for (int i = 0; i < nkeys; i++)
		{
			uint64 hash = scramble(keys[i]);

			heads[i] = find_slot(&copy, home_slot(&copy, hash), tag_of(hash))->head;
		}
	}
	for (int i = 0; i < nkeys; i++)
		__builtin_prefetch(row_block_row(copy.search.block, Max(heads[i], 1)));
}

/* Where the first row with this key word is recorded; a slot is taken if need be. */
static inline RowRef *
claim_head(const HashTable *table, uint64 key)
{
	uint64 hash;
	HashSlot *slot;

	if (table->shape.is_array)
		return array_element(table, key);
	hash = scramble(key);
	slot = home_slot(table, hash);
	for (;;)
	{
		uint32 found = 0;

		slot = find_slot(table, slot, tag_of(hash));
		if (!table->is_shared)
		{
			slot->tag = tag_of(hash);
			return &slot->head;
		}
		if (pg_atomic_compare_exchange_u32((pg_atomic_uint32 *) &slot->tag, &found,
										   tag_of(hash)) ||
			found == tag_of(hash))
			return &slot->head;
	}
}

static inline void
insert_row(HashTable *table, Row *row)
{
	RowRef *head = claim_head(table, row->key);
	RowRef ref = row_block_ref(table->search.block, row);

	if (table->is_shared)
		row->link = pg_atomic_exchange_u32((pg_atomic_uint32 *) head, ref);
	else
	{
		row->link = *head;
		*head = ref;
	}
	table->has_chains |= row->link != NO_ROW;
}

/* Enter a stretch of the block's rows in the directory. */
void
hash_table_insert(HashTable *table, char *first_row, const char *end)
{
	for (char *next = first_row; next < end;)
	{
		Row *group[GROUP_ROWS];
		int count = 0;

		CHECK_FOR_INTERRUPTS();
		for (; count < GROUP_ROWS && next < end; next += row_size((const Row *) next))
		{
			Row *row = group[count++] = (Row *) next;

			if (table->shape.is_array)
				__builtin_prefetch(array_element(table, row->key));
			else
				__builtin_prefetch(home_slot(table, scramble(row->key)));
		}
		for (int i = 0; i < count; i++)
			if (row_can_match(table->search.held, group[i]))
				insert_row(table, group[i]);
	}
}

/* Of the block's keys.  It is empty unless each key word is the key itself. */
KeyRange
hash_table_key_range(const HashTable *table)
{
	const RowBlock *block = table->search.block;
	KeyRange range = NO_KEYS;

	if (table->hasher->is_exact)
		for (Row *row = row_block_first(block); row; row = row_block_after(block, row))
			if (!row_is(row, ROW_NULL_KEY))
				key_range_add(&range, row->key);
	return range;
}

/* Whatever "max_bytes" is, a directory may have ROW_ENTRY_BYTES for each row. */
DirectoryShape
hash_table_shape(KeyRange range, uint32 nrows, Size max_bytes)
{
	uint64 rows = Max(nrows, 1);
	uint64 max_elements;

	max_bytes = Max(max_bytes, rows * ROW_ENTRY_BYTES);
	max_elements = Min(max_bytes / sizeof(RowRef), rows * ARRAY_MAX_ELEMENTS_PER_ROW);
	if (!key_range_is_empty(range) &&
		key_range_span(range) <= Min(max_elements, PG_UINT32_MAX) - 2)
		return (DirectoryShape){.is_array = true,
								.least = (uint64) range.least,
								.count = (uint32) key_range_span(range) + 2};
	if (rows <= SPARSE_MAX_ROWS &&
		rows * SPARSE_SLOTS_PER_ROW * sizeof(HashSlot) <= max_bytes)
		return (DirectoryShape){.count = (uint32) rows * SPARSE_SLOTS_PER_ROW};
	return (DirectoryShape){.count = (uint32) rows * SLOTS_PER_ROW};
}

static void
build_table(BlockSearch *search)
{
	HashTable *table = (HashTable *) search;
	RowBlock *block = search->block;
	Size room = row_block_room(block->budget, block->limit_bytes);
	Size bytes;

	if (table->is_shared)
		return;
	table->shape = hash_table_shape(
		hash_table_key_range(table), block->nrows,
		TYPEALIGN_DOWN(ROW_ENTRY_BYTES, bytes_left(room, block->row_bytes)));
	bytes = directory_bytes(table->shape);
	table->directory =
		row_block_directory(block, (bytes + ROW_ENTRY_BYTES - 1) / ROW_ENTRY_BYTES);
	memset(table->directory, 0, bytes);
	table->has_chains = false;
	hash_table_insert(table, block->space.data, block->space.data + block->row_bytes);
}

/* Leave the first candidate of each of the next few probes in its link. */
static int
look_up_group(BlockSearch *search, const RowSource *probes)
{
	Row *group[GROUP_ROWS];
	uint64 keys[GROUP_ROWS];
	RowRef heads[GROUP_ROWS];
	char *next = probes->next;
	int count = 0;

	do
	{
		group[count] = (Row *) next;
		keys[count] = group[count]->key;
		next += row_size(group[count]);
	} while (++count < GROUP_ROWS && next < probes->end);
	hash_table_look_up((const HashTable *) search, keys, count, heads);
	for (int i = 0; i < count; i++)
		group[i]->link = heads[i];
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

HashTable *
hash_table_create(KeyHasher *hasher)
{
	HashTable *table = palloc(sizeof(HashTable));

	*table = (HashTable){.search = {.arrange = build_table,
									.look_ahead = look_up_group,
									.first = first_equal,
									.next = next_equal},
						 .hasher = hasher};
	return table;
}
