/* Read and change the body of a hash index's metapage. */
#include "postgres.h"

#include "index/hash/hash.h"

static bool
settings_are_possible(const HashSettings *settings)
{
	return settings->base_buckets >= 1 && settings->capacity >= 2 &&
		   settings->capacity <= MAX_CAPACITY && settings->inline_limit >= 2 &&
		   settings->inline_limit <= settings->capacity &&
		   settings->inline_limit <= settings->posting_capacity &&
		   settings->posting_capacity <= MAX_POSTING_ITEMS &&
		   pg_popcount32(settings->count_step) == 1 &&
		   settings->count_step <= settings->capacity / 2 &&
		   settings->function <= HASH_FUNCTION_FRACTION &&
		   settings->split_policy <= SPLIT_ON_REQUEST && settings->fillfactor >= 10 &&
		   settings->fillfactor <= 100 && settings->shrink_below < settings->fillfactor;
}

static bool
variant_is_possible(const HashVariant *variant)
{
	return variant->hash_bits <= 32 && variant->bit_order <= HIGH_BITS_FIRST &&
		   variant->duplicates <= DUPLICATES_IN_CHAINS &&
		   variant->shrink_policy <= SHRINK_WHILE_EMPTY;
}

static bool
shape_is_possible(const HashMeta *meta)
{
	const HashShape *shape = &meta->shape;
	uint64 round_buckets;

	if (shape->level >= DEPTH_COUNT)
		return false;
	round_buckets = (uint64) meta->settings.base_buckets << shape->level;
	return shape->next < round_buckets &&
		   round_buckets * (shape->next > 0 ? 2 : 1) <= MAX_MODULUS &&
		   shape->buckets >= meta->settings.base_buckets &&
		   shape->buckets <= hash_directory_slots(meta) &&
		   shape->directory_height >= 1 &&
		   shape->directory_height <= MAX_DIRECTORY_HEIGHT;
}

HashMeta
hash_read_meta(const HashIndex *index)
{
	Relation relation = index->relation;
	const Buffer buffer = meta_lock(relation, index->scheme->method, FOR_READ);
	const HashMeta meta = *META_BODY(HashMeta, BufferGetPage(buffer));

	UnlockReleaseBuffer(buffer);
	if (!settings_are_possible(&meta.settings) || !variant_is_possible(&meta.variant))
		page_corrupt(relation, META_BLOCK, "the stored options are out of range");
	if (!shape_is_possible(&meta) || !page_exists(relation, meta.shape.buckets))
		page_corrupt(relation, META_BLOCK, "level, next and the bucket count disagree");
	/* A wild count would make linear hashing split until the disk is full. */
	if (meta.counted_entries < 0 ||
		meta.counted_entries / meta.settings.capacity > MaxBlockNumber ||
		!page_exists(relation,
					 (BlockNumber) (meta.counted_entries / meta.settings.capacity)))
		page_corrupt(relation, META_BLOCK, "the file cannot hold the entries counted");
	return meta;
}

void
hash_init_meta(Page image, IndexMethod method, const HashMeta *meta)
{
	const HashVariant none = {0};

	meta_init(image, method);
	*META_BODY(HashMeta, image) = *meta;
	if (memcmp(&meta->variant, &none, sizeof(none)) != 0 ||
		meta->settings.function == HASH_FUNCTION_FRACTION ||
		meta->settings.split_policy == SPLIT_ON_REQUEST)
		((MetaPage *) image)->version = META_VERSION_WITH_VARIANTS;
}

void
meta_change_prepare(const HashIndex *index, MetaChange *change)
{
	change->buffer = change->shape == NULL && change->counted_change == 0 ?
						 InvalidBuffer :
						 meta_lock(index->relation, index->scheme->method, FOR_WRITE);
}

void
meta_change_commit(WalRecord *record, const MetaChange *change)
{
	HashMeta *meta;

	if (!BufferIsValid(change->buffer))
	{
		wal_commit(record);
		return;
	}
	meta = META_BODY(HashMeta, wal_edit(record, change->buffer));
	if (change->counted_change != 0)
	{
		const int64 entries = meta->counted_entries + change->counted_change;
		const uint32 version = meta->count_version + 1;

		WAL_UPDATE(record, meta->counted_entries, entries);
		WAL_UPDATE(record, meta->count_version, version);
	}
	if (change->shape != NULL)
	{
		change->shape->version++;
		WAL_SET(record, meta->shape, *change->shape);
	}
	wal_commit(record);
	UnlockReleaseBuffer(change->buffer);
}
