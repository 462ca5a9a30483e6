/*
 * bptree_arrange: give a tree the shape that a textbook's figure shows.
 *
 * The index's own entries are dealt out to the leaves of the shape, and the tree is
 * written to a new file, as REINDEX does.  So an error, a crash or a rollback leaves
 * the old tree, and no scan, here or on a standby, sees one that is half written.
 */
#include "postgres.h"

#include "access/xact.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/builtins.h"
#include "utils/guc.h"

#include "base/compat_bptree.h"
#include "base/trace.h"
#include "index/bptree/am.h"
#include "index/bptree/build/load.h"
#include "index/bptree/build/shape.h"
#include "index/bptree/describe.h"
#include "index/bptree/page/draft.h"
#include "index/bptree/walk.h"
#include "index/method.h"
#include "index/owner.h"
#include "storage/meta.h"
#include "storage/writer.h"

PG_FUNCTION_INFO_V1(bptree_arrange);

/* The index's entries in key order. */
typedef struct EntryReader
{
	NodeWalk *walk;
	int position;
	int count; /* in the walk's leaf */
} EntryReader;

/* A copy of the next entry, or NULL. */
static IndexTuple
read_entry(EntryReader *reader)
{
	while (reader->position == reader->count)
	{
		if (!node_walk_next(reader->walk))
			return NULL;
		reader->position = 0;
		reader->count = node_count(&reader->walk->node);
	}
	return CopyIndexTuple(node_entry(&reader->walk->node, reader->position++));
}

/* Replace each key of the leaves with the index's entry for it. */
static void
fill_leaves(const Bptree *tree, const List *leaves)
{
	EntryReader reader = {.walk = node_walk_begin(tree, 0)};
	const ListCell *item;
	IndexTuple entry;

	foreach(item, leaves)
	{
		ShapeNode *leaf = lfirst(item);

		for (int i = 0; i < leaf->count; i++)
		{
			entry = read_entry(&reader);
			if (entry == NULL ||
				!entries_share_prefix(tree, entry, leaf->keys[i], tree->key_columns))
				shape_refuse(
					"Leaf %s has key %s where the index has %s. The leaves must list its keys in order, with those of deleted rows until VACUUM.",
					leaf->text, bptree_key_text(tree, leaf->keys[i]),
					entry != NULL ? bptree_trace_key(tree, entry) : "no more");
			leaf->keys[i] = leaf->last = entry;
		}
		leaf->first = leaf->count > 0 ? leaf->keys[0] : NULL;
	}
	if ((entry = read_entry(&reader)) != NULL)
		shape_refuse(
			"The index has %s after the last leaf. The leaves must list its keys in order, with those of deleted rows until VACUUM.",
			bptree_trace_key(tree, entry));
	pfree(reader.walk);
}

static bool
key_precedes(const Bptree *tree, IndexTuple left, IndexTuple right)
{
	Probe after_left;

	probe_for_prefix(&after_left, tree, left, tree->key_columns, AFTER);
	return !probe_is_after(&after_left, right);
}

/*
 * A separator is above the keys on its left, and not above those on its right.  Only if
 * a key's duplicates lie on both sides may it equal the left ones; it then takes the
 * row address of the first on the right.
 */
static IndexTuple
make_separator_of(const Bptree *tree, const ShapeNode *parent, IndexTuple key,
				  const ShapeNode *left, const ShapeNode *right)
{
	EntryCopy separator;

	if (key_precedes(tree, right->first, key) ||
		(!key_precedes(tree, left->last, key) &&
		 key_precedes(tree, left->last, right->first)) ||
		key_precedes(tree, key, left->last))
		shape_refuse(
			"Key %s of node %s must be above %s on its left, and at most %s on its right.",
			bptree_key_text(tree, key), parent->text,
			bptree_trace_key(tree, left->last), bptree_trace_key(tree, right->first));
	key->t_tid = right->first->t_tid;
	make_separator(tree, left->last, key, &separator);
	return CopyIndexTuple(&separator.entry);
}

static void
fill_inner_nodes(const Bptree *tree, const List *nodes, const List *children)
{
	int child = 0;
	const ListCell *item;

	foreach(item, nodes)
	{
		ShapeNode *node = lfirst(item);
		const ShapeNode *left = list_nth(children, child++);

		CHECK_FOR_INTERRUPTS();
		node->first = left->first;
		for (int i = 0; i < node->count; i++)
		{
			const ShapeNode *right = list_nth(children, child++);

			node->keys[i] = make_separator_of(tree, node, node->keys[i], left, right);
			left = right;
		}
		node->last = left->last;
	}
}

