/* Build an index: scan the table, sort its entries, and bulk-load them. */
#include "postgres.h"

#include "access/tableam.h"
#include "commands/progress.h"
#include "pgstat.h"

#include "index/bptree/am.h"
#include "index/bptree/build/load.h"
#include "index/bptree/build/sort.h"
#include "index/definition.h"
#include "index/duplicate.h"
#include "index/method.h"

#define ENTRIES_PER_PROGRESS_REPORT 1024

typedef struct Build
{
	Relation table;
	IndexInfo *info;
	const Bptree *tree;
	EntrySort *sort;
	int64 entries;
	bool has_last_alive;
	EntryCopy last_alive;
} Build;

static BptreeOptions
options_of(Relation index)
{
	BptreeOptions options = {.fillfactor = BPTREE_DEFAULT_FILLFACTOR};

	if (index->rd_options != NULL)
		options = *(const BptreeOptions *) index->rd_options;
	if (options.max_keys == 0)
		options.max_keys = BPTREE_NO_MAX_KEYS;
	return options;
}

static void
sort_row(Relation index, ItemPointer tid, Datum *values, bool *isnull, bool alive,
		 void *state)
{
	Build *build = state;

	entry_sort_add(build->sort, values, isnull, tid, alive);
	build->entries++;
}

/* Sorted, two live rows with one key have only dead ones between them. */
static void
check_unique(Build *build, IndexTuple entry)
{
	const Bptree *tree = build->tree;

	if (build->has_last_alive &&
		entries_share_prefix(tree, &build->last_alive.entry, entry, tree->key_columns))
	{
		Datum values[INDEX_MAX_KEYS];
		bool isnull[INDEX_MAX_KEYS];

		index_deform_tuple(entry, RelationGetDescr(tree->index), values, isnull);
		if (duplicate_is_possible(tree->index, isnull))
			duplicate_report(build->table, tree->index, values, isnull,
							 DUPLICATE_IN_BUILD);
	}
	entry_copy(&build->last_alive, entry);
	build->has_last_alive = true;
}

static void
load_sorted(Build *build, Loader *loader)
{
	IndexTuple entry;
	bool alive;
	int64 done = 0;

	method_report_phase(BUILD_WRITING);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, build->entries);
	while ((entry = entry_sort_next(build->sort, &alive)) != NULL)
	{
		if (build->info->ii_Unique && alive)
			check_unique(build, entry);
		load_add(loader, entry);
		if (++done % ENTRIES_PER_PROGRESS_REPORT == 0 || done == build->entries)
			pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, done);
	}
}

static double
expected_entries(Relation table, const IndexInfo *info)
{
	BlockNumber pages;
	double rows = 0;
	double visible_fraction;

	if (info->ii_Predicate == NIL)
		table_relation_estimate_size(table, NULL, &pages, &rows, &visible_fraction);
	return rows;
}

IndexBuildResult *
bptree_build(Relation heap, Relation index, IndexInfo *info)
{
	BptreeOptions options = options_of(index);
	IndexBuildResult *result = palloc(sizeof(IndexBuildResult));
	Build build = {.table = heap, .info = info};
	Loader *loader;

	definition_check(index, CHECK_REBUILD);
	method_forget_cache(index);
	build.tree = bptree_describe(index, options.max_keys);
	build.sort = entry_sort_begin(build.tree, expected_entries(heap, info));

	method_report_phase(BUILD_SCANNING);
	result->heap_tuples =
		table_index_build_scan(heap, index, info, true, true, sort_row, &build, NULL);
	result->index_tuples = (double) build.entries;

	method_report_phase(BUILD_SORTING);
	entry_sort_run(build.sort);

	loader = load_begin(build.tree, MAIN_FORKNUM, options.fillfactor);
	load_sorted(&build, loader);
	entry_sort_end(build.sort);
	load_finish(loader);
	return result;
}

void
bptree_build_empty(Relation index)
{
	BptreeOptions options = options_of(index);

	load_finish(load_begin(bptree_describe(index, options.max_keys), INIT_FORKNUM,
						   options.fillfactor));
}
