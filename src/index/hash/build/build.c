/* Build a hash index: scan the table, sort the entries, size the index, load it. */
#include "postgres.h"

#include "access/tableam.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "base/trace.h"
#include "index/definition.h"
#include "index/duplicate.h"
#include "index/hash/am/access.h"
#include "index/hash/am/key.h"
#include "index/hash/am/key_parts.h"
#include "index/hash/am/options.h"
#include "index/hash/build/collisions.h"
#include "index/hash/build/gather.h"
#include "index/hash/build/load.h"
#include "index/method.h"

PGDLLEXPORT void hash_build_worker(dsm_segment *segment, shm_toc *contents);

typedef struct Build
{
	HashIndex index;
	Spool spool;
	bool unique;
	RowHasher hasher;
	MemoryContext row_context;
} Build;

static void
begin_build(Build *build, Relation relation, Size memory_bytes)
{
	HashIndex *index = &build->index;

	index->relation = relation;
	index->scheme = hash_scheme_of(relation);
	index->settings = options_to_settings(relation);
	index->variant = options_to_variant(relation);
	index->groups = hash_groups_for(index->settings.capacity);

	spool_begin(&build->spool, memory_bytes);
}

static void
add_row(Relation relation, ItemPointer row, Datum *values, bool *isnull, bool alive,
		void *state)
{
	Build *build = state;
	MemoryContext caller = MemoryContextSwitchTo(build->row_context);
	const uint32 hash = key_hash(&build->index, values, isnull);
	const bool can_clash =
		build->unique && alive && duplicate_is_possible(relation, isnull);

	MemoryContextSwitchTo(caller);
	MemoryContextReset(build->row_context);
	spool_add(&build->spool, (SpoolEntry){hash, *row, can_clash});
}

static void
add_row_with_hasher(Relation relation, ItemPointer row, Datum *values, bool *isnull,
					bool alive, void *state)
{
	Build *build = state;
	MemoryContext caller = MemoryContextSwitchTo(build->row_context);
	uint32 *hashes;
	const int count = build->hasher(&build->index, values, isnull, &hashes);

	MemoryContextSwitchTo(caller);
	for (int i = 0; i < count; i++)
		spool_add(&build->spool, (SpoolEntry){hashes[i], *row, false});
	MemoryContextReset(build->row_context);
}

/* The slots that the sorted rows need: a posting list takes only one. */
static int64
count_entries(Build *build)
{
	const SpoolEntry *entry = spool_peek(&build->spool);
	int64 entries = 0;

	while (entry != NULL)
	{
		const uint32 hash = entry->hash;
		int64 rows = 0;

		for (; entry != NULL && entry->hash == hash; entry = spool_peek(&build->spool))
		{
			spool_advance(&build->spool);
			rows++;
		}
		CHECK_FOR_INTERRUPTS();
		entries += hash_needs_posting_list(&build->index, rows) ? 1 : rows;
	}
	return entries;
}

static uint32
provisional_base(const Build *build)
{
	return Max(build->index.settings.base_buckets, 1);
}

/* The spool is sorted for the provisional base. */
static void
finish_build(Build *build, ForkNumber fork)
{
	HashIndex *index = &build->index;
	HashMeta meta = {.settings = index->settings,
					 .variant = index->variant,
					 .dropped_fields = parts_of_key(index->relation).dropped_fields};

	spool_rewind(&build->spool);
	index->scheme->plan_build(&meta, count_entries(build));
	if (meta.settings.base_buckets != provisional_base(build))
		spool_sort(&build->spool, meta.settings.base_buckets);
	index->settings = meta.settings;

	spool_rewind(&build->spool);
	load_index(index, fork, &meta, &build->spool);
	spool_end(&build->spool);
	method_forget_cache(index->relation);
}

/* If no key can be hashed until N is known, choose N from the planner's row count. */
static void
size_by_estimate(HashIndex *index, Relation table)
{
	HashMeta meta = {.settings = index->settings};
	BlockNumber pages;
	double rows;
	double visible_fraction;

	table_relation_estimate_size(table, NULL, &pages, &rows, &visible_fraction);
	index->scheme->plan_build(&meta,
							  (int64) Min(rows, (double) pages * MaxOffsetNumber));
	index->settings = meta.settings;
}

/* What the leader and each worker do with their part of the table. */
static void
scan_and_sort(Build *build, BuildTeam *team, RowHasher hasher)
{
	*build =
		(Build){.unique = team->info->ii_Unique,
				.hasher = hasher,
				.row_context = AllocSetContextCreate(
					CurrentMemoryContext, "hash build row", ALLOCSET_DEFAULT_SIZES)};
	begin_build(build, team->index, team->memory_bytes);
	if (options_need_size_first(team->index))
		size_by_estimate(&build->index, team->table);
	method_report_phase(BUILD_SCANNING);
	team_scan(team, hasher != NULL ? add_row_with_hasher : add_row, build,
			  &build->spool.total);
	MemoryContextDelete(build->row_context);

	method_report_phase(BUILD_SORTING);
	spool_sort(&build->spool, provisional_base(build));
}

void
hash_help_build(RowHasher hasher, dsm_segment *segment, shm_toc *contents)
{
	BuildTeam team;
	Build build;

	team_join(&team, segment, contents);
	scan_and_sort(&build, &team, hasher);
	gather_send(&team, &build.spool);
	spool_end(&build.spool);
	team_leave(&team, contents);
}

void
hash_build_worker(dsm_segment *segment, shm_toc *contents)
{
	hash_help_build(NULL, segment, contents);
}

IndexBuildResult *
hash_build_with(RowHasher hasher, const char *worker_function, Relation table,
				Relation relation, IndexInfo *info)
{
	IndexBuildResult *result;
	BuildTeam team;
	Build build;

	definition_check(relation, CHECK_REBUILD);

	/* Workers could each come to a different estimate. */
	team_begin(&team, table, relation, info,
			   options_need_size_first(relation) ? NULL : worker_function);
	scan_and_sort(&build, &team, hasher);
	if (team.workers > 0)
		gather_merge(&team, &build.spool, provisional_base(&build));
	result = team_end(&team);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, build.spool.total);

	if (build.unique)
	{
		method_report_phase(BUILD_CHECKING);
		collisions_check(table, relation, &build.spool);
	}

	method_report_phase(BUILD_WRITING);
	finish_build(&build, MAIN_FORKNUM);
	TRACE_EVENT(built, relation);
	return result;
}

IndexBuildResult *
hash_build(Relation table, Relation relation, IndexInfo *info)
{
	return hash_build_with(NULL, "hash_build_worker", table, relation, info);
}

/* What an unlogged index is reset to after a crash. */
void
hash_build_empty(Relation relation)
{
	Build build = {0};

	begin_build(&build, relation, 0);
	finish_build(&build, INIT_FORKNUM);
}
