/* Hide the differences between PostgreSQL versions that only bptree meets. */
#ifndef LH_COMPAT_BPTREE_H
#define LH_COMPAT_BPTREE_H

#include "access/amapi.h"
#include "access/stratnum.h"
#include "catalog/pg_am.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_opfamily.h"
#include "catalog/storage_xlog.h"
#include "storage/smgr.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/compat.h"

#if PG_VERSION_NUM >= 180000
#define COMPAT_PARALLEL_ESTIMATE_PARAMETERS                                            \
	Relation index, int key_count, int order_count
#elif PG_VERSION_NUM >= 170000
#define COMPAT_PARALLEL_ESTIMATE_PARAMETERS int key_count, int order_count
#else
#define COMPAT_PARALLEL_ESTIMATE_PARAMETERS void
#endif

/* Switch the index to an empty file.  The old one goes at commit. */
static inline void
compat_give_new_file(Relation index)
{
#if PG_VERSION_NUM >= 160000
	RelationSetNewRelfilenumber(index, index->rd_rel->relpersistence);
#else
	RelationSetNewRelfilenode(index, index->rd_rel->relpersistence);
#endif
}

static inline void
compat_create_init_fork(Relation index)
{
	smgrcreate(RelationGetSmgr(index), INIT_FORKNUM, false);
#if PG_VERSION_NUM >= 160000
	log_smgrcreate(&index->rd_locator, INIT_FORKNUM);
#else
	log_smgrcreate(&index->rd_node, INIT_FORKNUM);
#endif
}

/* The method's own part of a parallel scan's shared memory. */
static inline char *
compat_parallel_space(ParallelIndexScanDesc scan)
{
#if PG_VERSION_NUM >= 180000
	return (char *) scan + scan->ps_offset_am;
#else
	return (char *) scan + scan->ps_offset;
#endif
}

#if PG_VERSION_NUM >= 180000

static inline int
compat_count_operators(Oid family)
{
	CatCList *operators = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
	int count = operators->n_members;

	ReleaseSysCacheList(operators);
	return count;
}

static inline Oid
compat_btree_family(const NameData *name, Oid schema)
{
	return GetSysCacheOid3(OPFAMILYAMNAMENSP, Anum_pg_opfamily_oid,
						   ObjectIdGetDatum(BTREE_AM_OID), NameGetDatum(name),
						   ObjectIdGetDatum(schema));
}

/* The btree family that this one mirrors, if any. */
static inline Oid
compat_original_family(Oid family)
{
	HeapTuple row = SearchSysCache1(OPFAMILYOID, ObjectIdGetDatum(family));
	Form_pg_opfamily mirror;
	Oid original;

	if (!HeapTupleIsValid(row))
		return InvalidOid;
	mirror = (Form_pg_opfamily) GETSTRUCT(row);
	original = compat_btree_family(&mirror->opfname, mirror->opfnamespace);
	if (!OidIsValid(original))
		original = compat_btree_family(&mirror->opfname, PG_CATALOG_NAMESPACE);
	ReleaseSysCache(row);
	return original;
}

/*
 * From 18 on, every ordered method's families help to plan every query.  A mirror
 * that lacks some of its original's operators would split equivalence classes,
 * and one with the lower OID, as after pg_upgrade, would take over ORDER BY from
 * btree indexes.  Such a mirror tells the planner nothing; its indexes still work.
 */
static inline CompareType
compat_mirror_meaning(StrategyNumber strategy, Oid family)
{
	Oid original = compat_original_family(family);

	if (OidIsValid(original) && original != family &&
		(family < original ||
		 compat_count_operators(family) < compat_count_operators(original)))
		return COMPARE_INVALID;
	return compat_strategy_meaning(strategy, family);
}

#endif

/* Keep bptree's operator families from changing the plans of other tables. */
static inline void
compat_defer_to_btree(IndexAmRoutine *routine)
{
#if PG_VERSION_NUM >= 180000
	routine->amtranslatestrategy = compat_mirror_meaning;
#endif
}

#endif
