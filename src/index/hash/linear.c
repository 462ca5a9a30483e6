/*
 * Grow and shrink a linear hash table, a bucket at a time.
 *
 * A round starts with N * 2^level buckets and splits them in order, whichever
 * bucket overflowed.  "next" is the first that has not been split yet.
 *
 * That is the notation of Ramakrishnan and Gehrke.  Garcia-Molina, Ullman and Widom
 * describe the same table by its n = N * 2^level + next buckets, the i bits that it
 * takes to number them, and its r records.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/compat.h"
#include "base/trace.h"
#include "index/hash/describe.h"
#include "index/hash/page/reshape.h"

/* The buckets at the start of a round. */
static uint32
round_size(const HashMeta *meta, uint32 level)
{
	return meta->settings.base_buckets << level;
}

/* Use h_level, unless that bucket has been split in this round; then h_level+1. */
static uint32
linear_address(const HashMeta *meta, uint32 hash)
{
	const uint32 bucket = hash % round_size(meta, meta->shape.level);

	if (bucket < meta->shape.next)
		return hash % round_size(meta, meta->shape.level + 1);
	return bucket;
}

static int
depth_in_round(const HashMeta *meta, uint32 bucket)
{
	const bool was_split =
		bucket % round_size(meta, meta->shape.level) < meta->shape.next;

	return (int) meta->shape.level + was_split;
}

/* For TRACE: with hash_bits, the state in the notation that goes with binary. */
static const char *
trace_i_and_n(const HashMeta *meta)
{
	if (meta->variant.hash_bits == 0 || pg_popcount32(meta->settings.base_buckets) != 1)
		return "";
	return psprintf(" (i = %u, n = %u)", pg_ceil_log2_32(meta->shape.buckets),
					meta->shape.buckets);
}

/* Four buckets become five: bucket 0 is split into 0 and 4, and next becomes 1. */
static void
linear_split_next_bucket(HashIndex *index, HashMeta *meta)
{
	const uint32 size = round_size(meta, meta->shape.level);
	const uint32 victim = meta->shape.next;
	const bool ends_round = victim + 1 == size;
	Division division;

	if (size > MAX_MODULUS / 2)
		return;
	division =
		reshape_split(index, &meta->shape, victim, meta->shape.level + ends_round,
					  ends_round ? 0 : victim + 1);

	TRACE(
		"split bucket %s into %s and %s by h mod %u: %lld stayed, %lld moved; next is "
		"now %u%s",
		hash_bucket_name(index, victim, size),
		hash_bucket_name(index, victim, 2 * size),
		hash_bucket_name(index, victim + size, 2 * size), 2 * size,
		(long long) division.stayed, (long long) division.moved, meta->shape.next,
		trace_i_and_n(meta));
	if (ends_round)
		TRACE("the round is complete: level is now %u", meta->shape.level);
}

/* Five buckets become four: bucket 4 goes back into 0, and next becomes 0. */
static void
linear_merge_last_bucket(HashIndex *index, HashMeta *meta)
{
	const uint32 last = meta->shape.buckets - 1;
	const uint32 level = meta->shape.level - (meta->shape.next == 0);
	const uint32 origin = last - round_size(meta, level);

	reshape_merge(index, &meta->shape, last, level, origin);
	TRACE("merged bucket %s back into %s; level is now %u, next is now %u%s",
		  hash_bucket_name(index, last, round_size(meta, level + 1)),
		  hash_bucket_name(index, origin, round_size(meta, level)), level, origin,
		  trace_i_and_n(meta));
}

/* Entries as a percentage of what this many primary pages hold. */
static double
load_percent(const HashMeta *meta, int64 entries, uint32 buckets)
{
	return 100.0 * (double) entries / ((double) meta->settings.capacity * buckets);
}

/* Each page has on average half a step of entries that the metapage has not counted. */
static double
estimated_load(const HashMeta *meta)
{
	const int64 uncounted =
		(int64) meta->shape.buckets * (meta->settings.count_step - 1) / 2;

	return load_percent(meta, meta->counted_entries + uncounted, meta->shape.buckets);
}

static bool
is_overloaded(const HashMeta *meta)
{
	return estimated_load(meta) > meta->settings.fillfactor &&
		   meta->shape.buckets <= MAX_MODULUS / 2;
}

/* If somebody else is splitting, we go on; they or a later insert will catch up. */
static void
split_while_overloaded(HashIndex *index)
{
	HashMeta meta = hash_read_meta(index);

	while (is_overloaded(&meta) && shape_try_lock(index, &meta))
	{
		if (is_overloaded(&meta))
		{
			TRACE("the load is %.1f%%, over the fillfactor of %u%%",
				  estimated_load(&meta), meta.settings.fillfactor);
			linear_split_next_bucket(index, &meta);
		}
		shape_unlock(index);
		CHECK_FOR_INTERRUPTS();
	}
}

