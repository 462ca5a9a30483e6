/*
 * Search a block through a hash table.
 *
 * The block's directory is an array of slots, at most half full, searched by
 * linear probing.  A slot has a tag from a hash, and the first row with that tag.
 * Further rows are linked from that one, so duplicates lengthen no one else's search.
 *
 *		slots				rows
 *		| tag, row |------>	[ key 7 ] -> [ key 7 ] -> [ key 7 ]
 *		|  empty   |
 *		| tag, row |------>	[ key 2 ]
 *
 * If the keys are integers that lie close together, the directory is instead an array
 * with the first row for each integer.  That needs no hashing and no comparison.
 *
 * A large table misses the cache twice for each probe: in the directory and at the
 * row.  So probes go in groups, and the misses of a group overlap.
 */
#ifndef LH_JOIN_HASH_TABLE_H
#define LH_JOIN_HASH_TABLE_H

#include "join/executor/block/block_search.h"
#include "join/executor/keys/key_hash.h"

typedef struct HashSlot
{
	uint32 tag; /* 0 if the slot is empty */
	RowRef head;
} HashSlot;

typedef struct DirectoryShape
{
	bool is_array;
	uint64 least; /* the key of an array's first element */
	uint32 count; /* of slots or elements */
} DirectoryShape;

typedef struct HashTable
{
	BlockSearch search;
	KeyHasher *hasher;
	DirectoryShape shape;
	char *directory;
	bool has_chains; /* some row is linked to another */
	bool is_shared;	 /* parallel workers have arranged it together */
} HashTable;

extern HashTable *hash_table_create(KeyHasher *hasher);
extern void hash_table_look_up(const HashTable *table, const uint64 *keys, int nkeys,
							   RowRef *heads);

/* The steps of arranging a block, for workers that divide them up. */
extern KeyRange hash_table_key_range(const HashTable *table);
extern DirectoryShape hash_table_shape(KeyRange range, uint32 nrows, Size max_bytes);
extern void hash_table_insert(HashTable *table, char *first_row, const char *end);

static inline Size
directory_bytes(DirectoryShape shape)
{
	return (Size) shape.count * (shape.is_array ? sizeof(RowRef) : sizeof(HashSlot));
}

#endif
