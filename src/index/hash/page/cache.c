/* This process's copy of the metapage and of directory leaves. */
#include "postgres.h"

#include "index/hash/page/cache.h"
#include "index/hash/page/directory.h"
#include "index/method.h"

/* Eight megabytes, enough for two million buckets.  Further leaves share frames. */
#define MAX_FRAMES 1024
#define NO_LEAF PG_UINT32_MAX

typedef struct FrameTag
{
	uint32 leaf;
	uint32 version; /* of the shape under which it was read */
} FrameTag;

/*
 * One allocation, since the server may free rd_amcache whenever it reads the catalog.
 */
typedef struct HashCache
{
	HashMeta meta;
	uint32 frame_count; /* a power of two */
	FrameTag *tags;		/* after the frames */
	BlockNumber frames[FLEXIBLE_ARRAY_MEMBER][DIRECTORY_FANOUT];
} HashCache;

static HashCache *
replace_cache(Relation relation, uint32 frame_count)
{
	HashCache *cache =
		MemoryContextAlloc(relation->rd_indexcxt,
						   sizeof(HashCache) + frame_count * (sizeof(cache->frames[0]) +
															  sizeof(FrameTag)));

	cache->frame_count = frame_count;
	cache->tags = (FrameTag *) cache->frames[frame_count];
	for (uint32 i = 0; i < frame_count; i++)
		cache->tags[i].leaf = NO_LEAF;
	method_forget_cache(relation);
	relation->rd_amcache = cache;
	return cache;
}

uint32
cache_refresh(const HashIndex *index)
{
	const HashMeta meta = hash_read_meta(index);
	const uint32 leaves = hash_directory_slots(&meta) / DIRECTORY_FANOUT + 1;
	const uint32 frame_count = pg_nextpower2_32(Min(leaves, MAX_FRAMES));
	HashCache *cache = index->relation->rd_amcache;

	if (cache == NULL || cache->frame_count < frame_count)
		cache = replace_cache(index->relation, frame_count);
	cache->meta = meta;
	return meta.shape.version;
}

static inline HashCache *
get_cache(const HashIndex *index)
{
	if (unlikely(index->relation->rd_amcache == NULL))
		cache_refresh(index);
	return index->relation->rd_amcache;
}

const HashMeta *
cache_meta(const HashIndex *index)
{
	return &get_cache(index)->meta;
}

void
hash_open(HashIndex *index, Relation relation)
{
	index->relation = relation;
	index->scheme = hash_scheme_of(relation);
	index->ring = NULL;
	index->settings = cache_meta(index)->settings;
	index->variant = cache_meta(index)->variant;
	index->groups = hash_groups_for(index->settings.capacity);
}

/* If a directory page has moved, its block is as good a wrong guess as any. */
static BlockNumber
read_slot(const HashIndex *index, HashCache *cache, uint32 slot, CacheAge age)
{
	const uint32 leaf = slot / DIRECTORY_FANOUT;
	const uint32 frame = leaf & (cache->frame_count - 1);
	const HashShape *shape = &cache->meta.shape;
	FrameTag *tag = &cache->tags[frame];

	if (unlikely(tag->leaf != leaf ||
				 (age == CACHE_SINCE_REFRESH && tag->version != shape->version)))
	{
		BlockNumber unexpected;

		tag->leaf = NO_LEAF;
		unexpected = directory_copy_leaf(index, shape, slot, cache->frames[frame]);
		if (unexpected != NO_BLOCK)
			return unexpected;
		*tag = (FrameTag){leaf, shape->version};
	}
	return cache->frames[frame][slot % DIRECTORY_FANOUT];
}

BlockNumber
cache_find_bucket(const HashIndex *index, uint32 hash, CacheAge age)
{
	HashCache *cache = get_cache(index);
	const HashSettings *settings = &cache->meta.settings;
	uint32 slot = index->scheme->address(&cache->meta, hash);

	for (;;)
	{
		const BlockNumber block = read_slot(index, cache, slot, age);

		if (likely(block != NO_BLOCK))
			return block;
		if (slot < settings->base_buckets)
			return cache->meta.shape.directory_root;
		/* Slot 101 is empty: try 001, which it would be split from. */
		slot -= settings->base_buckets << (hash_least_depth(settings, slot) - 1);
	}
}
