/* Describe a tree, keep its metapage, and make entries and probes for it. */
#include "postgres.h"

#include "access/genam.h"

#include "index/bptree/tree.h"
#include "index/method.h"
#include "storage/meta.h"
#include "storage/wal.h"

/* Kept in rd_amcache, which the server may free at any catalog access. */
typedef struct TreeCache
{
	int max_keys;
	Textbook textbook;
	BlockNumber last_leaf;
} TreeCache;

static BptreeMeta
read_meta(Relation index)
{
	Buffer buffer = meta_lock(index, METHOD_BPTREE, FOR_READ);
	BptreeMeta meta = *META_BODY(BptreeMeta, BufferGetPage(buffer));

	UnlockReleaseBuffer(buffer);
	if (meta.max_keys < BPTREE_LEAST_MAX_KEYS || meta.max_keys > BPTREE_NO_MAX_KEYS)
		page_corrupt(index, META_BLOCK, "max_keys is %d", meta.max_keys);
	if (meta.textbook > TEXTBOOK_ULLMAN)
		page_corrupt(index, META_BLOCK, "there is no textbook %d", meta.textbook);
	return meta;
}

static TreeCache *
tree_cache(Relation index)
{
	if (unlikely(index->rd_amcache == NULL))
	{
		const BptreeMeta meta = read_meta(index);
		TreeCache cache = {meta.max_keys, meta.textbook, InvalidBlockNumber};

		index->rd_amcache = MemoryContextAlloc(index->rd_indexcxt, sizeof(TreeCache));
		*(TreeCache *) index->rd_amcache = cache;
	}
	return index->rd_amcache;
}

/* For a tree that has no metapage yet. */
Bptree *
bptree_describe(Relation index, int max_keys, Textbook textbook)
{
	int columns = IndexRelationGetNumberOfKeyAttributes(index);
	Bptree *tree = palloc(offsetof(Bptree, comparators) + columns * sizeof(Comparator));

	tree->index = index;
	tree->max_keys = max_keys;
	tree->textbook = textbook;
	tree->key_columns = columns;
	for (int column = 0; column < columns; column++)
		comparator_init(
			&tree->comparators[column], index, column,
			index_getprocinfo(index, (AttrNumber) (column + 1), SUPPORT_MAIN));
	return tree;
}

Bptree *
bptree_open(Relation index)
{
	const TreeCache cache = *tree_cache(index);

	return bptree_describe(index, cache.max_keys, cache.textbook);
}

/* Make the image of a new tree's metapage. */
void
bptree_init_meta(Page image, const Bptree *tree)
{
	meta_init(image, METHOD_BPTREE);
	*META_BODY(BptreeMeta, image) =
		(BptreeMeta){.max_keys = tree->max_keys, .textbook = tree->textbook};
	if (tree->textbook != TEXTBOOK_RAMAKRISHNAN || tree->max_keys == 2)
		((MetaPage *) image)->version = META_VERSION_WITH_VARIANTS;
}

/* Where this process last appended, if it did.  Use the pointer at once. */
BlockNumber *
bptree_last_leaf_hint(Relation index)
{
	return &tree_cache(index)->last_leaf;
}

bool
bptree_rebalance_is_pending(const Bptree *tree)
{
	return (read_meta(tree->index).flags & BPTREE_REBALANCE_PENDING) != 0;
}

/* The metapage comes last in the lock order. */
void
bptree_set_rebalance_pending(const Bptree *tree, bool pending)
{
	Buffer buffer = meta_lock(tree->index, METHOD_BPTREE, FOR_WRITE);
	WalRecord record;
	BptreeMeta *meta;

	wal_begin(&record, tree->index);
	meta = META_BODY(BptreeMeta, wal_edit(&record, buffer));
	WAL_SET(&record, meta->flags,
			pending ? meta->flags | BPTREE_REBALANCE_PENDING :
					  meta->flags & ~BPTREE_REBALANCE_PENDING);
	wal_commit(&record);
	UnlockReleaseBuffer(buffer);
}

/* The server itself refuses an entry over 8 kB, so the hint is added from outside. */
static void
suggest_lhash(void *unused)
{
	if (geterrcode() == ERRCODE_PROGRAM_LIMIT_EXCEEDED)
		errhint(
			"An lhash index takes keys of any size, for equality searches and UNIQUE.");
}

IndexTuple
bptree_form_entry(const Bptree *tree, Datum *values, bool *isnull,
				  const ItemPointerData *tid)
{
	ErrorContextCallback hint = {.previous = error_context_stack,
								 .callback = suggest_lhash};
	IndexTuple entry;

	error_context_stack = &hint;
	entry = index_form_tuple(RelationGetDescr(tree->index), values, isnull);
	if (entry_bytes(entry) > ENTRY_MAX_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("index row size %d exceeds bptree maximum %d for index \"%s\"",
					   entry_bytes(entry), ENTRY_MAX_BYTES,
					   RelationGetRelationName(tree->index)),
				errdetail("A node must have room for three keys."));
	error_context_stack = hint.previous;

	entry->t_tid = *tid;
	return entry;
}

/* The gap on that side of all entries that start with this one's first columns. */
void
probe_for_prefix(Probe *probe, const Bptree *tree, IndexTuple entry, int columns,
				 Side side)
{
	probe_init(probe, tree->index, side);
	for (; probe->columns < columns; probe->columns++)
	{
		bool isnull;
		Datum datum = index_getattr(entry, probe->columns + 1, probe->layout, &isnull);

		probe->values[probe->columns] =
			value_make(&tree->comparators[probe->columns], datum, isnull);
	}
}

/* The gap next to one entry or separator.  The probe may point into it. */
void
probe_for_entry(Probe *probe, const Bptree *tree, IndexTuple entry, Side side)
{
	probe_for_prefix(probe, tree, entry, tree->key_columns, side);
	probe->has_tid = true;
	probe->tid = entry->t_tid;
}

/* Are the first columns equal?  Here NULL equals NULL. */
bool
entries_share_prefix(const Bptree *tree, IndexTuple left, IndexTuple right, int columns)
{
	TupleDesc layout = RelationGetDescr(tree->index);

	for (int column = 0; column < columns; column++)
	{
		bool isnull;
		Datum datum = index_getattr(left, column + 1, layout, &isnull);
		Value value = value_make(&tree->comparators[column], datum, isnull);

		datum = index_getattr(right, column + 1, layout, &isnull);
		if (value_compare(&value, datum, isnull) != 0)
			return false;
	}
	return true;
}
