/*
 * Sketch a B+ tree: as many levels from the root as make a legible picture.
 *
 * A node stays locked until its children are copied, so every link in the
 * picture is true.  Keys become text afterwards, when nothing is locked.
 */
#include "postgres.h"

#include "inspect/draw/model/census.h"
#include "inspect/draw/model/keys.h"

/* A level is drawn only if no more of its nodes than this would be. */
#define DRAWN_LEVEL_NODES 32

/* Over large leaves, an inner node with more keys than this is abridged. */
#define FEW_KEYS 3

/* A node that has yet to get its keys. */
typedef struct PendingNode
{
	NodeSketch *drawn;
	TreeNode copy;
	PGAlignedBlock space;
} PendingNode;

typedef struct TreeSurvey
{
	const Bptree *tree;
	NodeSketch *root;
	int height;
	int levels; /* how many to draw */
	int nodes_at_depth[BPTREE_MAX_LEVEL + 1];
	bool is_too_wide;
	List *pending; /* of PendingNode */
} TreeSurvey;

/*
 * An abridged node shows its first keys and its last, and the children outside them:
 *
 *		[ 10 | 20 | 97 more | 990 ]
 *		/    |        :           \
 */
static int
leading_keys(const Bptree *tree, const TreeNode *node)
{
	const bool is_over_large_leaves = !node_is_leaf(node) && tree->max_keys > MAX_CELLS;

	if (node_count(node) <= (is_over_large_leaves ? FEW_KEYS : MAX_CELLS))
		return node_count(node);
	return node_is_root(node) && node_level(node) <= 1 ? 2 : 1;
}

static NodeSketch *
node_sketch_make(const Box *box)
{
	NodeSketch *drawn = palloc0(sizeof(NodeSketch));

	drawn->box = *box;
	return drawn;
}

static void
adopt(NodeSketch *parent, NodeSketch *child, int pointer)
{
	child->pointer = pointer;
	parent->children = lappend(parent->children, child);
}

/* A gap reaches down to the leaves, or a sibling link would seem to jump it. */
static NodeSketch *
sketch_gap(const TreeSurvey *survey, int level, Label remark)
{
	NodeSketch *gap = node_sketch_make(box_make_gap(remark));

	gap->has_next = level == 0;
	if (level > 0 && survey->levels >= survey->height)
		adopt(gap, sketch_gap(survey, level - 1, label_printf("...")), 0);
	return gap;
}

static NodeSketch *sketch_subtree(TreeSurvey *survey, const TreeNode *node, int depth);

static void
sketch_child(TreeSurvey *survey, const TreeNode *node, int depth, NodeSketch *drawn,
			 int child, int pointer)
{
	TreeNode below;

	if (survey->is_too_wide)
		return;
	below = node_open_child(node, child, FOR_READ);
	adopt(drawn, sketch_subtree(survey, &below, depth + 1), pointer);
	node_close(&below);
}

static void
sketch_children(TreeSurvey *survey, const TreeNode *node, int depth, NodeSketch *drawn)
{
	const int count = node_count(node);
	const int leading = leading_keys(survey->tree, node);

	for (int child = 0; child < leading; child++)
		sketch_child(survey, node, depth, drawn, child, child);
	if (leading < count)
		adopt(drawn,
			  sketch_gap(survey, node_level(node) - 1,
						 label_printf("%d %s", count - leading,
									  node_level(node) == 1 ? "leaves" : "subtrees")),
			  leading);
	sketch_child(survey, node, depth, drawn, count,
				 leading < count ? leading + 2 : count);
}

/* The caller holds the node, and still does on return. */
static NodeSketch *
sketch_subtree(TreeSurvey *survey, const TreeNode *node, int depth)
{
	PendingNode *pending = palloc(sizeof(PendingNode));
	NodeSketch *drawn = node_sketch_make(
		box_make(node_is_leaf(node) ? BOX_LEAF : BOX_INNER, node->block));

	pending->drawn = drawn;
	pending->copy = node_copy(node, &pending->space);
	survey->pending = lappend(survey->pending, pending);
	survey->is_too_wide |= ++survey->nodes_at_depth[depth] > DRAWN_LEVEL_NODES;

	if (node_is_leaf(node))
		drawn->has_next = node_has_next(node);
	else if (depth + 1 < survey->levels)
		sketch_children(survey, node, depth, drawn);
	return drawn;
}

