/* Describe a sketch in Graphviz's language.  Each page is a table of one row. */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "inspect/draw/colours.h"
#include "inspect/draw/model/sketch.h"

#define FONT "fontname=\"DejaVu Sans Mono,monospace\", fontsize=12"
#define CELLS                                                                          \
	"<table border=\"0\" cellborder=\"1\" cellspacing=\"0\" cellpadding=\"4\">"
#define LINES "<table border=\"0\" cellspacing=\"0\" cellpadding=\"1\">"
#define DEPTH_CELL "<td width=\"26\" bgcolor=\"" DEPTH_COLOUR "\">%d</td>"
#define LONGEST_BAR 160

/* In points. */
static int
cell_width(int columns)
{
	return Max(columns, 2) * 15 / 2 + 12;
}

/* Graphviz would read \N as the node's name. */
static void
write_label(StringInfo out, Label label)
{
	for (const char *rest = label.markup; *rest != '\0'; rest++)
	{
		appendStringInfoChar(out, *rest);
		if (*rest == '\\')
			appendStringInfoChar(out, '\\');
	}
}

static void
write_faint_label(StringInfo out, Label label)
{
	appendStringInfoString(out, "<font color=\"" GREY "\">");
	write_label(out, label);
	appendStringInfoString(out, "</font>");
}

/* ---- Pages ---- */

static void
write_pointer(StringInfo out, const Box *box, int pointer)
{
	if (box->kind == BOX_INNER)
		appendStringInfo(out, "<td port=\"p%d\" height=\"24\"></td>", pointer);
}

/* Cell 2 has the port c2, and in an inner node the pointer left of it has p2. */
static void
write_cells(StringInfo out, const Box *box)
{
	for (int i = 0; i < box->count; i++)
	{
		const Cell *cell = &box->cells[i];

		write_pointer(out, box, i);
		appendStringInfo(
			out, "<td port=\"c%d\" width=\"%d\" height=\"24\" bgcolor=\"%s\"%s>", i,
			cell_width(cell->columns), cell_colour(box, cell),
			box->kind == BOX_GAP ? " border=\"0\"" : "");
		if (cell_is_faint(cell))
			write_faint_label(out, cell->label);
		else
			write_label(out, cell->label);
		appendStringInfoString(out, "</td>");
	}
	write_pointer(out, box, box->count);
}

/* "margin" is cells to put left of the page's own. */
static void
write_page(StringInfo out, const char *name, const char *margin, const Box *box)
{
	appendStringInfo(out, "%s [label=<" CELLS "<tr>%s", name, margin);
	write_cells(out, box);
	appendStringInfoString(out, "</tr></table>>];\n");
}

/* The pages of chain "b3" are b3_0, b3_1 and so on. */
static void
write_chain(StringInfo out, const char *chain, const char *margin, const List *pages)
{
	for (int i = 0; i < list_length(pages); i++)
	{
		write_page(out, psprintf("%s_%d", chain, i), i == 0 ? margin : "",
				   list_nth(pages, i));
		if (i > 0)
			appendStringInfo(out, "%s_%d -> %s_%d [weight=20];\n", chain, i - 1, chain,
							 i);
	}
}

/* ---- Hash indexes ---- */

static const char *
bucket_margin(const Sketch *sketch, const BucketSketch *bucket)
{
	const Margins margins = sketch_margins(sketch);
	const char *number = psprintf("<td border=\"0\" align=\"right\" width=\"%d\">"
								  "<font color=\"" GREY "\">%s</font></td>",
								  cell_width(margins.number), bucket->name.markup);

	if (sketch->has_directory)
		return psprintf("%s" DEPTH_CELL, number, bucket->depth);
	return psprintf("%s<td border=\"0\" align=\"right\" width=\"%d\">%s</td>", number,
					cell_width(margins.rule), bucket->rule.markup);
}

