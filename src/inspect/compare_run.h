/* Run a query once, and see which joins its plan has and what they do. */
#ifndef LH_COMPARE_RUN_H
#define LH_COMPARE_RUN_H

#include "nodes/plannodes.h"

#include "join/join.h"

/* Ours keep their numbers as JoinMethods. */
typedef enum JoinKind
{
	KIND_BLOCK_NESTLOOP = METHOD_BLOCK_NESTLOOP,
	KIND_SORT_MERGE = METHOD_SORT_MERGE,
	KIND_PARTITIONED_HASH = METHOD_PARTITIONED_HASH,
	KIND_OUR_INDEX_NESTLOOP = METHOD_INDEX_NESTLOOP,
	KIND_HASH,
	KIND_MERGE,
	KIND_NESTLOOP,
	KIND_INDEX_NESTLOOP,
	KIND_ANY
} JoinKind;

typedef struct Measurement
{
	int joins;
	int joins_of_kind;
	bool merges_index_scan; /* a sort-merge join takes an input's order from an index */

	/* Only if there are some of the kind. */
	double estimated_cost;
	double milliseconds;
	uint64 rows;
	uint64 predicted_pages;
	uint64 measured_pages;
	uint64 textbook_pages;
	int64 table_pages;
	int64 temporary_pages;
} Measurement;

extern Measurement measure_plan(PlannedStmt *plan, const char *sql, JoinKind kind);

#endif
