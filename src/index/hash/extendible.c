/*
 * Grow and shrink an extendible hash table, splitting only the full bucket.
 *
 * The directory has 2^global depth slots, and a bucket owns the hash values
 * that end in its "local depth" bits.  Stored depths count from the starting
 * size N; the textbook's count from one slot.
 *
 * Under bit_order = high the same code splits by leading bits, because hash values
 * are then stored in reverse: see key_orient().
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/compat.h"
#include "base/trace.h"
#include "index/hash/am/key.h"
#include "index/hash/describe.h"
#include "index/hash/page/reshape.h"
#include "index/hash/page/rewrite.h"
#include "index/hash/page/walk.h"

/*
 * The guard: the directory may always grow to FREE_DEPTH bits, and beyond that
 * only while it has at most MAX_SLOTS_PER_BUCKET slots for each bucket.
 */
#define FREE_DEPTH 16
#define MAX_SLOTS_PER_BUCKET 64

static int
bits_of(uint32 power_of_two)
{
	return pg_leftmost_one_pos32(power_of_two);
}

static int
global_depth(const HashMeta *meta)
{
	return bits_of(hash_directory_slots(meta));
}

static int
greatest_allowed_depth(const HashMeta *meta)
{
	const int earned =
		pg_leftmost_one_pos64((uint64) meta->shape.buckets * MAX_SLOTS_PER_BUCKET);

	return Max(Min(Max(earned, FREE_DEPTH), bits_of(MAX_MODULUS)), global_depth(meta));
}

/* The last "global depth" bits of the hash value. */
static uint32
extendible_address(const HashMeta *meta, uint32 hash)
{
	return hash & (hash_directory_slots(meta) - 1);
}

/* The new slots are empty, which makes them copies of the old: see directory.h. */
static void
extendible_double_directory(const HashIndex *index, HashMeta *meta)
{
	meta->shape.level++;
	shape_store(index, &meta->shape);
	TRACE("its local depth equals the global depth: doubled the directory to %u slots; "
		  "global depth is now %d",
		  hash_directory_slots(meta), global_depth(meta));
}

static void
extendible_halve_directory(const HashIndex *index, HashMeta *meta)
{
	meta->shape.level--;
	shape_store(index, &meta->shape);
	TRACE(
		"no bucket needs the last bit: halved the directory to %u slots; global depth "
		"is now %d",
		hash_directory_slots(meta), global_depth(meta));
}

/* Bucket 00 at depth 2 becomes 000 and 100 at depth 3, whatever the global depth. */
static void
extendible_split_bucket(HashIndex *index, HashMeta *meta, const BucketHeader *full)
{
	const int local_depth = bits_of(full->modulus);
	Division division;

	TRACE("bucket %s is full", hash_bucket_name(index, full->number, full->modulus));
	if (local_depth == global_depth(meta))
		extendible_double_directory(index, meta);
	division = reshape_split(index, &meta->shape, full->number, meta->shape.level, 0);
	TRACE(
		"split bucket %s into %s and %s: %lld stayed, %lld moved; their local depth is "
		"now %d",
		hash_bucket_name(index, full->number, full->modulus),
		hash_bucket_name(index, full->number, 2 * full->modulus),
		hash_bucket_name(index, full->number + full->modulus, 2 * full->modulus),
		(long long) division.stayed, (long long) division.moved, local_depth + 1);
}

/* Would splits that the guard allows part this hash value from any in the bucket? */
static bool
split_can_help(const HashMeta *meta, const Bucket *bucket, uint32 hash)
{
	const uint32 usable_bits = ((uint32) 1 << greatest_allowed_depth(meta)) - 1;
	const uint32 used_bits = bucket->page->header.modulus - 1;
	uint32 differing_bits = 0;
	Contents contents = {0};

	contents_read(&contents, bucket);
	for (int64 i = 0; i < contents.count; i++)
		differing_bits |= contents.entries[i].hash ^ hash;
	contents_free(&contents);
	return (differing_bits & usable_bits & ~used_bits) != 0;
}

static bool
extendible_make_room(HashIndex *index, uint32 hash, int wanted_slots)
{
	HashMeta meta = shape_lock(index);
	Bucket bucket;
	BucketHeader header;
	bool is_full;
	bool can_split;

	/* Somebody may have split it while we waited for the lock. */
	bucket_open(&bucket, index, hash, FOR_READ);
	header = bucket.page->header;
	is_full = bucket_search(&bucket, hash, NULL).free_slots < wanted_slots;
	can_split = is_full && split_can_help(&meta, &bucket, hash);
	bucket_close(&bucket);

	if (can_split)
		extendible_split_bucket(index, &meta, &header);
	else if (is_full)
		TRACE("no split can help bucket %s: its hash values agree in the %s %d bits",
			  hash_bucket_name(index, header.number, header.modulus),
			  index->variant.bit_order == HIGH_BITS_FIRST ? "first" : "last",
			  Min(greatest_allowed_depth(&meta), key_hash_bits(index)));
	shape_unlock(index);
	return can_split || !is_full;
}

