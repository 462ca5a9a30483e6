/* Draw a sketch in ASCII, for psql. */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "inspect/draw/sketch.h"

#define NEXT_POINTER "next ->"
#define LINK " -> "
#define LONGEST_BAR 40

/* A wider tree is drawn as an outline, which a terminal need not wrap. */
#define WIDEST_TREE 100

/* One line under construction.  Its bytes and its columns may differ. */
typedef struct Line
{
	StringInfoData text;
	int columns;
} Line;

static Line *
line_make(void)
{
	Line *line = palloc0(sizeof(Line));

	initStringInfo(&line->text);
	return line;
}

static void
put(Line *line, const char *ascii)
{
	appendStringInfoString(&line->text, ascii);
	line->columns += (int) strlen(ascii);
}

static void
put_label(Line *line, Label label)
{
	appendStringInfoString(&line->text, label.text);
	line->columns += label.columns;
}

static void
fill_to(Line *line, int column, char filler)
{
	for (; line->columns < column; line->columns++)
		appendStringInfoChar(&line->text, filler);
}

static void
put_right(Line *line, Label label, int columns)
{
	fill_to(line, line->columns + columns - label.columns, ' ');
	put_label(line, label);
}

static void
line_end(StringInfo out, const Line *line)
{
	int length = line->text.len;

	while (length > 0 && line->text.data[length - 1] == ' ')
		length--;
	appendBinaryStringInfo(out, line->text.data, length);
	appendStringInfoChar(out, '\n');
}

/* ---- Hash indexes ---- */

/* [  5 |  9 |    ] */
static void
put_page(Line *line, const Box *box)
{
	if (box->kind == BOX_GAP)
	{
		put_label(line, box->cells[0].label);
		return;
	}
	for (int i = 0; i < box->count; i++)
	{
		put(line, i == 0 ? "[ " : " | ");
		put_right(line, box->cells[i].label, box->cells[i].columns);
	}
	put(line, " ]");
}

static void
put_chain(Line *line, const List *pages)
{
	ListCell *item;

	foreach(item, pages)
	{
		put(line, foreach_current_index(item) == 0 ? "" : LINK);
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
		put(line, is_drawing ? "-" : " ");
		if (bucket == own)
		{
			put(line, "+");
			is_drawing = row == own->first_slot;
		}
		else if (bucket->first_slot <= row && row < bucket->last_slot)
			put(line, "|");
		else
			put(line, is_drawing ? "-" : " ");
	}
	put(line, is_drawing ? "-->" : "   ");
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
			put_right(line, slot->bits, table->margins.bits);
		fill_to(line, table->margins.bits + 1, ' ');
		put_lanes(line, table->sketch, row, slot != NULL ? slot->bucket : NULL);
		put(line, " ");
	}
	else if (table->sketch->has_next)
	{
		put(line, slot != NULL && slot->is_next ? NEXT_POINTER : "");
		fill_to(line, (int) strlen(NEXT_POINTER) + 1, ' ');
	}
	return line;
}

static void
put_margin(Line *line, const Table *table, Label number, Label rule)
{
	put_right(line, number, table->margins.number);
	put_right(line, rule, table->margins.rule + 2);
	put(line, "  ");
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
	put(line, has_directory ? "slot" : "");
	fill_to(line, begin_row(table, -1, NULL)->columns, ' ');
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

		fill_to(line, table->pages_column + 2, ' ');
		put_label(line, page->cells[posting->cell].label);
		put(line, LINK);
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
		put(line, psprintf("... %s ...", slot->gap.text));
	if (bucket == NULL || bucket->first_slot != row)
	{
		line_end(out, line);
		return;
	}
	put_margin(line, table, label_printf("%u", bucket->number),
			   table->sketch->has_directory ? label_printf("%d", bucket->depth) :
											  bucket->rule);
	put_chain(line, bucket->pages);
	line_end(out, line);
	write_postings(out, table, bucket);
}

static void
write_table(StringInfo out, const Sketch *sketch)
{
	Table table = {sketch, sketch_margins(sketch)};
	ListCell *item;

	write_heading(out, &table);
	foreach(item, sketch->slots)
		write_row(out, &table, foreach_current_index(item), lfirst(item));
}

/* ---- Trees ---- */

