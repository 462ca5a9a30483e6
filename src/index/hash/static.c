/* Static hashing: N buckets for life, with chains as long as the data makes them. */
#include "postgres.h"

#include "index/hash/hash.h"

/* An index that is created before its data gets at least this many. */
#define LEAST_CHOSEN_BUCKETS 16

static uint32
static_address(const HashMeta *meta, uint32 hash)
{
	return hash % meta->settings.base_buckets;
}

static void
static_plan_build(HashMeta *meta, int64 entries)
{
	if (meta->settings.base_buckets == 0)
		meta->settings.base_buckets =
			Max(hash_buckets_for(&meta->settings, entries), LEAST_CHOSEN_BUCKETS);
}

static int
static_build_depth(HashMeta *meta, uint32 bucket, const HashEntry *surplus)
{
	return 0;
}

static bool
static_depth_fits(const HashMeta *meta, uint32 bucket, int depth)
{
	return depth == 0;
}

const HashScheme static_scheme = {
	.method = METHOD_SHASH,
	.default_fillfactor = 80,
	.address = static_address,
	.depth_fits = static_depth_fits,
	.plan_build = static_plan_build,
	.build_depth = static_build_depth,
};
