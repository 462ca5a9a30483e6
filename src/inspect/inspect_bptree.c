/* Show a B+ tree: its figures for linear_hash_stats, and bptree_nodes. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "index/bptree/describe.h"
#include "index/bptree/walk.h"
#include "inspect/inspect_bptree.h"

#define NODES_COLUMNS 4

PG_FUNCTION_INFO_V1(bptree_nodes);

/* In keys or in bytes, whichever the node is nearer to running out of. */
static double
node_fill(const Bptree *tree, const TreeNode *node)
{
	return Max((double) node_count(node) / tree->max_keys,
			   (double) node_used_bytes(node) / NODE_CAPACITY);
}

/* Utilization is the leaves' mean fill. */
static void
bptree_stats(Relation index, IndexStats *stats)
{
	const Bptree *tree = bptree_open(index);
	NodeWalk *walk = node_walk_begin(tree, 0);
	double fill = 0;

	while (node_walk_next(walk))
	{
		stats->entries += node_count(&walk->node);
		fill += Min(node_fill(tree, &walk->node), 1);
	}
	stats->utilization = fill / (double) (walk->ordinal + 1);
	stats->height = bptree_height(tree);
	stats->free_pages = inspect_free_pages(index);
	pfree(walk);
}

const Inspector bptree_inspector = {
	.verify = bptree_verify, .digest = bptree_digest, .stats = bptree_stats};

/* A key of one column that is NULL is a NULL element, unlike the text 'NULL'. */
static ArrayType *
node_keys(const Bptree *tree, const TreeNode *node)
{
	int count = node_count(node);
	int first = 1;
	Datum *keys = palloc(count * sizeof(Datum));
	bool *isnull = palloc0(count * sizeof(bool));

	for (int i = 0; i < count; i++)
	{
		IndexTuple entry = node_entry(node, i);

		if (tree->key_columns == 1)
			(void) index_getattr(entry, 1, RelationGetDescr(tree->index), &isnull[i]);
		keys[i] = CStringGetTextDatum(bptree_key_text(tree, entry));
	}
	return construct_md_array(keys, isnull, 1, &count, &first, TEXTOID, -1, false,
							  TYPALIGN_INT);
}

static void
list_level(const Bptree *tree, int level, const ReturnSetInfo *result,
		   MemoryContext row_context)
{
	NodeWalk *walk = node_walk_begin(tree, level);
	MemoryContext caller_context = MemoryContextSwitchTo(row_context);

	while (node_walk_next(walk))
	{
		Datum values[NODES_COLUMNS] = {Int32GetDatum(level),
									   Int32GetDatum((int32) walk->ordinal),
									   Int64GetDatum(walk->node.block),
									   PointerGetDatum(node_keys(tree, &walk->node))};
		bool isnull[NODES_COLUMNS] = {false};

		tuplestore_putvalues(result->setResult, result->setDesc, values, isnull);
		MemoryContextReset(row_context);
	}
	MemoryContextSwitchTo(caller_context);
	pfree(walk);
}

Datum
bptree_nodes(PG_FUNCTION_ARGS)
{
	const Inspection inspection = inspect_open(PG_GETARG_OID(0), SHOW_KEYS);
	const ReturnSetInfo *result = (const ReturnSetInfo *) fcinfo->resultinfo;
	MemoryContext row_context;
	const Bptree *tree;

	inspect_require(&inspection, &bptree_inspector, "a bptree index");
	InitMaterializedSRF(fcinfo, 0);
	if (result->setDesc->natts != NODES_COLUMNS)
		elog(ERROR, "bptree_nodes is declared with the wrong columns");

	tree = bptree_open(inspection.index);
	row_context = AllocSetContextCreate(CurrentMemoryContext, "bptree_nodes",
										ALLOCSET_DEFAULT_SIZES);
	for (int level = bptree_height(tree) - 1; level >= 0; level--)
		list_level(tree, level, result, row_context);
	MemoryContextDelete(row_context);
	inspect_close(&inspection);
	return (Datum) 0;
}
