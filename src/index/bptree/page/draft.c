/* Line entries up, choose where to cut, and draft the nodes that result. */
#include "postgres.h"

#include "index/bptree/page/draft.h"

void
draft_init(Draft *draft, Relation index, int level, BlockNumber first_child)
{
	draft->node = (TreeNode){
		.index = index, .block = InvalidBlockNumber, .page = draft->space.data};
	page_init_fixed(draft->node.page, PAGE_TREE_NODE, NODE_SLOTS_START);
	node_header(&draft->node)->next = InvalidBlockNumber;
	node_header(&draft->node)->first_child = first_child;
	node_header(&draft->node)->level = level;
}

/* The entry must fit, and sort after those already there. */
void
draft_append(Draft *draft, IndexTuple entry, BlockNumber child)
{
	const TreeNode *node = &draft->node;
	PageHeader page = (PageHeader) node->page;
	NodeHeader *header = node_header(node);

	if (page->pd_upper - page->pd_lower < entry_cost(entry, header->level))
		elog(ERROR, "entries overflow a node of index \"%s\"",
			 RelationGetRelationName(node->index));

	page->pd_upper -= entry_bytes(entry);
	memcpy(node->page + page->pd_upper, entry, entry_bytes(entry));
	if (node_is_leaf(node))
		node_leaf_slots(node)[header->slots].offset = page->pd_upper;
	else
		node_inner_slots(node)[header->slots] = inner_slot(page->pd_upper, child);
	header->slots++;
	header->entry_bytes += entry_bytes(entry);
	page->pd_lower = node_slots_end(node);
}

/* Tell VACUUM and the verifier that the node is meant to be as it is. */
void
draft_excuse_if_short(Draft *draft, const Bptree *tree)
{
	if (node_is_short(tree, &draft->node))
		node_header(&draft->node)->flags |= NODE_LOPSIDED;
}

/*
 * Copy up the first key of the right leaf.  Its TID comes too only if that key
 * continues from the left leaf; INCLUDE columns never do.
 */
void
make_separator(const Bptree *tree, IndexTuple last_left, IndexTuple first_right,
			   EntryCopy *separator)
{
	IndexTuple key = index_truncate_tuple(RelationGetDescr(tree->index), first_right,
										  tree->key_columns);

	entry_copy(separator, key)->t_info &= ~ENTRY_DEAD;
	pfree(key);
	if (!entries_share_prefix(tree, last_left, first_right, tree->key_columns))
		tid_set_lowest(&separator->entry.t_tid);
}

static Lineup *
lineup_create(const Bptree *tree, const TreeNode *first, int most_items)
{
	Lineup *lineup = palloc(offsetof(Lineup, items) + most_items * sizeof(LineupItem));

	lineup->tree = tree;
	lineup->level = node_level(first);
	lineup->block = first->block;
	lineup->first_child = node_header(first)->first_child;
	lineup->count = 0;
	lineup->bytes = 0;
	return lineup;
}

static void
lineup_add(Lineup *lineup, IndexTuple entry, BlockNumber child)
{
	lineup->items[lineup->count++] = (LineupItem){entry, child, lineup->bytes};
	lineup->bytes += entry_cost(entry, lineup->level);
}

static void
lineup_add_node(Lineup *lineup, const TreeNode *node)
{
	int bytes_before = lineup->bytes;

	for (int i = 0; i < node_count(node); i++)
		lineup_add(lineup, node_entry(node, i),
				   node_is_leaf(node) ? InvalidBlockNumber : node_child(node, i + 1));
	if (lineup->bytes - bytes_before != node_used_bytes(node))
		page_corrupt(node->index, node->block, "the entries' sizes do not add up");
	lineup->next = node_header(node)->next;
}

Lineup *
lineup_of_node(const Bptree *tree, const TreeNode *node)
{
	Lineup *lineup = lineup_create(tree, node, node_count(node));

	lineup_add_node(lineup, node);
	return lineup;
}

/* Between inner nodes, the parent's separator is pulled down. */
Lineup *
lineup_of_pair(const Bptree *tree, const TreeNode *left, IndexTuple separator,
			   const TreeNode *right)
{
	Lineup *lineup =
		lineup_create(tree, left, node_count(left) + 1 + node_count(right));

	lineup_add_node(lineup, left);
	if (!node_is_leaf(left))
		lineup_add(lineup, separator, node_child(right, 0));
	lineup_add_node(lineup, right);
	return lineup;
}