static void
linear_grow(HashIndex *index, Growth growth, uint32 bucket)
{
	if (index->settings.split_policy == SPLIT_ON_LOAD)
		split_while_overloaded(index);
	else if (index->settings.split_policy == SPLIT_ON_OVERFLOW &&
			 growth == GREW_OVERFLOW_PAGE)
	{
		HashMeta meta = shape_lock(index);

		TRACE("the overflow of bucket %s calls for a split, and next is %u",
			  hash_bucket_name(index, bucket,
							   round_size(&meta, depth_in_round(&meta, bucket))),
			  meta.shape.next);
		linear_split_next_bucket(index, &meta);
		shape_unlock(index);
	}
}

void
linear_split_on_request(HashIndex *index)
{
	HashMeta meta = shape_lock(index);

	if (round_size(&meta, meta.shape.level) > MAX_MODULUS / 2)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("index \"%s\" cannot have more buckets",
					   RelationGetRelationName(index->relation)));
	linear_split_next_bucket(index, &meta);
	shape_unlock(index);
}

/* Never merge so far that the next insert would split again. */
static bool
is_underloaded(const HashMeta *meta, int64 entries)
{
	const uint32 buckets = meta->shape.buckets;

	return load_percent(meta, entries, buckets) < meta->settings.shrink_below &&
		   load_percent(meta, entries, buckets - 1) <= meta->settings.fillfactor;
}

/* An entry that arrives after this look is merged like any other. */
static bool
last_bucket_is_empty(HashIndex *index, const HashMeta *meta)
{
	Bucket last;
	int64 entries = 0;

	bucket_open_number(&last, index, &meta->shape, meta->shape.buckets - 1);
	foreach_page(chain, &last)
		entries += chain.page->header.count;
	bucket_close(&last);
	return entries == 0;
}

/* The caller holds the shape lock. */
static bool
should_merge(HashIndex *index, const HashMeta *meta, int64 entries)
{
	const uint32 buckets = meta->shape.buckets;

	if (buckets == meta->settings.base_buckets)
		return false;
	if (meta->variant.shrink_policy == SHRINK_WHILE_EMPTY)
	{
		if (!last_bucket_is_empty(index, meta))
			return false;
		TRACE("the last bucket is empty");
		return true;
	}
	if (!is_underloaded(meta, entries))
		return false;
	TRACE("the load is %.1f%%, under the shrink_below of %u%%",
		  load_percent(meta, entries, buckets), meta->settings.shrink_below);
	return true;
}

static void
linear_shrink(HashIndex *index, int64 entries)
{
	for (bool merged = true; merged; compat_vacuum_delay())
	{
		HashMeta meta = shape_lock(index);

		/* The count knows of inserts since VACUUM looked. */
		entries = Max(entries, meta.counted_entries);
		merged = should_merge(index, &meta, entries);
		if (merged)
			linear_merge_last_bucket(index, &meta);
		shape_unlock(index);
	}
}

/*
 * If the buckets not yet split in this round would overflow, finish the round:
 * that takes no more pages, and leaves no chains.  Where load is counted
 * exactly, stop where inserts would have.
 */
static void
linear_plan_build(HashMeta *meta, int64 entries)
{
	const uint32 wanted = hash_buckets_for(&meta->settings, entries);
	HashShape *shape = &meta->shape;

	/* Whoever splits by hand starts from the buckets asked for, however full. */
	if (meta->settings.split_policy == SPLIT_ON_REQUEST &&
		meta->settings.base_buckets > 0)
		return;
	meta->settings.base_buckets = Max(meta->settings.base_buckets, 1);
	while (round_size(meta, shape->level) <= wanted / 2)
		shape->level++;
	if (wanted <= round_size(meta, shape->level))
		return;
	if (meta->settings.count_step > 1 &&
		load_percent(meta, entries, round_size(meta, shape->level)) > 100)
		shape->level++;
	else
		shape->next = wanted - round_size(meta, shape->level);
}

static int
linear_build_depth(HashMeta *meta, uint32 bucket, const HashEntry *surplus)
{
	return depth_in_round(meta, bucket);
}

static bool
linear_depth_fits(const HashMeta *meta, uint32 bucket, int depth)
{
	return depth == depth_in_round(meta, bucket);
}

const HashScheme linear_scheme = {
	.method = METHOD_LHASH,
	.default_fillfactor = 80,
	.address = linear_address,
	.depth_fits = linear_depth_fits,
	.plan_build = linear_plan_build,
	.build_depth = linear_build_depth,
	.grow = linear_grow,
	.shrink = linear_shrink,
};
