/* What a join did, added up over its scans and its parallel workers. */
#ifndef LH_JOIN_COUNTS_H
#define LH_JOIN_COUNTS_H

#include "nodes/execnodes.h"

typedef struct JoinNode JoinNode;

#define MAX_RUNTIME_FILTERS 4

/* Where there is one for each side, the inner follows the outer. */
typedef enum JoinCount
{
	COUNT_OUTER_PAGES,
	COUNT_INNER_PAGES,
	COUNT_PROBING_ROWS,
	COUNT_PROBES,
	COUNT_REPEATED_KEYS,
	COUNT_SWITCHES,
	COUNT_OUTER_RUNS,
	COUNT_INNER_RUNS,
	COUNT_OUTER_PASSES,
	COUNT_INNER_PASSES,
	COUNT_SPILLED_GROUPS,
	COUNT_PARTITIONS,
	COUNT_LEVELS,
	COUNT_SWAPPED,
	COUNT_UNSPLITTABLE,
	COUNT_BLOOM_REJECTS,
	COUNT_BLOCKS,
	COUNT_PEAK_KB,
	COUNT_PREDICTED_IO,
	COUNT_MEASURED_IO,
	COUNT_TEXTBOOK_IO,
	COUNT_FILTER_REJECTS, /* one for each run-time filter */
	JOIN_COUNTS = COUNT_FILTER_REJECTS + MAX_RUNTIME_FILTERS
} JoinCount;

#define COUNT_BIT(count) (1U << (count))

typedef struct JoinCounts
{
	uint64 of[JOIN_COUNTS];
} JoinCounts;

typedef struct SharedCounts SharedCounts;

extern void counts_note(JoinCounts *counts, JoinCount count, uint64 value);
extern void counts_end_scan(JoinNode *join);
extern JoinCounts counts_so_far(const JoinNode *join);

extern Size counts_shared_bytes(void);
extern void counts_init_shared(SharedCounts *shared);
extern void counts_exchange(JoinNode *join);

#endif