/* The key again, since Graphviz may run two arrows together. */
static const char *
posting_margin(const BucketSketch *bucket, const PostingSketch *posting)
{
	const Box *page = list_nth(bucket->pages, posting->page);
	StringInfoData margin;

	initStringInfo(&margin);
	appendStringInfoString(&margin, "<td border=\"0\">");
	write_faint_label(&margin, page->cells[posting->cell].label);
	appendStringInfoString(&margin, "</td>");
	return margin.data;
}

/* A blank node in the column of buckets keeps a row free for each posting list. */
static void
write_bucket(StringInfo out, const Sketch *sketch, const BucketSketch *bucket)
{
	const char *name = psprintf("b%u", bucket->number);
	ListCell *item;

	write_chain(out, name, bucket_margin(sketch, bucket), bucket->pages);
	foreach(item, bucket->postings)
	{
		const PostingSketch *posting = lfirst(item);
		const char *list = psprintf("%s_list%d", name, foreach_current_index(item));

		write_chain(out, list, posting_margin(bucket, posting), posting->pages);
		appendStringInfo(out,
						 "%s [label=\"\", shape=none, height=0.35];\n"
						 "%s -> %s_0 [style=invis, weight=20, minlen=%d];\n"
						 "%s_%d:c%d:s -> %s_0:w;\n",
						 list, list, list, posting->page + 1, name, posting->page,
						 posting->cell, list);
	}
}

/* Unseen edges keep the buckets in one column, in order. */
static void
write_column(StringInfo out, const Sketch *sketch)
{
	const char *arrow = "";

	appendStringInfoString(out, "{ rank=same; edge [style=invis]; ");
	for (int i = 0; i < list_length(sketch->slots); i++)
	{
		const SlotSketch *slot = list_nth(sketch->slots, i);

		if (slot->bucket != NULL && slot->bucket->first_slot == i)
		{
			appendStringInfo(out, "%sb%u_0", arrow, slot->bucket->number);
			for (int list = 0; list < list_length(slot->bucket->postings); list++)
				appendStringInfo(out, " -> b%u_list%d", slot->bucket->number, list);
		}
		else if (slot->bucket == NULL && !sketch->has_directory)
			appendStringInfo(out, "%sgap%d", arrow, i);
		arrow = " -> ";
	}
	appendStringInfoString(out, " }\n");
}

static void
write_directory(StringInfo out, const Sketch *sketch)
{
	appendStringInfo(out,
					 "directory [label=<" CELLS
					 "\n<tr><td border=\"0\"><font color=\"" GREY
					 "\">global depth</font></td>" DEPTH_CELL "</tr>\n",
					 sketch->global_depth);
	for (int i = 0; i < list_length(sketch->slots); i++)
	{
		const SlotSketch *slot = list_nth(sketch->slots, i);

		appendStringInfoString(out, "<tr><td border=\"0\" align=\"right\">");
		if (slot->bucket == NULL)
			write_faint_label(out, slot->gap);
		else
			write_label(out, slot->bits);
		appendStringInfo(out, "</td><td %s</td></tr>\n",
						 slot->bucket == NULL ? "border=\"0\">..." :
												psprintf("port=\"s%d\">", i));
	}
	appendStringInfoString(out, "</table>>];\n");
}

static void
write_slot(StringInfo out, const Sketch *sketch, int row)
{
	const SlotSketch *slot = list_nth(sketch->slots, row);

	if (sketch->has_directory && slot->bucket != NULL)
		appendStringInfo(out, "directory:s%d:e -> b%u_0:w [minlen=3];\n", row,
						 slot->bucket->number);
	else if (!sketch->has_directory && slot->bucket == NULL)
		write_page(out, psprintf("gap%d", row), "",
				   box_make_gap(label_printf("... %s ...", slot->gap.text)));
	else if (slot->is_next)
		appendStringInfo(out,
						 "next [fontcolor=\"" RED "\"];\n"
						 "next -> b%u_0 [color=\"" RED "\"];\n",
						 slot->bucket->number);
}

static void
write_table(StringInfo out, const Sketch *sketch)
{
	ListCell *item;

	if (sketch->has_directory)
		write_directory(out, sketch);
	foreach(item, sketch->buckets)
		write_bucket(out, sketch, lfirst(item));
	for (int row = 0; row < list_length(sketch->slots); row++)
		write_slot(out, sketch, row);
	write_column(out, sketch);
}

