/* What is known of a hash index while it is being sketched. */
#ifndef LH_DRAW_SURVEY_H
#define LH_DRAW_SURVEY_H

#include "inspect/draw/model/sketch.h"
#include "inspect/hash_view.h"

/* Rows of a posting list that are tried for one that shows its key. */
#define KEY_CANDIDATES 8

/* A cell that has yet to get its key. */
typedef struct PendingKey
{
	Cell *cell;
	uint32 hash;
	int count;
	ItemPointerData rows[KEY_CANDIDATES];
} PendingKey;

typedef struct Survey
{
	Sketch sketch;
	HashIndex *index;
	HashMeta meta;
	List *pending;	/* of PendingKey */
	uint32 covered; /* the slots below this are drawn, or left out */
	int budget;
	int64 entries; /* on the pages that were read */
	bool has_unread_pages;
	bool hides_loads; /* a reader could not tell how full every bucket is */
} Survey;

static inline bool
has_small_pages(const Survey *survey)
{
	return survey->meta.settings.capacity <= MAX_CELLS;
}

static inline void
survey_leave_out(Survey *survey, const char *what)
{
	sketch_note(&survey->sketch, label_printf("Left out: %s.", what));
}

static inline bool
is_binary(const Survey *survey)
{
	return pg_popcount32(survey->meta.settings.base_buckets) == 1 &&
		   survey->meta.settings.function != HASH_FUNCTION_FRACTION;
}

/* sketch_bucket.c.  The bucket is locked; one that is drawn already is only found. */
extern BucketSketch *sketch_bucket(Survey *survey, const Bucket *bucket);
extern Label label_binary(const Survey *survey, uint32 number, int bits);

/* sketch_keys.c.  No page is locked. */
extern void sketch_fill_keys(Survey *survey, const Inspection *inspection);

#endif
