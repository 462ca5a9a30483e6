/* Divide a join's memory among its parts.  Running and predicting both ask here. */
#ifndef LH_JOIN_SHARES_H
#define LH_JOIN_SHARES_H

#include "join/spec.h"
#include "spill/sort.h"

#define BLOOM_BYTES_PER_ROW 2
#define ALL_HASHES PG_UINT32_MAX

extern void join_budget_init(Budget *budget, JoinMethod method);
extern Size share_input_batch(const Budget *budget);
extern Size share_block(const Budget *budget, JoinMethod method, Size taken_bytes);
extern Size share_probe_batch(const Budget *budget, const JoinSpec *spec);
extern Size share_repeated_probe(const Budget *budget);
extern Size share_outer_block(const Budget *budget, const JoinSpec *spec);
extern Size share_bloom_filter(const Budget *budget, double rows);
extern Size share_resident(const Budget *budget, int fan_out, Size bloom_bytes);
extern Size share_shared_table(const Budget *budget, int nprocesses);
extern int share_fan_out(const Budget *budget, double bytes_to_split);
extern SortShare share_lone_sort(const Budget *budget);
extern SortShare share_sort(const Budget *budget, const JoinSpec *spec, Side side,
							Size taken_bytes);

/*
 * The memory needed to share rows of this size.  For a moment each row is in two
 * places, and after that its directory entry is no larger than the row.
 */
static inline double
shared_table_bytes(double row_bytes)
{
	return 2 * row_bytes;
}

/* A resident partition that does not fit gives up a quarter of its hash values. */
static inline uint32
resident_hashes_after(uint32 hashes)
{
	return hashes < ALL_HASHES / 32 ? 0 : hashes / 4 * 3;
}

#endif
