/* Build the parts of a sketch, and measure them for all three formats. */
#include "postgres.h"

#include "inspect/draw/model/sketch.h"

void
sketch_note(Sketch *sketch, Label note)
{
	Label *copy;
	ListCell *item;

	foreach(item, sketch->notes)
		if (strcmp(((const Label *) lfirst(item))->text, note.text) == 0)
			return;
	copy = palloc(sizeof(Label));
	*copy = note;
	sketch->notes = lappend(sketch->notes, copy);
}

Box *
box_make(BoxKind kind, BlockNumber block)
{
	Box *box = palloc0(sizeof(Box));

	box->kind = kind;
	box->block = block;
	return box;
}

Box *
box_make_gap(Label remark)
{
	Box *box = box_make(BOX_GAP, 0);

	box_add_cell(box, CELL_REMARK, remark);
	return box;
}

Cell *
box_add_cell(Box *box, CellKind kind, Label label)
{
	Assert(box->count < (int) lengthof(box->cells));
	box->cells[box->count] = (Cell){kind, label, label.columns};
	return &box->cells[box->count++];
}

const char *
box_colour(BoxKind kind)
{
	static const char *const colours[] = {
		[BOX_BUCKET] = "#e3eefb",	   [BOX_SPLIT_BUCKET] = "#dff3e1",
		[BOX_SPLIT_IMAGE] = "#b5e2bc", [BOX_OVERFLOW] = "#ffe3c2",
		[BOX_POSTING] = "#eee1f8",	   [BOX_INNER] = "#e3eefb",
		[BOX_LEAF] = "#dff3e1",		   [BOX_GAP] = "#ffffff"};

	return colours[kind];
}

Margins
sketch_margins(const Sketch *sketch)
{
	Margins margins = {0};
	ListCell *item;

	foreach(item, sketch->slots)
	{
		const SlotSketch *slot = lfirst(item);

		if (slot->bucket == NULL)
			continue;
		margins.number = Max(margins.number, slot->bucket->name.columns);
		margins.rule = Max(margins.rule, slot->bucket->rule.columns);
		margins.bits = Max(margins.bits, slot->bits.columns);
	}
	return margins;
}

int
histogram_scale(const Histogram *histogram, int bar, int longest)
{
	int64 most = 1;

	for (int i = 0; i < histogram->count; i++)
		most = Max(most, histogram->bars[i].count);
	return (int) ((histogram->bars[bar].count * longest + most - 1) / most);
}

int
histogram_label_columns(const Histogram *histogram)
{
	int columns = 0;

	for (int i = 0; i < histogram->count; i++)
		columns = Max(columns, histogram->bars[i].label.columns);
	return columns;
}

List *
sketch_level_below(const List *level)
{
	List *below = NIL;
	ListCell *item;

	foreach(item, level)
		below = list_concat(below, ((const NodeSketch *) lfirst(item))->children);
	return below;
}

static void
shift_right(NodeSketch *node, int distance)
{
	ListCell *item;

	node->left += distance;
	foreach(item, node->children)
		shift_right(lfirst(item), distance);
}

/* Each subtree gets a strip of its own, so no two can overlap. */
int
sketch_place_tree(NodeSketch *root, int (*width_of)(const Box *box), int spacing)
{
	const NodeSketch *first;
	const NodeSketch *last;
	int end = -spacing;
	int overhang;
	ListCell *item;

	root->left = 0;
	root->width = width_of(&root->box);
	if (root->children == NIL)
		return root->width;

	foreach(item, root->children)
	{
		const int width = sketch_place_tree(lfirst(item), width_of, spacing);

		shift_right(lfirst(item), end + spacing);
		end += spacing + width;
	}
	first = linitial(root->children);
	last = llast(root->children);
	root->left = (first->left + first->width / 2 + last->left + last->width / 2) / 2 -
				 root->width / 2;
	overhang = Max(-root->left, 0);
	shift_right(root, overhang);
	return Max(end + overhang, root->left + root->width);
}

static List *
boxes_of_bucket(const BucketSketch *bucket)
{
	List *boxes = list_copy(bucket->pages);
	ListCell *item;

	foreach(item, bucket->postings)
		boxes = list_concat(boxes, ((const PostingSketch *) lfirst(item))->pages);
	return boxes;
}

List *
sketch_boxes(const Sketch *sketch)
{
	List *boxes = NIL;
	ListCell *item;

	foreach(item, sketch->buckets)
		boxes = list_concat(boxes, boxes_of_bucket(lfirst(item)));
	for (const List *level = sketch->root != NULL ? list_make1(sketch->root) : NIL;
		 level != NIL; level = sketch_level_below(level))
		foreach(item, level)
			boxes = list_insert_nth(boxes, foreach_current_index(item),
									&((NodeSketch *) lfirst(item))->box);
	foreach(item, boxes)
		if (((const Box *) lfirst(item))->kind == BOX_GAP)
			boxes = foreach_delete_current(boxes, item);
	return boxes;
}
