/*
 * Decide how many outer rows to read ahead, and when to stop probing the index.
 *
 * Each probe costs a little.  Scanning the inner table costs much, once, and then makes
 * outer rows nearly free.  We switch when what that would save on the rows that we can
 * count on pays for the scan.
 */
#ifndef LH_JOIN_SWITCHING_H
#define LH_JOIN_SWITCHING_H

#include "join/executor/index/probe_batch.h"

typedef struct Switching
{
	const JoinNode *join;
	const IndexProbe *probe;
	bool is_possible;
	double scan_ns;		 /* the price of switching */
	double outer_row_ns; /* what the fallback then spends on each */
	double cache_misses_ns;

	/* Since the inner table would last have had to be scanned. */
	double outer_rows;
	double probing_ns_before;
	bool spans_rescans;
	double outer_rows_before_scan;
} Switching;

extern void switching_init(Switching *switching, const IndexProbe *probe);
extern double switching_batch_rows(const Switching *switching);
extern bool switching_is_due(const Switching *switching, const ProbeBatch *batch);
extern void switching_rescan(Switching *switching, bool scan_would_be_kept);

#endif
