/* Lay a hash index out in ASCII. */
#include "postgres.h"

#include "inspect/draw/text/text.h"

#define NEXT_POINTER "next ->"
#define LINK " -> "

/* [  5 |  9 |    ] */
static void
put_page(Line *line, const Box *box)
{
	if (box->kind == BOX_GAP)
	{
		line_put_label(line, box->cells[0].label);
		return;
	}
	for (int i = 0; i < box->count; i++)
	{
		line_put(line, i == 0 ? "[ " : " | ");
		line_put_right(line, box->cells[i].label, box->cells[i].columns);
	}
	line_put(line, " ]");
}

static void
put_chain(Line *line, const List *pages)
{
	ListCell *item;

	foreach(item, pages)
	{
		line_put(line, foreach_current_index(item) == 0 ? "" : LINK);
		put_page(line, lfirst(item));
	}
}

/*
 * Each bucket that several slots share has a lane, in which their arrows meet:
 *
 *		00 ----->
 *		01 -+--->
 *		10 -|--->
 *		11 -+
 *
 * "own" is the bucket that this line's arrow leads to, if it has an arrow.
 */
static void
put_lanes(Line *line, const Sketch *sketch, int row, const BucketSketch *own)
{
	bool is_drawing = own != NULL;

	for (int i = list_length(sketch->buckets) - 1; i >= 0; i--)
	{
		const BucketSketch *bucket = list_nth(sketch->buckets, i);

		if (bucket->first_slot == bucket->last_slot)
			continue;
		line_put(line, is_drawing ? "-" : " ");
		if (bucket == own)
		{
			line_put(line, "+");
			is_drawing = row == own->first_slot;
		}
		else if (bucket->first_slot <= row && row < bucket->last_slot)
			line_put(line, "|");
		else
			line_put(line, is_drawing ? "-" : " ");
	}
	line_put(line, is_drawing ? "-->" : "   ");
}

/* The columns left of the pages. */
typedef struct Table
{
	const Sketch *sketch;
	Margins margins;
	int pages_column;
} Table;

/* The start of a line: the next pointer, or a slot and its arrow. */
static Line *
begin_row(const Table *table, int row, const SlotSketch *slot)
{
	Line *line = line_make();

	if (table->sketch->has_directory)
	{
		if (slot != NULL)
			line_put_right(line, slot->bits, table->margins.bits);
		line_fill_to(line, table->margins.bits + 1, ' ');
		put_lanes(line, table->sketch, row, slot != NULL ? slot->bucket : NULL);
		line_put(line, " ");
	}
	else if (table->sketch->has_next)
	{
		line_put(line, slot != NULL && slot->is_next ? NEXT_POINTER : "");
		line_fill_to(line, (int) strlen(NEXT_POINTER) + 1, ' ');
	}
	return line;
}

static void
put_margin(Line *line, const Table *table, Label number, Label rule)
{
	line_put_right(line, number, table->margins.number);
	line_put_right(line, rule, table->margins.rule + 2);
	line_put(line, "  ");
}

static void
write_heading(StringInfo out, Table *table)
{
	const bool has_directory = table->sketch->has_directory;
	const Label number = label_printf("bucket");
	const Label rule =
		label_printf("%s", has_directory ? "depth" : table->sketch->rule_heading);
	Line *line = line_make();

	table->margins.number = Max(table->margins.number, number.columns);
	table->margins.rule = Max(has_directory ? 0 : table->margins.rule, rule.columns);
	line_put(line, has_directory ? "slot" : "");
	line_fill_to(line, begin_row(table, -1, NULL)->columns, ' ');
	put_margin(line, table, number, rule);
	table->pages_column = line->columns;
	line_end(out, line);
}

static void
write_postings(StringInfo out, const Table *table, const BucketSketch *bucket)
{
	for (int i = list_length(bucket->postings) - 1; i >= 0; i--)
	{
		const PostingSketch *posting = list_nth(bucket->postings, i);
		const Box *page = list_nth(bucket->pages, posting->page);
		Line *line = begin_row(table, bucket->first_slot, NULL);

		line_fill_to(line, table->pages_column + 2, ' ');
		line_put_label(line, page->cells[posting->cell].label);
		line_put(line, LINK);
		put_chain(line, posting->pages);
		line_end(out, line);
	}
}

static void
write_row(StringInfo out, const Table *table, int row, const SlotSketch *slot)
{
	const BucketSketch *bucket = slot->bucket;
	Line *line = begin_row(table, row, bucket != NULL ? slot : NULL);

	if (bucket == NULL)
		line_put(line, psprintf("... %s ...", slot->gap.text));
	if (bucket == NULL || bucket->first_slot != row)
	{
		line_end(out, line);
		return;
	}
	put_margin(line, table, bucket->name,
			   table->sketch->has_directory ? label_printf("%d", bucket->depth) :
											  bucket->rule);
	put_chain(line, bucket->pages);
	line_end(out, line);
	write_postings(out, table, bucket);
}

void
text_write_buckets(StringInfo out, const Sketch *sketch)
{
	Table table = {sketch, sketch_margins(sketch)};
	ListCell *item;

	write_heading(out, &table);
	foreach(item, sketch->slots)
		write_row(out, &table, foreach_current_index(item), lfirst(item));
}
