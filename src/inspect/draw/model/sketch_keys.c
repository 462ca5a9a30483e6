/*
 * Put the keys in the sketch of a hash index.
 *
 * An entry holds a hash value and no key, so the keys are fetched from the
 * table, once every bucket has been read and unlocked.
 */
#include "postgres.h"

#include "index/hash/am/key.h"
#include "inspect/draw/model/keys.h"
#include "inspect/draw/model/survey.h"

/* After a HOT update, an old snapshot may see a key that was never indexed. */
static bool
fetch_key(const Survey *survey, RowKey *key, const PendingKey *pending)
{
	for (int i = 0; i < pending->count; i++)
		if (keys_fetch(key, pending->rows[i]) &&
			(!row_key_has_columns(key) || keys_is_huge(key) ||
			 key_hash(survey->index, key->values, key->isnull) == pending->hash))
			return true;
	return false;
}

static Label
hash_label(Survey *survey, uint32 hash)
{
	if (survey->meta.settings.function == HASH_FUNCTION_IDENTITY)
		return label_printf("%u", hash);
	sketch_note(
		&survey->sketch,
		label_printf("# marks a hash value, shown where no row gives the key."));
	return label_printf("#%08x", hash);
}

static void
widen_cells(const BucketSketch *bucket, int columns)
{
	ListCell *item;

	foreach(item, bucket->pages)
	{
		Box *box = lfirst(item);

		for (int i = 0; i < box->count; i++)
			if (box->cells[i].kind != CELL_REMARK)
				box->cells[i].columns = columns;
	}
}

/* Give every key the room of the widest, so that pages line up. */
static void
align_cells(const Survey *survey)
{
	int columns = 2;
	ListCell *item;

	foreach(item, survey->pending)
		columns = Max(columns, ((const PendingKey *) lfirst(item))->cell->columns);
	foreach(item, survey->sketch.buckets)
		widen_cells(lfirst(item), columns);
}

void
sketch_fill_keys(Survey *survey, const Inspection *inspection)
{
	RowKey *key = keys_begin(inspection);
	ListCell *item;

	foreach(item, survey->pending)
	{
		const PendingKey *pending = lfirst(item);
		Cell *cell = pending->cell;

		if (fetch_key(survey, key, pending))
			keys_fill_cell(&survey->sketch, cell, cell->kind,
						   row_key_has_columns(key) ?
							   keys_of_row(key) :
							   hash_label(survey, pending->hash));
		else
			keys_fill_cell(&survey->sketch, cell,
						   cell->kind == CELL_LIST ? CELL_LIST : CELL_UNSEEN,
						   hash_label(survey, pending->hash));
	}
	row_key_end(key);
	keys_tell_apart(&survey->sketch);
	align_cells(survey);
}
