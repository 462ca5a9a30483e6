/* Summarise a large index in histograms, from a bounded sample of its pages. */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "index/hash/page/walk.h"
#include "inspect/draw/model/census.h"

#define SAMPLE_SIZE 1000
#define PAGE_BUDGET 8000

/* A bar counts the values up to its limit that no earlier bar counts. */
typedef struct Range
{
	int64 limit;
	const char *name;
} Range;

static const Range percent_ranges[] = {
	{0, "empty"},	   {20, "1-20%"},	  {40, "21-40%"},
	{60, "41-60%"},	   {80, "61-80%"},	  {100, "81-100%"},
	{150, "101-150%"}, {200, "151-200%"}, {PG_INT64_MAX, "over 200%"}};

static const Range length_ranges[] = {
	{1, "1"},	{2, "2"},	  {3, "3"},		 {4, "4"},
	{8, "5-8"}, {16, "9-16"}, {64, "17-64"}, {PG_INT64_MAX, "over 64"}};

/* The histogram ends with its last bar that is not empty. */
static void
histogram_add(Histogram *histogram, const Range *ranges, int64 value)
{
	int bar = 0;

	while (value > ranges[bar].limit)
		bar++;
	for (; histogram->count <= bar; histogram->count++)
		histogram->bars[histogram->count].label =
			label_printf("%s", ranges[histogram->count].name);
	histogram->bars[bar].count++;
}

/* Start it with its first such bar too. */
static void
histogram_trim(Histogram *histogram)
{
	int first = 0;

	while (first < histogram->count && histogram->bars[first].count == 0)
		first++;
	histogram->count -= first;
	memmove(histogram->bars, histogram->bars + first, histogram->count * sizeof(Bar));
}

/* Rounded up, so that only nothing is 0%. */
static int64
percent_of(int64 part, int64 whole)
{
	return (part * 100 + whole - 1) / whole;
}

static Histogram *
histogram_begin(Sketch *sketch, const char *title)
{
	Histogram *histogram = palloc0(sizeof(Histogram));

	histogram->title = label_printf("%s", title);
	sketch->histograms = lappend(sketch->histograms, histogram);
	return histogram;
}

static bool
share_a_factor(uint64 a, uint64 b)
{
	while (b != 0)
	{
		const uint64 remainder = a % b;

		a = b;
		b = remainder;
	}
	return a != 1;
}

/*
 * Steps of this size, taken mod count, reach every number once.  Being near the
 * golden section, they are spread evenly however early we stop.
 */
static uint64
even_stride(uint32 count)
{
	uint64 stride = (uint64) (count * 0.6180339887);

	while (share_a_factor(stride, count))
		stride++;
	return stride;
}

/* ---- Hash indexes ---- */

typedef struct BucketCensus
{
	Histogram *loads;
	Histogram *lengths;
	int64 buckets;
	int64 pages;
} BucketCensus;

static bool
wants_more(const BucketCensus *census)
{
	return census->buckets < SAMPLE_SIZE && census->pages < PAGE_BUDGET;
}

static void
count_bucket(BucketCensus *census, const Bucket *bucket)
{
	const int64 capacity = bucket->index->settings.capacity;
	Chain chain = chain_begin(bucket);
	int64 entries = 0;
	int64 pages = 0;

	for (; chain.page != NULL && pages < MAX_CHAIN_PAGES; chain_next(&chain), pages++)
		entries += chain.page->header.count;
	if (chain.page != NULL)
		bucket_unlock_page(bucket, chain.buffer);

	histogram_add(census->loads, percent_ranges, percent_of(entries, capacity));
	histogram_add(census->lengths, length_ranges, pages);
	census->buckets++;
	census->pages += pages;
}

static void
count_all_buckets(BucketCensus *census, HashIndex *index)
{
	Walk walk = {0};
	Bucket bucket;

	while (wants_more(census) && walk_next(&walk, &bucket, index, FOR_READ))
	{
		count_bucket(census, &bucket);
		bucket_close(&bucket);
	}
}

/* A bucket counts only by its own slot, or one with many slots would count more. */
static void
count_some_buckets(BucketCensus *census, HashIndex *index, uint32 slots)
{
	const uint64 stride = even_stride(slots);

	for (uint64 step = 0; step < slots && wants_more(census); step++)
	{
		const uint32 slot = (uint32) (step * stride % slots);
		Bucket bucket;

		CHECK_FOR_INTERRUPTS();
		bucket_open(&bucket, index, slot, FOR_READ);
		if (bucket.page->header.number == slot)
			count_bucket(census, &bucket);
		else
			census->pages++;
		bucket_close(&bucket);
	}
}

void
census_hash(Sketch *sketch, HashIndex *index, const HashMeta *meta)
{
	BucketCensus census = {0};

	census.loads = histogram_begin(sketch, "Buckets by load");
	census.lengths = histogram_begin(sketch, "Buckets by pages in the chain");
	if (meta->shape.buckets <= SAMPLE_SIZE)
		count_all_buckets(&census, index);
	else
		count_some_buckets(&census, index, hash_directory_slots(meta));
	histogram_trim(census.loads);
	histogram_trim(census.lengths);

	if (census.buckets < meta->shape.buckets)
		sketch_note(sketch,
					label_printf("The histograms count a sample: %s of %s buckets.",
								 label_number(census.buckets),
								 label_number(meta->shape.buckets)));
}

/* ---- Trees ---- */

typedef struct LeafCensus
{
	Histogram *fills;
	int64 leaves;
	int64 entries;
} LeafCensus;

static void
count_leaf(LeafCensus *census, const Bptree *tree, BlockNumber block)
{
	TreeNode leaf;

	if (!node_try_leaf(tree->index, block, FOR_READ, &leaf))
		return;
	histogram_add(census->fills, percent_ranges,
				  Max(percent_of(node_count(&leaf), tree->max_keys),
					  percent_of(node_used_bytes(&leaf), NODE_CAPACITY)));
	census->leaves++;
	census->entries += node_count(&leaf);
	node_close(&leaf);
}

/* An estimate deserves two digits: 1,234,567 becomes 1,200,000. */
static const char *
roughly(double estimate)
{
	int64 unit = 1;

	while (estimate >= (double) unit * 100)
		unit *= 10;
	return label_number((int64) rint(estimate / (double) unit) * unit);
}

/* Sampling the file gives each leaf the same chance; descents from the root do not. */
void
census_tree(Sketch *sketch, const Bptree *tree)
{
	const BlockNumber blocks = RelationGetNumberOfBlocks(tree->index);
	const uint64 stride = even_stride(blocks);
	LeafCensus census = {histogram_begin(sketch, "Leaves by fill")};
	uint64 step = 0;
	double scale;

	for (; step < Min(blocks, PAGE_BUDGET) && census.leaves < SAMPLE_SIZE; step++)
	{
		CHECK_FOR_INTERRUPTS();
		count_leaf(&census, tree, (BlockNumber) (step * stride % blocks));
	}
	histogram_trim(census.fills);

	scale = (double) blocks / (double) step;
	if (step == blocks)
		sketch_note(sketch,
					label_printf("In all, %s in %s.",
								 label_count(census.entries, "entry", "entries"),
								 label_count(census.leaves, "leaf", "leaves")));
	else
		sketch_note(sketch, label_printf(
								"The histogram counts a sample: %s of about %s leaves, "
								"for about %s entries.",
								label_number(census.leaves),
								roughly((double) census.leaves * scale),
								roughly((double) census.entries * scale)));
}
