/* Lay a hash index out as SVG. */
#include "postgres.h"

#include "inspect/draw/svg/svg.h"

#define ROW_SPACING 8
#define ROW_HEIGHT (CELL_HEIGHT + ROW_SPACING)
#define LINK_LENGTH 26
#define TAB_SIZE 18 /* the little box that holds a depth */
#define SLOT_WIDTH 34

static Ink
marked_if(bool is_marked)
{
	return is_marked ? INK_MARKED : INK_PLAIN;
}

/* ---- Buckets ---- */

static int
page_offset(const List *pages, int page)
{
	int offset = 0;

	for (int i = 0; i < page; i++)
		offset += svg_box_width(list_nth(pages, i)) + LINK_LENGTH;
	return offset;
}

static void
draw_chain(Canvas *canvas, Spot corner, const List *pages)
{
	for (int i = 0; i < list_length(pages); i++)
	{
		const Spot page = moved(corner, page_offset(pages, i), 0);
		const Spot tip = moved(page, 0, CELL_HEIGHT / 2);

		svg_draw_box(canvas, page, list_nth(pages, i));
		if (i > 0)
			canvas_arrow(canvas, moved(tip, -LINK_LENGTH, 0), tip, INK_PLAIN);
	}
}

static int
bucket_height(const BucketSketch *bucket)
{
	return ROW_HEIGHT * (1 + list_length(bucket->postings));
}

/* The rightmost posting list hangs highest, so no arrow crosses a list. */
static void
draw_bucket(Canvas *canvas, Spot corner, const BucketSketch *bucket)
{
	ListCell *item;

	draw_chain(canvas, corner, bucket->pages);
	foreach(item, bucket->postings)
	{
		const PostingSketch *posting = lfirst(item);
		const int across =
			page_offset(bucket->pages, posting->page) +
			svg_cell_middle(list_nth(bucket->pages, posting->page), posting->cell);
		const Spot list = moved(corner, across + LINK_LENGTH,
								ROW_HEIGHT * (1 + foreach_current_index(item)));

		canvas_elbow_arrow(canvas, moved(corner, across, CELL_HEIGHT),
						   moved(list, 0, CELL_HEIGHT / 2));
		draw_chain(canvas, list, posting->pages);
	}
}

static bool
has_page_of_kind(const Sketch *sketch, BoxKind kind)
{
	ListCell *bucket;
	ListCell *page;

	foreach(bucket, sketch->buckets)
		foreach(page, ((const BucketSketch *) lfirst(bucket))->pages)
			if (((const Box *) lfirst(page))->kind == kind)
				return true;
	return false;
}

static void
draw_legend(Canvas *canvas, const Sketch *sketch)
{
	static const char *const meanings[] = {[BOX_SPLIT_BUCKET] = "split this round",
										   [BOX_SPLIT_IMAGE] = "split image",
										   [BOX_OVERFLOW] = "overflow page"};
	const int size = 12;
	Spot spot = {MARGIN, canvas->bottom + LINE_HEIGHT};

	for (BoxKind kind = BOX_SPLIT_BUCKET; kind <= BOX_OVERFLOW; kind++)
	{
		const Label meaning = label_printf("%s", meanings[kind]);

		if (!has_page_of_kind(sketch, kind))
			continue;
		canvas_rectangle(canvas, spot, size, size, box_colour(kind));
		canvas_text(canvas, moved(spot, size + 6, size / 2), AT_START, INK_SMALL,
					meaning);
		spot.x += size + canvas_text_width(meaning.columns) + 6;
	}
}

/* ---- lhash and shash: a bucket a row ---- */

static void
draw_next_pointer(Canvas *canvas, Spot tip)
{
	canvas_text(canvas, (Spot){MARGIN, tip.y}, AT_START, INK_ACCENT,
				label_printf("next"));
	canvas_arrow(canvas, (Spot){MARGIN + canvas_text_width(5), tip.y}, tip, INK_ACCENT);
}

static void
draw_rows(Canvas *canvas, int top, const Sketch *sketch)
{
	const Margins margins = sketch_margins(sketch);
	const int number_width = canvas_text_width(margins.number);
	const int number_end =
		MARGIN + (sketch->has_next ? canvas_text_width(9) + number_width :
									 Max(canvas_text_width(6), number_width));
	const int rule_end = number_end + canvas_text_width(Max(margins.rule, 3) + 2);
	Spot corner = {rule_end + 10, top + LINE_HEIGHT};
	ListCell *item;

	canvas_text(canvas, (Spot){number_end, top + 6}, AT_END, INK_SMALL,
				label_printf("bucket"));
	canvas_text(canvas, (Spot){rule_end, top + 6}, AT_END, INK_SMALL,
				label_printf("%s", sketch->rule_heading));
	foreach(item, sketch->slots)
	{
		const SlotSketch *slot = lfirst(item);
		const int y = corner.y + CELL_HEIGHT / 2;

		if (slot->bucket == NULL)
		{
			canvas_text(canvas, (Spot){corner.x, y}, AT_START, INK_FAINT,
						label_printf("... %s ...", slot->gap.text));
			corner.y += ROW_HEIGHT;
			continue;
		}
		if (slot->is_next)
			draw_next_pointer(canvas, (Spot){number_end - number_width - 8, y});
		canvas_text(canvas, (Spot){number_end, y}, AT_END, INK_FAINT,
					slot->bucket->name);
		canvas_text(canvas, (Spot){rule_end, y}, AT_END,
					marked_if(slot->bucket->is_marked), slot->bucket->rule);
		draw_bucket(canvas, corner, slot->bucket);
		corner.y += bucket_height(slot->bucket);
	}
}

