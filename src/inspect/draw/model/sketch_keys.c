/*
 * Put the keys in the sketch of a hash index.
 *
 * An entry holds a hash value and no key, so the keys are fetched from the
 * table, once every bucket has been read and unlocked.
 */
#include "postgres.h"

#include "executor/executor.h"

#include "index/hash/am/key.h"
#include "index/hash/describe.h"
#include "index/inverted/inverted.h"
#include "index/inverted/terms.h"
#include "inspect/draw/model/keys.h"
#include "inspect/draw/model/survey.h"

static Label
hash_label(Survey *survey, uint32 stored)
{
	const int bits = survey->meta.variant.hash_bits;
	const uint32 hash = key_orient(survey->index, stored);

	if (is_inverted(survey->index->relation) && terms_special_list_name(hash) != NULL)
	{
		sketch_note(&survey->sketch,
					label_printf("(all), (empty) and (null) are lists that belong to "
								 "no term."));
		return label_printf("%s", terms_special_list_name(hash));
	}
	if (bits != 0)
		return label_printf("%s", hash_binary(survey->index, stored, bits));
	if (survey->meta.settings.function == HASH_FUNCTION_IDENTITY)
		return label_printf("%u", hash);
	sketch_note(
		&survey->sketch,
		label_printf("# marks a hash value, shown where no row gives the key."));
	return label_printf("#%08x", hash);
}

/*
 * Under hash_bits the hash value stands for the key.  A key with more bits is added in
 * parentheses, but not to a posting list, whose rows may have several such keys.
 */
static Label
key_label(Survey *survey, const RowKey *key, const PendingKey *pending)
{
	const uint32 stored = pending->hash;
	const Label label = keys_of_row(key);

	if (survey->meta.variant.hash_bits == 0)
		return label;
	if (pending->cell->kind == CELL_LIST ||
		strcmp(label.text, psprintf("%u", key_orient(survey->index, stored))) == 0)
		return hash_label(survey, stored);
	return label_printf("%s (%s)", hash_label(survey, stored).text, label.text);
}

/* Find the term of the fetched document that has this hash value. */
static bool
find_term(Survey *survey, const RowKey *key, uint32 hash, Label *label)
{
	Relation index = survey->index->relation;
	FmgrInfo *function = terms_hash_function(index);
	MemoryContext caller =
		MemoryContextSwitchTo(GetPerTupleMemoryContext(key->executor));
	const Terms terms =
		key->isnull[0] ? (Terms){0} : terms_of_document(index, key->values[0]);
	int number = 0;

	while (number < terms.count &&
		   terms_hash(survey->index, function, &terms, number) != hash)
		number++;
	MemoryContextSwitchTo(caller);
	if (number < terms.count)
		*label = keys_of_value(index, terms.values[number]);
	return number < terms.count;
}

/* After a HOT update, an old snapshot may see a key that was never indexed. */
static bool
label_fetched_row(Survey *survey, const RowKey *key, const PendingKey *pending,
				  Label *label)
{
	const uint32 hash = pending->hash;
	const bool has_terms = is_inverted(survey->index->relation);

	if (!row_key_has_columns(key) ||
		(has_terms && (terms_special_list_name(hash) != NULL || keys_is_huge(key))))
		*label = hash_label(survey, hash);
	else if (has_terms)
		return find_term(survey, key, hash, label);
	else if (keys_is_huge(key) ||
			 key_hash(survey->index, key->values, key->isnull) == hash)
		*label = key_label(survey, key, pending);
	else
		return false;
	return true;
}

static void
fill_key(Survey *survey, RowKey *key, const PendingKey *pending)
{
	CellKind kind = pending->cell->kind;
	Label label = {0};
	bool is_found = false;

	for (int i = 0; i < pending->count && !is_found; i++)
		is_found = keys_fetch(key, pending->rows[i]) &&
				   label_fetched_row(survey, key, pending, &label);
	if (!is_found)
		label = hash_label(survey, pending->hash);

	/* A term alone does not say which row its entry is for. */
	if (kind != CELL_LIST && is_inverted(survey->index->relation))
		label = label_join(label,
						   label_printf(" (%u,%u)",
										ItemPointerGetBlockNumber(&pending->rows[0]),
										ItemPointerGetOffsetNumber(&pending->rows[0])));
	keys_fill_cell(&survey->sketch, pending->cell,
				   is_found || kind == CELL_LIST ? kind : CELL_UNSEEN, label);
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
		fill_key(survey, key, lfirst(item));
	row_key_end(key);
	keys_tell_apart(&survey->sketch);
	align_cells(survey);
}