/* ---- Trees ---- */

/* Node n2_5 is the sixth drawn, two levels under the root. */
static void
write_level(StringInfo out, const List *level, int depth)
{
	int children = 0;
	ListCell *item;

	for (int i = 0; i < list_length(level); i++)
	{
		const NodeSketch *node = list_nth(level, i);

		write_page(out, psprintf("n%d_%d", depth, i), "", &node->box);
		foreach(item, node->children)
		{
			const NodeSketch *child = lfirst(item);
			const bool is_gap = child->box.kind == BOX_GAP;

			appendStringInfo(out, "n%d_%d:%c%d:s -> n%d_%d:n%s;\n", depth, i,
							 is_gap && child->pointer < node->box.count ? 'c' : 'p',
							 child->pointer, depth + 1, children++,
							 is_gap ? " [style=dashed]" : "");
		}
	}
	for (int i = 1; i < list_length(level); i++)
		appendStringInfo(
			out, "{ rank=same; n%d_%d -> n%d_%d%s }\n", depth, i - 1, depth, i,
			((const NodeSketch *) list_nth(level, i - 1))->has_next ? "" :
																	  " [style=invis]");
}

static void
write_tree(StringInfo out, NodeSketch *root)
{
	int depth = 0;

	for (List *level = list_make1(root); level != NIL;
		 level = sketch_level_below(level))
		write_level(out, level, depth++);
}

/* ---- The whole ---- */

static void
write_line(StringInfo out, Label label)
{
	appendStringInfoString(out, "<tr><td align=\"left\">");
	write_label(out, label);
	appendStringInfoString(out, "</td></tr>\n");
}

static void
write_histogram(StringInfo out, const Histogram *histogram)
{
	const int side = cell_width(10);

	write_line(out, histogram->title);
	for (int i = 0; i < histogram->count; i++)
	{
		const int length = histogram_scale(histogram, i, LONGEST_BAR);

		appendStringInfo(
			out,
			"<tr><td><table align=\"left\" border=\"0\" cellspacing=\"0\" "
			"cellpadding=\"0\" fixedsize=\"true\" width=\"%d\" height=\"16\">"
			"<tr><td width=\"%d\" align=\"right\">%s </td>"
			"<td width=\"%d\"%s></td>"
			"<td width=\"%d\" align=\"left\"> %s</td></tr></table></td></tr>\n",
			2 * side + length + 1, side, histogram->bars[i].label.markup, length + 1,
			length > 0 ? " bgcolor=\"" BAR_COLOUR "\"" : "", side,
			label_number(histogram->bars[i].count));
	}
}

static void
write_caption(StringInfo out, const Sketch *sketch)
{
	ListCell *item;

	appendStringInfoString(out, "label=<" LINES "\n");
	write_line(out, label_printf(" "));
	write_line(out, sketch->title);
	write_line(out, sketch->facts);
	if (sketch->has_directory)
		write_line(out,
				   label_printf("Each bucket follows its number and local depth."));
	foreach(item, sketch->histograms)
		write_histogram(out, lfirst(item));
	foreach(item, sketch->notes)
		write_line(out, *(const Label *) lfirst(item));
	appendStringInfoString(out, "</table>>;\n");
}

char *
draw_dot(const Sketch *sketch)
{
	StringInfoData out;

	initStringInfo(&out);
	appendStringInfo(&out,
					 "digraph index {\n"
					 "graph [%s, pad=0.15, labeljust=l, " FONT "];\n"
					 "node [shape=plain, " FONT "];\n"
					 "edge [arrowsize=0.7];\n",
					 sketch->root != NULL ? "splines=line, nodesep=0.3, ranksep=0.8" :
											"rankdir=LR, nodesep=0.1, ranksep=0.35");
	if (sketch->root != NULL)
		write_tree(&out, sketch->root);
	else
		write_table(&out, sketch);
	write_caption(&out, sketch);
	appendStringInfoChar(&out, '}');
	return out.data;
}
