/* Sketch a hash index: choose the buckets to show, and say what is left out. */
#include "postgres.h"

#include "miscadmin.h"

#include "inspect/draw/model/census.h"
#include "inspect/draw/model/survey.h"

/* An index with more slots than this is drawn in part. */
#define SLOTS_OF_SMALL_PAGES 64
#define SLOTS_OF_LARGE_PAGES 16

/* Pages that a picture may read only to say how many it leaves out. */
#define COUNTING_BUDGET 4000

#define ATTEMPTS 3

/* Searching for the slot's number as a hash value fills in the sparse directory. */
static void
sketch_slot(Survey *survey, uint32 place)
{
	const uint32 number = view_slot(survey->index, place, survey->sketch.global_depth);
	SlotSketch *slot = palloc0(sizeof(SlotSketch));
	BucketSketch *drawn;
	Bucket bucket;

	CHECK_FOR_INTERRUPTS();
	bucket_open(&bucket, survey->index, number, FOR_READ);
	drawn = sketch_bucket(survey, &bucket);
	bucket_close(&bucket);

	drawn->last_slot = list_length(survey->sketch.slots);
	slot->bucket = drawn;
	slot->bits = label_binary(survey, number, survey->sketch.global_depth);
	slot->is_next = survey->sketch.has_next && number == survey->meta.shape.next;
	survey->sketch.slots = lappend(survey->sketch.slots, slot);
}

static void
sketch_gap(Survey *survey, uint32 count)
{
	SlotSketch *slot = palloc0(sizeof(SlotSketch));

	slot->gap = label_printf("%s", survey->sketch.has_directory ?
									   label_count(count, "slot", "slots") :
									   label_count(count, "bucket", "buckets"));
	survey->sketch.slots = lappend(survey->sketch.slots, slot);
}

/* Draw the slots of a range that exist and lie beyond the earlier ranges. */
static void
sketch_range(Survey *survey, int64 from, int64 to)
{
	from = Max(from, survey->covered);
	to = Min(to, hash_directory_slots(&survey->meta));
	if (from >= to)
		return;
	if (from > survey->covered)
		sketch_gap(survey, (uint32) from - survey->covered);
	for (survey->covered = (uint32) from; survey->covered < to; survey->covered++)
		sketch_slot(survey, survey->covered);
}

/* Of a large index, draw the places where it grows. */
static void
sketch_slots(Survey *survey)
{
	const HashMeta *meta = &survey->meta;
	const int64 slots = hash_directory_slots(meta);
	const int64 next = meta->shape.next;
	const int64 first_image = slots - next;

	if (slots <=
		(has_small_pages(survey) ? SLOTS_OF_SMALL_PAGES : SLOTS_OF_LARGE_PAGES))
	{
		sketch_range(survey, 0, slots);
		return;
	}
	survey->hides_loads = survey->has_unread_pages = true;
	sketch_range(survey, 0, 4);
	if (survey->sketch.has_directory)
		sketch_range(survey, slots / 2, slots / 2 + 4);
	else
	{
		sketch_range(survey, next - 1, next + 2);
		sketch_range(survey, first_image - 1, first_image + 1);
	}
	sketch_range(survey, slots - 2, slots);
	if (meta->shape.buckets > (uint32) list_length(survey->sketch.buckets))
		survey_leave_out(survey,
						 psprintf("%s of %s buckets",
								  label_number((int64) meta->shape.buckets -
											   list_length(survey->sketch.buckets)),
								  label_number(meta->shape.buckets)));
	if (survey->sketch.has_directory)
		survey_leave_out(survey, "the directory slots in the gaps");
}

static const char *
describe_function(const HashMeta *meta)
{
	switch (meta->settings.function)
	{
		case HASH_FUNCTION_IDENTITY:
			return meta->variant.hash_bits == 0 ?
					   ", h(k) = k" :
					   psprintf(", h(k) = k in %s",
								label_count(meta->variant.hash_bits, "bit", "bits"));
		case HASH_FUNCTION_MULTIPLICATIVE:
			return ", multiplicative h";
		case HASH_FUNCTION_FRACTION:
			return psprintf(", h(k) = floor(%u frac(Z k))",
							meta->settings.base_buckets);
		default:
			return "";
	}
}

/*
 * The state of linear hashing as Garcia-Molina, Ullman and Widom write it.  Their table
 * starts from a power of two; with another N, no number of bits chooses the bucket.
 */
static Label
describe_by_i_n_r(const Survey *survey)
{
	const HashMeta *meta = &survey->meta;
	const int64 uncounted =
		(int64) meta->shape.buckets * (meta->settings.count_step - 1) / 2;
	const bool is_exact = meta->settings.count_step == 1 || !survey->has_unread_pages;
	const int64 entries =
		!survey->has_unread_pages ? survey->entries : meta->counted_entries + uncounted;

	return label_printf(
		"%s n = %u, r %s %lld.",
		is_binary(survey) ? psprintf("Bits, buckets and entries: i = %u,",
									 pg_ceil_log2_32(meta->shape.buckets)) :
							"Buckets and entries:",
		meta->shape.buckets, is_exact ? "=" : "is about", (long long) entries);
}

static Label
describe(const Survey *survey)
{
	const HashMeta *meta = &survey->meta;
	const char *state = "";

	if (survey->sketch.has_next)
		state = psprintf("level %u, next %u, ", meta->shape.level, meta->shape.next);
	else if (survey->sketch.has_directory)
		state = psprintf(
			"global depth %d%s, ", survey->sketch.global_depth,
			meta->variant.bit_order == HIGH_BITS_FIRST ? " by leading bits" : "");
	return label_printf("%s%s, %u entries a page%s", state,
						label_count(meta->shape.buckets, "bucket", "buckets"),
						meta->settings.capacity, describe_function(meta));
}

/* False if a split or a merge came in between. */
static bool
survey_buckets(Survey *survey, const Sketch *blank, HashIndex *index)
{
	*survey = (Survey){.sketch = *blank,
					   .index = index,
					   .meta = hash_read_meta(index),
					   .budget = COUNTING_BUDGET};
	survey->sketch.has_next = index->scheme == &linear_scheme;
	survey->sketch.has_directory = index->scheme == &extendible_scheme;
	survey->sketch.global_depth = view_depth(hash_directory_slots(&survey->meta));
	survey->sketch.rule_heading =
		survey->meta.settings.function == HASH_FUNCTION_FRACTION ? "frac(Z k)" :
		is_binary(survey)										 ? "bits" :
																   "by";
	survey->sketch.facts = describe(survey);
	sketch_slots(survey);
	if (survey->sketch.has_next)
		sketch_note(&survey->sketch, describe_by_i_n_r(survey));
	return hash_read_meta(index).shape.version == survey->meta.shape.version;
}

void
sketch_hash(Sketch *sketch, const Inspection *inspection)
{
	HashIndex index;
	Survey survey;
	bool is_steady = false;

	hash_open(&index, inspection->index);
	for (int attempt = 0; attempt < ATTEMPTS && !is_steady; attempt++)
		is_steady = survey_buckets(&survey, sketch, &index);
	if (!is_steady)
		sketch_note(&survey.sketch,
					label_printf("Buckets split or merged while this was drawn."));

	if (survey.hides_loads && survey.meta.shape.buckets > 1)
		census_hash(&survey.sketch, &index, &survey.meta);
	sketch_fill_keys(&survey, inspection);
	*sketch = survey.sketch;
}
