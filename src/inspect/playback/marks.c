/* Mark on a sketch what has changed, and what a search has found. */
#include "postgres.h"

#include "inspect/playback/marks.h"

static bool
labels_agree(Label a, Label b)
{
	return a.text == NULL || b.text == NULL ? a.text == b.text :
											  strcmp(a.text, b.text) == 0;
}

Box *
marks_find_box(const List *boxes, BlockNumber block)
{
	ListCell *item;

	foreach(item, boxes)
		if (((const Box *) lfirst(item))->block == block)
			return lfirst(item);
	return NULL;
}

/* The row tells apart two entries with one key. */
static bool
holds_cell(const Box *box, const Cell *cell)
{
	for (int i = 0; box != NULL && i < box->count; i++)
		if (labels_agree(box->cells[i].label, cell->label) &&
			memcmp(&box->cells[i].row, &cell->row, sizeof(ItemPointerData)) == 0)
			return true;
	return false;
}

static bool
mark_box(Box *box, const Box *earlier)
{
	box->is_changed = earlier == NULL || earlier->count != box->count;
	for (int i = 0; i < box->count; i++)
	{
		Cell *cell = &box->cells[i];

		cell->is_marked = cell->kind != CELL_EMPTY && !holds_cell(earlier, cell);
		box->is_changed = box->is_changed || cell->is_marked ||
						  !labels_agree(cell->label, earlier->cells[i].label);
	}
	return box->is_changed;
}

static bool
has_bucket(const Sketch *sketch, const BucketSketch *bucket)
{
	ListCell *item;

	foreach(item, sketch->buckets)
	{
		const BucketSketch *other = lfirst(item);

		if (other->number == bucket->number)
			return other->depth == bucket->depth &&
				   labels_agree(other->rule, bucket->rule);
	}
	return false;
}

static bool
has_slot(const Sketch *sketch, const SlotSketch *slot)
{
	ListCell *item;

	foreach(item, sketch->slots)
	{
		const SlotSketch *other = lfirst(item);

		if (other->bucket != NULL && other->bucket->number == slot->bucket->number &&
			labels_agree(other->bits, slot->bits))
			return true;
	}
	return false;
}

/* Any new bucket or slot comes with a changed page or changed facts. */
bool
marks_show_changes(Sketch *sketch, const Sketch *earlier)
{
	const List *boxes = sketch_boxes(sketch);
	const List *earlier_boxes = sketch_boxes(earlier);
	bool differs = list_length(boxes) != list_length(earlier_boxes);
	ListCell *item;

	foreach(item, boxes)
	{
		Box *box = lfirst(item);

		differs |= mark_box(box, marks_find_box(earlier_boxes, box->block));
	}
	foreach(item, sketch->buckets)
		((BucketSketch *) lfirst(item))->is_marked = !has_bucket(earlier, lfirst(item));
	foreach(item, sketch->slots)
	{
		SlotSketch *slot = lfirst(item);

		slot->is_marked = slot->bucket != NULL && !has_slot(earlier, slot);
	}
	sketch->global_depth_is_marked = sketch->global_depth != earlier->global_depth;
	sketch->facts_are_marked = !labels_agree(sketch->facts, earlier->facts);
	return differs || sketch->facts_are_marked;
}

void
marks_show_rows(const Sketch *sketch, const RowList *rows)
{
	const List *boxes = sketch_boxes(sketch);
	ListCell *item;

	foreach(item, boxes)
	{
		Box *box = lfirst(item);

		for (int i = 0; box->visit > 0 && i < box->count; i++)
			box->cells[i].is_marked = ItemPointerIsValid(&box->cells[i].row) &&
									  row_list_contains(rows, box->cells[i].row);
	}
}

/* A sketch does not differ from itself. */
void
marks_clear(Sketch *sketch)
{
	const List *boxes = sketch_boxes(sketch);
	ListCell *item;

	marks_show_changes(sketch, sketch);
	foreach(item, boxes)
		((Box *) lfirst(item))->visit = 0;
}