/* [5|7|8] */
static void
put_node(Line *line, const Box *box)
{
	put(line, box->kind == BOX_GAP ? "(" : "[");
	for (int i = 0; i < box->count && box->cells[i].kind != CELL_EMPTY; i++)
	{
		put(line, i == 0 ? "" : "|");
		put_label(line, box->cells[i].label);
	}
	put(line, box->kind == BOX_GAP ? ")" : "]");
}

static int
node_columns(const Box *box)
{
	Line *line = line_make();

	put_node(line, box);
	return line->columns;
}

static int
middle_of(const NodeSketch *node)
{
	return node->left + node->width / 2;
}

/* +-----+--+--+ : a corner over each child, and one under the parent. */
static void
put_branches(Line *line, const NodeSketch *parent)
{
	ListCell *item;

	fill_to(line, middle_of(linitial(parent->children)), ' ');
	foreach(item, parent->children)
	{
		const int child = middle_of(lfirst(item));

		if (line->columns <= middle_of(parent) && middle_of(parent) < child)
		{
			fill_to(line, middle_of(parent), '-');
			put(line, "+");
		}
		fill_to(line, child, '-');
		put(line, "+");
	}
}

static void
write_nodes(StringInfo out, const List *level)
{
	Line *line = line_make();
	bool is_linked = false;
	ListCell *item;

	foreach(item, level)
	{
		const NodeSketch *node = lfirst(item);

		fill_to(line, node->left - 1, is_linked ? '-' : ' ');
		fill_to(line, node->left, is_linked ? '>' : ' ');
		put_node(line, &node->box);
		is_linked = node->has_next;
	}
	line_end(out, line);
}

static void
write_child_links(StringInfo out, const List *level)
{
	Line *stems = line_make();
	Line *branches = line_make();
	ListCell *item;

	foreach(item, level)
	{
		const NodeSketch *node = lfirst(item);

		if (node->children == NIL)
			continue;
		fill_to(stems, middle_of(node), ' ');
		put(stems, "|");
		put_branches(branches, node);
	}
	if (stems->columns == 0)
		return;
	line_end(out, stems);
	line_end(out, branches);
}

static void
write_levels(StringInfo out, NodeSketch *root)
{
	for (List *level = list_make1(root); level != NIL;
		 level = sketch_level_below(level))
	{
		write_nodes(out, level);
		write_child_links(out, level);
	}
}

static void
write_outline(StringInfo out, const NodeSketch *node, const char *branch,
			  const char *indent)
{
	Line *line = line_make();
	ListCell *item;

	put(line, branch);
	put_node(line, &node->box);
	put(line, node->has_next ? " ->" : "");
	line_end(out, line);
	foreach(item, node->children)
		write_outline(out, lfirst(item), psprintf("%s +-", indent),
					  psprintf("%s %c ", indent,
							   lnext(node->children, item) != NULL ? '|' : ' '));
}

static void
write_tree(StringInfo out, NodeSketch *root)
{
	if (sketch_place_tree(root, node_columns, (int) strlen("->")) <= WIDEST_TREE)
		write_levels(out, root);
	else
		write_outline(out, root, "", "");
}

/* ---- The whole ---- */

static void
write_histogram(StringInfo out, const Histogram *histogram)
{
	appendStringInfo(out, "\n%s\n", histogram->title.text);
	for (int i = 0; i < histogram->count; i++)
	{
		Line *line = line_make();

		put_right(line, histogram->bars[i].label,
				  histogram_label_columns(histogram) + 2);
		put(line, " |");
		fill_to(line, line->columns + histogram_scale(histogram, i, LONGEST_BAR), '#');
		put(line, psprintf(" %s", label_number(histogram->bars[i].count)));
		line_end(out, line);
	}
}

char *
draw_text(const Sketch *sketch)
{
	StringInfoData out;
	ListCell *item;

	initStringInfo(&out);
	appendStringInfo(&out, "%s\n%s\n\n", sketch->title.text, sketch->facts.text);
	if (sketch->root != NULL)
		write_tree(&out, sketch->root);
	else
		write_table(&out, sketch);
	foreach(item, sketch->histograms)
		write_histogram(&out, lfirst(item));
	foreach(item, sketch->notes)
		appendStringInfo(&out, "%s%s\n", foreach_current_index(item) == 0 ? "\n" : "",
						 ((const Label *) lfirst(item))->text);
	return pnstrdup(out.data, out.len - 1);
}
