/*
 * Run-time filters: tell the scans below a hash join which keys can match.
 *
 * Once the build input is read, a set of its keys goes to each scan that supplies
 * those keys to the probe input.  The scan drops other rows before it reads their
 * remaining columns, and before any join in between spends time on them.
 *
 *		join on item  <-- items with a red label -----+
 *			|										  | keys
 *		join on day   <-- days in March ------+		  |
 *			|								  | keys  |
 *		scan of sales <-----------------------+-------+
 */
#ifndef LH_JOIN_RUNTIME_FILTER_H
#define LH_JOIN_RUNTIME_FILTER_H

#include "join/executor/filter/key_set.h"
#include "join/executor/filter/scan_tests.h"
#include "join/executor/node.h"
#include "spill/row_block.h"

/* Keys after these are left to the join. */
#define MAX_FILTER_KEYS 8

/*
 * A filter on the keys that some scan supplies.  A join has one for each such subset.
 */
typedef struct RuntimeFilter
{
	KeyHasher *hasher;
	Side probe_side;
	uint32 keys; /* a bit for each */
	KeySet own_set;
	const KeySet *set; /* NULL while the filter passes everything */
	uint64 *rejects;   /* among the join's counts */
	List *uses;
} RuntimeFilter;

typedef struct FilterColumn
{
	int attribute; /* from 0 */
	int key;
	IntegerType
		integer; /* it may differ from the key's, after a join on equal columns */
} FilterColumn;

/* A filter at one scan. */
struct FilterUse
{
	RuntimeFilter *filter;
	const ScanState *scan;
	int ncolumns;
	FilterColumn columns[MAX_FILTER_KEYS];
	bool is_cached; /* a node on the way keeps its input's rows for a rescan */
	bool is_retired;
};

/* All that one join has. */
struct RuntimeFilters
{
	KeyHasher *hasher;
	int count;
	RuntimeFilter filters[MAX_RUNTIME_FILTERS];
	List *route; /* the PlanStates from the join down to the cached uses */
	bool were_used;
};

/* route.c */
extern void filters_route(RuntimeFilters *filters, JoinNode *join, KeyHasher *hasher);

/* runtime_filter.c */
extern void filters_fill(RuntimeFilters *filters, const JoinInput *build,
						 const RowBlock *block, Size max_bytes);
extern void filters_borrow(RuntimeFilters *filters, const KeySet *all_keys);
extern void filters_forget_rows(RuntimeFilters *filters);
extern void filters_clear(RuntimeFilters *filters, Budget *budget);
extern void filter_apply(const FilterUse *use, Selection *selection);
extern bool filter_passes_slot(const FilterUse *use, TupleTableSlot *slot);

static inline bool
filter_is_active(const FilterUse *use)
{
	return use->filter->set != NULL && !use->is_retired;
}

#endif