/* ---- ehash: the directory beside the buckets ---- */

/* A depth sits on the top left corner of what it describes. */
static void
draw_depth(Canvas *canvas, Spot corner, int depth, bool is_marked)
{
	canvas_rectangle(canvas, moved(corner, 0, -TAB_SIZE), TAB_SIZE + 6, TAB_SIZE,
					 DEPTH_COLOUR);
	canvas_text(canvas, moved(corner, TAB_SIZE / 2 + 3, -TAB_SIZE / 2), AT_MIDDLE,
				marked_if(is_marked), label_printf("%d", depth));
}

/* How far below the first bucket this one is; given NULL, how high all are. */
static int
bucket_offset(const Sketch *sketch, const BucketSketch *bucket)
{
	int offset = 0;
	ListCell *item;

	foreach(item, sketch->buckets)
	{
		if (lfirst(item) == bucket)
			break;
		offset += TAB_SIZE + bucket_height(lfirst(item));
	}
	return offset;
}

static void
draw_slot(Canvas *canvas, Spot corner, const SlotSketch *slot, Spot bucket_corner)
{
	const Spot middle = moved(corner, SLOT_WIDTH / 2, CELL_HEIGHT / 2);
	const Spot label = moved(corner, -8, CELL_HEIGHT / 2);

	if (slot->bucket == NULL)
	{
		canvas_text(canvas, label, AT_END, INK_SMALL, slot->gap);
		canvas_text(canvas, middle, AT_MIDDLE, INK_FAINT, label_printf("..."));
		return;
	}
	canvas_text(canvas, label, AT_END, marked_if(slot->is_marked), slot->bits);
	canvas_rectangle(canvas, corner, SLOT_WIDTH, CELL_HEIGHT, "#f3f4f6");
	canvas_dot(canvas, middle);
	canvas_curved_arrow(canvas, middle, moved(bucket_corner, 0, CELL_HEIGHT / 2));
}

static void
draw_directory(Canvas *canvas, int top, const Sketch *sketch)
{
	const Label heading = label_printf("global depth");
	const int slots_height = TAB_SIZE + CELL_HEIGHT * list_length(sketch->slots);
	const int buckets_height = bucket_offset(sketch, NULL) - ROW_SPACING;
	const int height = Max(slots_height, buckets_height);
	const Spot slots = {
		MARGIN + canvas_text_width(Max(sketch->global_depth + 1, heading.columns)),
		top + TAB_SIZE + (height - slots_height) / 2};
	const Spot buckets = {slots.x + SLOT_WIDTH + 80 + height / 6,
						  top + TAB_SIZE + (height - buckets_height) / 2};
	ListCell *item;

	draw_depth(canvas, slots, sketch->global_depth, sketch->global_depth_is_marked);
	canvas_text(canvas, moved(slots, -8, -TAB_SIZE / 2), AT_END, INK_SMALL, heading);
	canvas_text(canvas, moved(buckets, 0, -TAB_SIZE - 10), AT_START, INK_SMALL,
				label_printf("local depth"));
	foreach(item, sketch->slots)
	{
		const SlotSketch *slot = lfirst(item);

		draw_slot(canvas, moved(slots, 0, CELL_HEIGHT * foreach_current_index(item)),
				  slot, moved(buckets, 0, bucket_offset(sketch, slot->bucket)));
	}
	foreach(item, sketch->buckets)
	{
		const BucketSketch *bucket = lfirst(item);
		const Spot corner = moved(buckets, 0, bucket_offset(sketch, bucket));

		draw_depth(canvas, corner, bucket->depth, bucket->is_marked);
		canvas_text(canvas, moved(corner, TAB_SIZE + 14, -TAB_SIZE / 2), AT_START,
					INK_SMALL, label_printf("bucket %s", bucket->name.text));
		draw_bucket(canvas, corner, bucket);
	}
}

void
svg_draw_buckets(Canvas *canvas, int top, const Sketch *sketch)
{
	if (sketch->has_directory)
		draw_directory(canvas, top + LINE_HEIGHT, sketch);
	else
		draw_rows(canvas, top, sketch);
	draw_legend(canvas, sketch);
}
