/*
 * Search a node, and descend from the root.
 *
 * A descent locks each child before it lets go of the parent, so it never meets
 * a node in the middle of a split or merge.
 */
#include "postgres.h"

#include "index/bptree/search.h"

/* How many entries node_search_near() tries one by one. */
#define NEARBY_ENTRIES 2

/* A walk along a level looks for a cycle only when it gets this long. */
#define STEPS_PER_CYCLE_CHECK 1024

static pg_attribute_always_inline int
slot_offset(const TreeNode *node, int slot, int slot_size)
{
	return *(const uint16 *) (node->page + NODE_SLOTS_START + slot * slot_size);
}

/* Binary search of the ordinary slots, specialised for each size of slot. */
static pg_attribute_always_inline int
search_slots(const TreeNode *node, const Probe *probe, int slot_size)
{
	int low = 0;
	int high = node_header(node)->slots;

	while (low < high)
	{
		int middle = (low + high) / 2;

		/* Waiting for memory is most of the cost: fetch both possible next entries. */
		__builtin_prefetch(node->page +
						   slot_offset(node, (low + middle) / 2, slot_size));
		__builtin_prefetch(node->page +
						   slot_offset(node, (middle + high) / 2, slot_size));

		if (probe_is_after(probe,
						   node_entry_at(node, slot_offset(node, middle, slot_size))))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/*
 * Count the entries left of the gap.  In a leaf that is the position of the
 * first entry right of it; in an inner node, the child in which it lies.
 */
int
node_search(const TreeNode *node, const Probe *probe)
{
	const LateSlot *late = node_late_slots(node);
	int passed = 0;
	int slot;

	if (!node_is_leaf(node))
		return search_slots(node, probe, sizeof(InnerSlot));

	for (int line = 0; line < ((PageHeader) node->page)->pd_lower; line += 64)
		__builtin_prefetch(node->page + line);
	slot = search_slots(node, probe, sizeof(LeafSlot));

	while (passed < node_header(node)->late_slots &&
		   (late[passed].before < slot ||
			(late[passed].before == slot &&
			 probe_is_after(probe, node_entry_at(node, late[passed].offset)))))
		passed++;
	return slot + passed;
}

/*
 * As node_search(), when the answer is probably close to "from".  It is confined
 * to the stretch between "from" and "limit", which may lie on either side.
 */
int
node_search_near(const TreeNode *node, const Probe *probe, int from, int limit)
{
	bool rightward = from < limit;
	int found;

	for (int tried = 0; tried < NEARBY_ENTRIES && from != limit; tried++)
	{
		if (probe_is_after(probe, node_entry(node, rightward ? from : from - 1)) !=
			rightward)
			return from;
		from += rightward ? 1 : -1;
	}
	if (from == limit ||
		probe_is_after(probe, node_entry(node, rightward ? limit - 1 : limit)) ==
			rightward)
		return limit;

	found = node_search(node, probe);
	return rightward ? Max(from, Min(found, limit)) : Min(from, Max(found, limit));
}

/* The position of the entry with this key and TID, or -1. */
int
node_find_entry(const Bptree *tree, const TreeNode *leaf, IndexTuple entry)
{
	Probe probe;
	int position;

	probe_for_entry(&probe, tree, entry, BEFORE);
	position = node_search(leaf, &probe);
	probe.side = AFTER;
	if (position < node_count(leaf) &&
		probe_is_after(&probe, node_entry(leaf, position)))
		return position;
	return -1;
}

static void
note_fences(const TreeNode *node, int child, Descent *descent)
{
	if (child > 0)
	{
		descent->has_low_fence = true;
		if (descent->low_fence != NULL)
			entry_copy(descent->low_fence, node_entry(node, child - 1));
	}
	if (child < node_count(node))
	{
		descent->has_high_fence = true;
		if (descent->high_fence != NULL)
			entry_copy(descent->high_fence, node_entry(node, child));
		if (descent->reach != NULL && descent->fork_level == 0 &&
			probe_is_after(descent->reach, node_entry(node, child)))
			descent->fork_level = node_level(node);
	}
}

/* Lock the child in which the gap lies.  The parent stays locked. */
static TreeNode
step_down(const TreeNode *parent, Descent *descent)
{
	int child = node_search(parent, descent->probe);
	bool is_last_step = node_level(parent) - 1 == descent->level;

	note_fences(parent, child, descent);
	return node_open_child(parent, child, is_last_step ? descent->access : FOR_READ);
}

static TreeNode
descend_from(TreeNode node, Descent *descent)
{
	while (node_level(&node) > descent->level)
	{
		TreeNode child = step_down(&node, descent);

		node_close(&node);
		node = child;
	}
	return node;
}

/*
 * Return the node of the wanted level in which the gap lies, locked.  If the
 * tree is not that tall, return the root.
 */
TreeNode
bptree_descend(const Bptree *tree, Descent *descent)
{
	TreeNode root = node_open_root(tree->index, FOR_READ);

	if (descent->access == FOR_WRITE && node_level(&root) <= descent->level)
	{
		/* Should the tree grow meanwhile, the stronger lock does no harm. */
		node_close(&root);
		root = node_open_root(tree->index, FOR_WRITE);
	}
	return descend_from(root, descent);
}

/* The same from an inner node, which the caller holds and still does on return. */
TreeNode
bptree_descend_below(const TreeNode *top, Descent *descent)
{
	Assert(node_level(top) > descent->level);
	return descend_from(step_down(top, descent), descent);
}

TreeNode
bptree_find_node(const Bptree *tree, const Probe *probe, int level, PageAccess access)
{
	Descent descent = {.probe = probe, .level = level, .access = access};

	return bptree_descend(tree, &descent);
}

/*
 * Exchange a node for its right sibling, with no moment at which neither is
 * locked.  A cycle of links would never end, so the steps are counted.
 */
void
bptree_step_right(TreeNode *node, PageAccess access, BlockNumber *steps)
{
	TreeNode next;

	if (++*steps % STEPS_PER_CYCLE_CHECK == 0 &&
		*steps > RelationGetNumberOfBlocks(node->index))
		page_corrupt(node->index, node->block, "the sibling links form a cycle");
	next = node_open_next(node, access);
	node_close(node);
	*node = next;
}
