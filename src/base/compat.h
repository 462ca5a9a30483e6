/* Hide the differences between PostgreSQL 15 to 18 from the index code. */
#ifndef LH_COMPAT_H
#define LH_COMPAT_H

#include "access/amapi.h"
#include "access/attmap.h"
#include "access/genam.h"
#include "access/nbtxlog.h"
#include "access/relscan.h"
#include "catalog/pg_proc.h"
#include "commands/vacuum.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "storage/lock.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error "linear_hash is written for PostgreSQL 15 to 18"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

/*
 * The layout of a generic WAL record is private to the server, so we write it
 * ourselves only on versions where the tests have replayed it.  -DCOMPAT_OWN_WAL=0
 * chooses the server's slower routines anywhere.
 */
#ifndef COMPAT_OWN_WAL
#define COMPAT_OWN_WAL (PG_VERSION_NUM < 190000)
#endif

/* Can ON CONFLICT and foreign keys use a UNIQUE index that is not a btree? */
#define COMPAT_ANY_INDEX_ARBITRATES (PG_VERSION_NUM >= 180000)

/*
 * To find "=", 15 and 16 use btree's number, 18 asks, and 17 knows only its own
 * methods.
 */
#define COMPAT_SUBSCRIBER_SEARCHES_ANY_INDEX (PG_VERSION_NUM / 10000 != 17)

#if PG_VERSION_NUM >= 180000

/* All four methods number their operators as btree does. */
static inline CompareType
compat_strategy_meaning(StrategyNumber strategy, Oid family)
{
	return strategy <= BTMaxStrategyNumber ? (CompareType) strategy : COMPARE_INVALID;
}

static inline StrategyNumber
compat_tree_strategy(CompareType meaning, Oid family)
{
	return meaning <= COMPARE_GT ? (StrategyNumber) meaning : InvalidStrategy;
}

static inline StrategyNumber
compat_hash_strategy(CompareType meaning, Oid family)
{
	return meaning == COMPARE_EQ ? BTEqualStrategyNumber : InvalidStrategy;
}

#endif

/* Tell the server what the operators mean.  Set amcanorder first. */
static inline void
compat_describe_operators(IndexAmRoutine *routine)
{
#if PG_VERSION_NUM >= 180000
	routine->amcanhash = !routine->amcanorder;
	routine->amconsistentequality = true;
	routine->amconsistentordering = routine->amcanorder;
	routine->amtranslatestrategy = compat_strategy_meaning;
	routine->amtranslatecmptype =
		routine->amcanorder ? compat_tree_strategy : compat_hash_strategy;
#endif
}

/*
 * From 17 on the server wants to know, if only to describe the build rightly in its
 * log.
 */
static inline void
compat_declare_parallel_build(IndexAmRoutine *routine)
{
#if PG_VERSION_NUM >= 170000
	routine->amcanbuildparallel = true;
#endif
}

/* Pin a buffer if it still holds this block of the index. */
static inline bool
compat_pin_if_same(Relation index, BlockNumber block, Buffer buffer)
{
#if PG_VERSION_NUM >= 160000
	return ReadRecentBuffer(index->rd_locator, MAIN_FORKNUM, block, buffer);
#else
	return ReadRecentBuffer(index->rd_node, MAIN_FORKNUM, block, buffer);
#endif
}

/* Count one search, for pg_stat_all_indexes and EXPLAIN. */
static inline void
compat_count_search(IndexScanDesc scan)
{
	pgstat_count_index_scan(scan->indexRelation);
#if PG_VERSION_NUM >= 180000
	if (scan->instrument != NULL)
		scan->instrument->nsearches++;
#endif
}

/* Enforce old_snapshot_threshold, where it exists. */
static inline void
compat_test_old_snapshot(Snapshot snapshot, Relation index, Page page)
{
#if PG_VERSION_NUM < 170000
	TestForOldSnapshot(snapshot, index, page);
#endif
}

/* Let VACUUM nap, or be cancelled. */
static inline void
compat_vacuum_delay(void)
{
#if PG_VERSION_NUM >= 180000
	vacuum_delay_point(false);
#else
	vacuum_delay_point();
#endif
}

/* Does the table's vacuum_truncate option, or else the setting, allow it? */
static inline bool
compat_vacuum_may_truncate(Relation table)
{
	const StdRdOptions *options = (const StdRdOptions *) table->rd_options;

#if PG_VERSION_NUM >= 180000
	if (options == NULL || !options->vacuum_truncate_set)
		return vacuum_truncate;
#endif
	return options == NULL || options->vacuum_truncate;
}

/* The body of a WAL record that only cancels a standby's older snapshots. */
static inline void
compat_fill_conflict(xl_btree_reuse_page *record, Relation index, Relation table,
					 FullTransactionId horizon)
{
	memset(record, 0, sizeof(*record));
#if PG_VERSION_NUM >= 160000
	record->locator = index->rd_locator;
	record->snapshotConflictHorizon = horizon;
	record->isCatalogRel = RelationIsUsedAsCatalogTable(table);
#else
	record->node = index->rd_node;
	record->latestRemovedFullXid = horizon;
#endif
}

/* Run index expressions under the search_path that maintenance commands use. */
static inline void
compat_restrict_search_path(void)
{
#if PG_VERSION_NUM >= 170000
	RestrictSearchPath();
#endif
}

/* Could the member take on the role with SET ROLE? */
static inline bool
compat_may_set_role(Oid member, Oid role)
{
#if PG_VERSION_NUM >= 160000
	return member_can_set_role(member, role);
#else
	return is_member_of_role(member, role);
#endif
}

static inline bool
compat_owns_relation(Oid relation, Oid role)
{
#if PG_VERSION_NUM >= 160000
	return object_ownercheck(RelationRelationId, relation, role);
#else
	return pg_class_ownercheck(relation, role);
#endif
}

static inline bool
compat_may_execute(Oid function, Oid role)
{
#if PG_VERSION_NUM >= 160000
	return object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE) ==
		   ACLCHECK_OK;
#else
	return pg_proc_aclcheck(function, role, ACL_EXECUTE) == ACLCHECK_OK;
#endif
}

static inline bool
compat_holds_lock(const LOCKTAG *tag, LOCKMODE mode)
{
#if PG_VERSION_NUM >= 170000
	return LockHeldByMe(tag, mode, false);
#else
	return LockHeldByMe(tag, mode);
#endif
}

/* Those of ExecutorRun_hook. */
#if PG_VERSION_NUM >= 180000
#define COMPAT_EXECUTOR_RUN_PARAMETERS                                                 \
	QueryDesc *query, ScanDirection direction, uint64 count
#define COMPAT_EXECUTOR_RUN_ARGUMENTS query, direction, count
#else
#define COMPAT_EXECUTOR_RUN_PARAMETERS                                                 \
	QueryDesc *query, ScanDirection direction, uint64 count, bool once
#define COMPAT_EXECUTOR_RUN_ARGUMENTS query, direction, count, once
#endif

/* For each column of the parent, its number in the partition. */
static inline AttrMap *
compat_partition_columns(Relation partition, Relation parent)
{
#if PG_VERSION_NUM >= 160000
	return build_attrmap_by_name(RelationGetDescr(partition), RelationGetDescr(parent),
								 false);
#else
	return build_attrmap_by_name(RelationGetDescr(partition), RelationGetDescr(parent));
#endif
}

#endif