static TreeSurvey
survey_levels(const Bptree *tree, int levels)
{
	const TreeNode root = node_open_root(tree->index, FOR_READ);
	TreeSurvey survey = {
		.tree = tree, .height = node_level(&root) + 1, .levels = levels};

	survey.root = sketch_subtree(&survey, &root, 0);
	node_close(&root);
	return survey;
}

/* Take one more level each time, until the leaves are in or a level is too wide. */
static TreeSurvey
survey_tree(const Bptree *tree)
{
	TreeSurvey best = survey_levels(tree, 1);

	while (best.levels < best.height)
	{
		const TreeSurvey deeper = survey_levels(tree, best.levels + 1);

		if (deeper.is_too_wide)
			break;
		best = deeper;
	}
	return best;
}

static void
add_key(Sketch *sketch, const Bptree *tree, RowKey *rows, const PendingNode *pending,
		int position)
{
	IndexTuple entry = node_entry(&pending->copy, position);
	const bool is_unseen = node_is_leaf(&pending->copy) &&
						   (entry_is_dead(entry) || !keys_fetch(rows, entry->t_tid));
	Cell *cell = box_add_cell(&pending->drawn->box, CELL_KEY, (Label){0});

	if (node_is_leaf(&pending->copy))
		cell->row = entry->t_tid;
	keys_fill_cell(sketch, cell, is_unseen ? CELL_UNSEEN : CELL_KEY,
				   keys_of_entry(tree->index, entry));
}

/* Returns true if the node had to be abridged. */
static bool
fill_node(Sketch *sketch, const Bptree *tree, RowKey *rows, const PendingNode *pending)
{
	const int count = node_count(&pending->copy);
	const int leading = leading_keys(tree, &pending->copy);
	Box *box = &pending->drawn->box;

	for (int position = 0; position < leading; position++)
		add_key(sketch, tree, rows, pending, position);
	if (leading < count)
	{
		box_add_cell(box, CELL_REMARK,
					 label_printf("%s more", label_number(count - leading - 1)));
		add_key(sketch, tree, rows, pending, count - 1);
	}
	while (box->count < (tree->max_keys <= MAX_CELLS ? tree->max_keys : 1))
		box_add_cell(box, CELL_EMPTY, label_printf("%s", ""));
	return leading < count;
}

static Label
describe(const TreeSurvey *survey)
{
	if (survey->tree->max_keys == BPTREE_NO_MAX_KEYS)
		return label_printf("height %d", survey->height);
	return label_printf("height %d, at most %s keys a node", survey->height,
						label_number(survey->tree->max_keys));
}

void
sketch_tree(Sketch *sketch, const Inspection *inspection)
{
	const Bptree *tree = bptree_open(inspection->index);
	const TreeSurvey survey = survey_tree(tree);
	const int hidden_levels = survey.height - survey.levels;
	RowKey *rows = keys_begin(inspection);
	bool is_abridged = false;
	ListCell *item;

	sketch->root = survey.root;
	sketch->facts = describe(&survey);
	foreach(item, survey.pending)
		is_abridged |= fill_node(sketch, tree, rows, lfirst(item));
	row_key_end(rows);

	if (is_abridged)
		sketch_note(
			sketch,
			label_printf("Left out: the middle of each long node, and all below it."));
	if (hidden_levels == 1)
		sketch_note(sketch, label_printf("Left out: the leaves."));
	else if (hidden_levels > 1)
		sketch_note(sketch,
					label_printf("Left out: the lowest %d levels.", hidden_levels));
	if (survey.height > 1 && (is_abridged || hidden_levels > 0))
		census_tree(sketch, tree);
}
