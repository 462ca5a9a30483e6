/* Build an index: scan the table, sort its entries, and bulk-load them. */
#include "postgres.h"

#include "access/tableam.h"
#include "commands/progress.h"
#include "pgstat.h"

#include "base/trace.h"
#include "index/bptree/am.h"
#include "index/bptree/build/load.h"
#include "index/bptree/build/sort.h"
#include "index/definition.h"
#include "index/duplicate.h"
#include "index/method.h"

#define ENTRIES_PER_PROGRESS_REPORT 1024

PGDLLEXPORT void bptree_build_worker(dsm_segment *segment, shm_toc *contents);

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

static const Bptree *
describe_new_tree(Relation index)
{
	const BptreeOptions options = options_of(index);

	/* The textbooks' rules count keys, so they mean nothing without max_keys. */
	return bptree_describe(index, options.max_keys,
						   options.max_keys != BPTREE_NO_MAX_KEYS ?
							   options.textbook :
							   TEXTBOOK_RAMAKRISHNAN);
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

/* What the leader and each worker do with their part of the table. */
static void
scan_and_sort(Build *build, BuildTeam *team)
{
	*build = (Build){.table = team->table,
					 .info = team->info,
					 .tree = describe_new_tree(team->index)};
	build->sort = entry_sort_begin(
		build->tree, expected_entries(team->table, team->info) / (team->workers + 1),
		team->memory_bytes);
	method_report_phase(BUILD_SCANNING);
	team_scan(team, sort_row, build, &build->entries);

	method_report_phase(BUILD_SORTING);
	entry_sort_run(build->sort);
}

void
bptree_build_worker(dsm_segment *segment, shm_toc *contents)
{
	BuildTeam team;
	Build build;

	team_join(&team, segment, contents);
	scan_and_sort(&build, &team);
	entry_sort_send(build.sort, &team);
	entry_sort_end(build.sort);
	team_leave(&team, contents);
}

IndexBuildResult *
bptree_build(Relation heap, Relation index, IndexInfo *info)
{
	BuildTeam team;
	Build build;
	Loader *loader;

	definition_check(index, CHECK_REBUILD);
	method_forget_cache(index);
	team_begin(&team, heap, index, info, "bptree_build_worker");
	scan_and_sort(&build, &team);
	entry_sort_gather(build.sort, &team);
	build.entries = (int64) team_totals(&team).index_tuples;

	loader = load_begin(build.tree, MAIN_FORKNUM, options_of(index).fillfactor);
	load_sorted(&build, loader);
	entry_sort_end(build.sort);
	load_finish(loader);
	TRACE_EVENT(built, index);
	return team_end(&team);
}

void
bptree_build_empty(Relation index)
{
	load_finish(load_begin(describe_new_tree(index), INIT_FORKNUM,
						   options_of(index).fillfactor));
}