/* A bucket's header, with the entries of the whole chain counted. */
static BucketHeader
weigh_bucket(HashIndex *index, uint32 hash, int64 *entries)
{
	Bucket bucket;
	BucketHeader header;

	bucket_open(&bucket, index, hash, FOR_READ);
	header = bucket.page->header;
	*entries = 0;
	foreach_page(chain, &bucket)
		*entries += chain.page->header.count;
	bucket_close(&bucket);
	return header;
}

/* Leave a fifth of the page free, or the next few inserts would split it again. */
static bool
belong_together(const HashIndex *index, int64 upper_entries, int64 lower_entries)
{
	const int capacity = index->settings.capacity;

	return upper_entries == 0 || lower_entries == 0 ||
		   upper_entries + lower_entries <= capacity - capacity / 5;
}

/* The hash value's bucket, if it is the upper of two split images that should merge. */
static bool
find_merge(HashIndex *index, uint32 hash, BucketHeader *upper)
{
	int64 upper_entries;
	int64 lower_entries;
	BucketHeader lower;

	*upper = weigh_bucket(index, hash, &upper_entries);
	if (upper->modulus <= index->settings.base_buckets ||
		upper->number < upper->modulus / 2)
		return false;
	lower = weigh_bucket(index, upper->number - upper->modulus / 2, &lower_entries);
	return lower.modulus == upper->modulus &&
		   belong_together(index, upper_entries, lower_entries);
}

static bool
extendible_merge_with_image(HashIndex *index, uint32 hash)
{
	BucketHeader upper;
	HashMeta meta;
	bool merge;

	/* Most buckets stay as they are, and need not hold up anybody's split. */
	if (!find_merge(index, hash, &upper))
		return false;
	meta = shape_lock(index);
	merge = find_merge(index, hash, &upper);
	if (merge)
	{
		reshape_merge(index, &meta.shape, upper.number, meta.shape.level, 0);
		TRACE("merged bucket %s into its split image %s; its local depth is now %d",
			  hash_bucket_name(index, upper.number, upper.modulus),
			  hash_bucket_name(index, upper.number - upper.modulus / 2, upper.modulus),
			  bits_of(upper.modulus) - 1);
	}
	shape_unlock(index);
	return merge;
}

/* A walk meets split images one after the other, so one pass merges at every depth. */
static void
extendible_shrink(HashIndex *index, int64 entries)
{
	Walk walk = {0};
	Bucket bucket;
	HashMeta meta;

	while (walk_next(&walk, &bucket, index, FOR_READ))
	{
		const uint32 number = bucket.page->header.number;

		bucket_close(&bucket);
		do
			compat_vacuum_delay();
		while (extendible_merge_with_image(index, number));
	}

	meta = shape_lock(index);
	while (meta.shape.level > 0 && meta.shape.buckets_at_depth[meta.shape.level] == 0)
		extendible_halve_directory(index, &meta);
	shape_unlock(index);
}

/* The guard needs a bucket count before there are buckets. */
static void
extendible_plan_build(HashMeta *meta, int64 entries)
{
	meta->settings.base_buckets = Max(meta->settings.base_buckets, 1);
	meta->shape.buckets = hash_buckets_for(&meta->settings, entries);
}

/* Raise the local depth until the bucket fits one page. */
static int
extendible_build_depth(HashMeta *meta, uint32 bucket, const HashEntry *surplus)
{
	const int base_bits = bits_of(meta->settings.base_buckets);
	int bits = base_bits + hash_least_depth(&meta->settings, bucket);

	while (surplus != NULL && bits < greatest_allowed_depth(meta) &&
		   surplus->hash % ((uint32) 1 << bits) == bucket)
		bits++;
	meta->shape.level = Max(meta->shape.level, (uint32) (bits - base_bits));
	return bits - base_bits;
}

static bool
extendible_depth_fits(const HashMeta *meta, uint32 bucket, int depth)
{
	return depth <= (int) meta->shape.level;
}

const HashScheme extendible_scheme = {
	.method = METHOD_EHASH,
	.default_fillfactor = 100,
	.address = extendible_address,
	.depth_fits = extendible_depth_fits,
	.plan_build = extendible_plan_build,
	.build_depth = extendible_build_depth,
	.make_room = extendible_make_room,
	.shrink = extendible_shrink,
};