/* Cutting inner nodes' entries in two sends one of them up. */
static int
pushed_up(const Lineup *lineup)
{
	return lineup->level > 0 ? 1 : 0;
}

static bool
has_keys_for_two(const Lineup *lineup)
{
	return lineup->count - pushed_up(lineup) >=
		   2 * bptree_min_keys(lineup->tree, lineup->level);
}

bool
lineup_should_merge(const Lineup *lineup)
{
	return !has_keys_for_two(lineup) && lineup->bytes <= NODE_CAPACITY;
}

static int
bytes_before(const Lineup *lineup, int item)
{
	return item < lineup->count ? lineup->items[item].bytes_before : lineup->bytes;
}

/*
 * A cut is how many items go left.  This one gives the left node about that
 * share of the bytes, and each node at least one key.
 */
int
lineup_cut_by_bytes(const Lineup *lineup, int percent)
{
	int wanted = lineup->bytes * percent / 100;
	int cut = 1;

	/* Of a leaf's cuts take the nearest; an inner node sends up the key in the way. */
	while (cut < lineup->count - 1 - pushed_up(lineup) &&
		   bytes_before(lineup, cut + pushed_up(lineup)) +
				   bytes_before(lineup, cut + 1) <=
			   2 * wanted)
		cut++;
	return cut;
}

static bool
fits_in_node(const Lineup *lineup, int from, int to)
{
	return to - from <= lineup->tree->max_keys &&
		   bytes_before(lineup, to) - bytes_before(lineup, from) <= NODE_CAPACITY;
}

/* Share evenly, the left getting the smaller half, as far as long keys allow. */
int
lineup_cut_to_share(const Lineup *lineup)
{
	int skip = pushed_up(lineup);
	int cut = has_keys_for_two(lineup) ? (lineup->count - skip) / 2 :
										 lineup_cut_by_bytes(lineup, 50);

	while (!fits_in_node(lineup, cut + skip, lineup->count))
		cut++;
	while (!fits_in_node(lineup, 0, cut))
		cut--;
	return cut;
}

/* Would the node on that side of the cut be under half full? */
static bool
is_short_beside(const Lineup *lineup, int cut, Side side)
{
	const int from = side == BEFORE ? 0 : cut + pushed_up(lineup);
	const int to = side == BEFORE ? cut : lineup->count;

	return bptree_would_be_short(lineup->tree, lineup->level, to - from,
								 bytes_before(lineup, to) - bytes_before(lineup, from));
}

/*
 * Move the cut between two nodes into the lender, a key at a time, while the other node
 * is short and the lender would not become so.  It stays if nothing can be spared.
 */
int
lineup_cut_to_borrow(const Lineup *lineup, int cut, Side lender)
{
	while (is_short_beside(lineup, cut, opposite(lender)) &&
		   !is_short_beside(lineup, cut, lender) &&
		   !is_short_beside(lineup, cut + lender, lender))
		cut += lender;
	return cut;
}

static void
draft_items(Draft *draft, const Lineup *lineup, BlockNumber first_child, int from,
			int to)
{
	draft_init(draft, lineup->tree->index, lineup->level, first_child);
	node_header(&draft->node)->next = lineup->next;
	for (int i = from; i < to; i++)
		draft_append(draft, lineup->items[i].entry, lineup->items[i].child);
}

void
lineup_merge(const Lineup *lineup, Draft *merged)
{
	draft_items(merged, lineup, lineup->first_child, 0, lineup->count);
}

/*
 * With 5 13 17 24 30 and a cut of 2:
 *
 *   leaves       {5 13}  17  {17 24 30}     the separator is copied up
 *   inner nodes  {5 13}  17  {24 30}        it is pushed up
 */
void
lineup_divide(const Lineup *lineup, int cut, Halves *halves)
{
	const LineupItem *middle = &lineup->items[cut];

	if (cut < 1 || cut + pushed_up(lineup) >= lineup->count)
		page_corrupt(lineup->tree->index, lineup->block,
					 "a full node has too few keys");
	if (lineup->level == 0)
		make_separator(lineup->tree, middle[-1].entry, middle->entry,
					   &halves->separator);
	else
		entry_copy(&halves->separator, middle->entry);

	draft_items(&halves->left, lineup, lineup->first_child, 0, cut);
	draft_items(&halves->right, lineup, middle->child, cut + pushed_up(lineup),
				lineup->count);
	draft_excuse_if_short(&halves->left, lineup->tree);
	draft_excuse_if_short(&halves->right, lineup->tree);
}