/* The only node of its level is the root, which has no minimum. */
static void
check_fill(const Bptree *tree, const List *nodes, int level)
{
	const ListCell *item;

	foreach(item, nodes)
	{
		const ShapeNode *node = lfirst(item);
		int bytes = 0;

		for (int i = 0; i < node->count; i++)
			bytes += entry_cost(node->keys[i], level);
		if (bytes > NODE_CAPACITY)
			shape_refuse(
				"The keys of node %d in level %d from the leaves overfill a page.",
				foreach_current_index(item) + 1, level + 1);
		if (list_length(nodes) > 1 &&
			bptree_would_be_short(tree, level, node->count, bytes))
			shape_refuse("Node %s has too few keys: the minimum for %s is %d.",
						 node->text, level == 0 ? "a leaf" : "an inner node",
						 bptree_min_keys(tree, level));
	}
}

/* Nodes take consecutive blocks, level by level from the root. */
static void
write_level(PageWriter *writer, const List *nodes, int level)
{
	BlockNumber child = writer->reserved_blocks + list_length(nodes);
	const ListCell *item;

	foreach(item, nodes)
	{
		const ShapeNode *node = lfirst(item);
		const BlockNumber block = writer_reserve(writer);
		Draft draft;

		draft_init(&draft, writer->index, level,
				   level > 0 ? child++ : InvalidBlockNumber);
		for (int i = 0; i < node->count; i++)
			draft_append(&draft, node->keys[i],
						 level > 0 ? child++ : InvalidBlockNumber);
		if (lnext(nodes, item) != NULL)
			node_header(&draft.node)->next = block + 1;
		writer_put(writer, block, draft.space.data);
	}
}

static void
write_new_file(const Bptree *tree, const List *levels)
{
	Relation index = tree->index;
	PGAlignedBlock meta;
	PageWriter writer;

	/* Serializable transactions have locked leaves that are about to go. */
	TransferPredicateLocksToHeapRelation(index);
	compat_give_new_file(index);
	method_forget_cache(index);

	writer_begin(&writer, index, MAIN_FORKNUM);
	bptree_init_meta(meta.data, tree);
	writer_put(&writer, META_BLOCK, meta.data);
	for (int level = list_length(levels) - 1; level >= 0; level--)
		write_level(&writer, list_nth(levels, level), level);

	/* After a crash, an unlogged index is reset to this empty one. */
	if (index->rd_rel->relpersistence == RELPERSISTENCE_UNLOGGED)
	{
		compat_create_init_fork(index);
		load_finish(load_begin(tree, INIT_FORKNUM, BPTREE_DEFAULT_FILLFACTOR));
	}
}

/*
 * Reading a key can run the owner's code, such as the CHECK of a domain inside an
 * array.  So it runs with the owner's rights, as in REINDEX, even for a superuser.
 */
static const List *
parse_as_owner(const Bptree *tree, const char *shape)
{
	const int settings_level = NewGUCNestLevel();
	Oid caller;
	int security;
	const List *levels;

	GetUserIdAndSecContext(&caller, &security);
	SetUserIdAndSecContext(tree->index->rd_rel->relowner,
						   security | SECURITY_RESTRICTED_OPERATION);
	levels = shape_parse(tree, shape);
	AtEOXact_GUC(false, settings_level);
	SetUserIdAndSecContext(caller, security);
	return levels;
}

static bool
has_max_keys(Relation index)
{
	return index->rd_indam->ambuild == bptree_build &&
		   bptree_open(index)->max_keys != BPTREE_NO_MAX_KEYS;
}

Datum
bptree_arrange(PG_FUNCTION_ARGS)
{
	static const OwnerCommand command = {.function = "bptree_arrange()",
										 .wanted = "a bptree index with max_keys",
										 .accepts = has_max_keys,
										 .table_lock = ShareLock,
										 .index_lock = AccessExclusiveLock};
	Relation index = owner_open_index(PG_GETARG_OID(0), &command);
	const Bptree *tree = bptree_open(index);
	const List *levels;

	CheckTableNotInUse(index, "arrange");
	levels = parse_as_owner(tree, text_to_cstring(PG_GETARG_TEXT_PP(1)));
	for (int level = 0; level < list_length(levels); level++)
	{
		if (level == 0)
			fill_leaves(tree, linitial(levels));
		else
			fill_inner_nodes(tree, list_nth(levels, level),
							 list_nth(levels, level - 1));
		check_fill(tree, list_nth(levels, level), level);
	}
	TRACE_EVENT(starting, index, "Arrange the tree");
	write_new_file(tree, levels);
	TRACE_EVENT(changing, index);
	TRACE("%s: arranged the tree as asked; the height is now %d",
		  RelationGetRelationName(index), list_length(levels));
	trace_flush();
	index_close(index, NoLock);
	PG_RETURN_VOID();
}
