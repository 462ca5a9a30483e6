/*
 * Bulk-load: fill each level from left to right, and hand every finished node
 * to the level above.
 *
 * A level holds back its last full node, so that the final one can borrow from
 * it or merge with it instead of being left short.
 */
#include "postgres.h"

#include "index/bptree/build/load.h"
#include "index/bptree/page/draft.h"
#include "storage/meta.h"
#include "storage/writer.h"

/* A node not yet written, with the separator that will lead to it. */
typedef struct Pending
{
	Draft draft;
	EntryCopy separator; /* the first of a level has none */
} Pending;

typedef struct Level
{
	Pending *full; /* NULL until the first node fills */
	Pending *filling;
	BlockNumber next_block; /* promised by the last node written, if any was */
	Pending space[2];
} Level;

struct Loader
{
	const Bptree *tree;
	PageWriter writer;
	int fillfactor;
	MemoryContext context;
	Level *levels[BPTREE_MAX_LEVEL + 1];
};

static void add_to_level(Loader *loader, int level, IndexTuple entry,
						 BlockNumber child);

static void
start_level(Loader *loader, int level, BlockNumber first_child)
{
	Level *state = MemoryContextAlloc(loader->context, sizeof(Level));

	state->full = NULL;
	state->filling = &state->space[0];
	state->next_block = InvalidBlockNumber;
	draft_init(&state->filling->draft, loader->tree->index, level, first_child);
	loader->levels[level] = state;
}

Loader *
load_begin(const Bptree *tree, ForkNumber fork, int fillfactor)
{
	Loader *loader = palloc0(sizeof(Loader));

	loader->tree = tree;
	loader->fillfactor = fillfactor;
	loader->context = CurrentMemoryContext;
	writer_begin(&loader->writer, tree->index, fork);
	if (writer_reserve(&loader->writer) != BPTREE_ROOT_BLOCK)
		elog(ERROR, "the root must follow the metapage");
	start_level(loader, 0, InvalidBlockNumber);
	return loader;
}

typedef enum Sequel
{
	MORE_FOLLOW,
	LAST_OF_LEVEL
} Sequel;

static void
write_node(Loader *loader, Draft *draft, IndexTuple separator, Sequel sequel)
{
	int level = node_level(&draft->node);
	Level *state = loader->levels[level];
	bool is_first = !BlockNumberIsValid(state->next_block);
	BlockNumber block = is_first ? writer_reserve(&loader->writer) : state->next_block;

	state->next_block =
		sequel == MORE_FOLLOW ? writer_reserve(&loader->writer) : InvalidBlockNumber;
	node_header(&draft->node)->next = state->next_block;
	draft_excuse_if_short(draft, loader->tree);
	writer_put(&loader->writer, block, draft->space.data);

	if (is_first)
		start_level(loader, level + 1, block);
	else
		add_to_level(loader, level + 1, separator, block);
}

/* Inner nodes keep at least the default fill, or a low one would make a tall tree. */
static bool
is_filled(const Loader *loader, const TreeNode *node, IndexTuple entry)
{
	const Bptree *tree = loader->tree;
	int level = node_level(node);
	int percent = level == 0 ? loader->fillfactor :
							   Max(loader->fillfactor, BPTREE_DEFAULT_FILLFACTOR);
	int keys = Max((tree->max_keys * percent + 99) / 100, bptree_min_keys(tree, level));
	int bytes = node_used_bytes(node) + entry_cost(entry, level);

	if (node_count(node) >= keys || bytes > NODE_CAPACITY)
		return true;

	/* With max_keys, a node reaches the textbook's minimum whatever the fillfactor. */
	if (tree->max_keys != BPTREE_NO_MAX_KEYS && node_is_short(tree, node))
		return false;
	return node_count(node) >= 2 && bytes > NODE_CAPACITY * percent / 100;
}

/* The entry starts a new leaf, or goes up from between two inner nodes. */
static void
start_next_node(Loader *loader, int level, IndexTuple entry, BlockNumber child)
{
	Level *state = loader->levels[level];
	Pending *fresh = state->full != NULL ? state->full : &state->space[1];
	const TreeNode *filled = &state->filling->draft.node;

	if (state->full != NULL)
		write_node(loader, &state->full->draft, &state->full->separator.entry,
				   MORE_FOLLOW);
	state->full = state->filling;
	state->filling = fresh;

	draft_init(&fresh->draft, loader->tree->index, level, child);
	if (level > 0)
		entry_copy(&fresh->separator, entry);
	else
	{
		make_separator(loader->tree, node_entry(filled, node_count(filled) - 1), entry,
					   &fresh->separator);
		draft_append(&fresh->draft, entry, child);
	}
}

static void
add_to_level(Loader *loader, int level, IndexTuple entry, BlockNumber child)
{
	Draft *filling = &loader->levels[level]->filling->draft;

	if (is_filled(loader, &filling->node, entry))
		start_next_node(loader, level, entry, child);
	else
		draft_append(filling, entry, child);
}

void
load_add(Loader *loader, IndexTuple entry)
{
	add_to_level(loader, 0, entry, InvalidBlockNumber);
}

/* If it is the level's only node as well, it is the root. */
static void
write_last_node(Loader *loader, Draft *draft, IndexTuple separator)
{
	if (BlockNumberIsValid(loader->levels[node_level(&draft->node)]->next_block))
		write_node(loader, draft, separator, LAST_OF_LEVEL);
	else
		writer_put(&loader->writer, BPTREE_ROOT_BLOCK, draft->space.data);
}

static void
write_rebalanced(Loader *loader, Pending *left, Pending *right)
{
	Lineup *lineup = lineup_of_pair(loader->tree, &left->draft.node,
									&right->separator.entry, &right->draft.node);
	Halves *halves = palloc(sizeof(Halves));

	if (lineup_should_merge(lineup))
	{
		lineup_merge(lineup, &halves->left);
		write_last_node(loader, &halves->left, &left->separator.entry);
	}
	else
	{
		lineup_divide(lineup, lineup_cut_to_share(lineup), halves);
		write_node(loader, &halves->left, &left->separator.entry, MORE_FOLLOW);
		write_last_node(loader, &halves->right, &halves->separator.entry);
	}
	pfree(halves);
	pfree(lineup);
}

static void
finish_level(Loader *loader, Level *state)
{
	if (state->full != NULL && node_is_short(loader->tree, &state->filling->draft.node))
	{
		write_rebalanced(loader, state->full, state->filling);
		return;
	}
	if (state->full != NULL)
		write_node(loader, &state->full->draft, &state->full->separator.entry,
				   MORE_FOLLOW);
	write_last_node(loader, &state->filling->draft, &state->filling->separator.entry);
}

void
load_finish(Loader *loader)
{
	PGAlignedBlock meta;

	for (int level = 0; loader->levels[level] != NULL; level++)
	{
		finish_level(loader, loader->levels[level]);
		pfree(loader->levels[level]);
	}
	bptree_init_meta(meta.data, loader->tree);
	writer_put(&loader->writer, META_BLOCK, meta.data);
	pfree(loader);
}
