/* Lay a tree out in ASCII. */
#include "postgres.h"

#include "inspect/draw/text/text.h"

/* A wider tree is drawn as an outline, which a terminal need not wrap. */
#define WIDEST_TREE 100

/* [5|7|8] */
static void
put_node(Line *line, const Box *box)
{
	line_put(line, box->kind == BOX_GAP ? "(" : "[");
	for (int i = 0; i < box->count && box->cells[i].kind != CELL_EMPTY; i++)
	{
		line_put(line, i == 0 ? "" : "|");
		line_put_label(line, box->cells[i].label);
	}
	line_put(line, box->kind == BOX_GAP ? ")" : "]");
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

	line_fill_to(line, middle_of(linitial(parent->children)), ' ');
	foreach(item, parent->children)
	{
		const int child = middle_of(lfirst(item));

		if (line->columns <= middle_of(parent) && middle_of(parent) < child)
		{
			line_fill_to(line, middle_of(parent), '-');
			line_put(line, "+");
		}
		line_fill_to(line, child, '-');
		line_put(line, "+");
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

		line_fill_to(line, node->left - 1, is_linked ? '-' : ' ');
		line_fill_to(line, node->left, is_linked ? '>' : ' ');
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
		line_fill_to(stems, middle_of(node), ' ');
		line_put(stems, "|");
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

	line_put(line, branch);
	put_node(line, &node->box);
	line_put(line, node->has_next ? " ->" : "");
	line_end(out, line);
	foreach(item, node->children)
		write_outline(out, lfirst(item), psprintf("%s +-", indent),
					  psprintf("%s %c ", indent,
							   lnext(node->children, item) != NULL ? '|' : ' '));
}

void
text_write_tree(StringInfo out, NodeSketch *root)
{
	if (sketch_place_tree(root, node_columns, (int) strlen("->")) <= WIDEST_TREE)
		write_levels(out, root);
	else
		write_outline(out, root, "", "");
}
