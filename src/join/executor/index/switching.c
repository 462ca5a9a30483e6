/*
 * Decide how many outer rows to read ahead, and when to stop probing the index.
 *
 * The work is counted rather than timed, so that a busy machine makes the same choice
 * as an idle one.  The weights are nanoseconds on the machine of the benchmarks; only
 * their ratios matter.
 */
#include "postgres.h"

#include "join/executor/index/switching.h"
#include "join/executor/node.h"
#include "join/shares.h"

#define PROBE_NS 350.0
#define PAGE_VISIT_NS 150.0
#define WHOLE_PAGE_VISIT_NS 3000.0
#define CACHE_MISSES_NS 1200.0 /* more, for a leaf or table page of a large table */
#define PAGE_READ_NS 2000.0
#define ROW_FETCH_NS 50.0

#define FALLBACK_START_NS 4000.0
#define PLANNER_COST_NS 900.0
#define HASH_PROBE_NS 10.0
#define HASH_BUILD_NS 35.0
#define PAIR_NS 15.0
#define SORT_NS 70.0
#define SEARCH_NS 150.0 /* of a sorted block, for each key */

/* A table that costs this much to scan is too large for the processor's caches. */
#define LARGE_TABLE_COST 10000.0

/* So many probes, or a quarter of the scan's price, tell what later ones will cost. */
#define SAMPLE_ROWS 8

/*
 * Each batch is this many times the rows before it.  Under LIMIT, read little in vain.
 */
#define BATCH_GROWTH 7.0
#define BATCH_GROWTH_UNDER_LIMIT 0.25

static double
inner_row_ns(const JoinSpec *spec)
{
	if (spec->method != METHOD_PARTITIONED_HASH)
		return SEARCH_NS * list_length(spec->keys);
	return spec->first_side == INNER_SIDE ? HASH_BUILD_NS : HASH_PROBE_NS;
}

/*
 * Each further block of outer rows means another search for every inner row.  So with
 * little memory, block nested loops may never be cheaper than probing.
 */
static double
outer_row_ns(const JoinNode *join)
{
	const Plan *plan = join->scan.ss.ps.plan;
	double row_bytes = ROW_ENTRY_BYTES + join->inputs[OUTER_SIDE].format.fields_end;
	double blocks =
		row_bytes / (double) share_block(&join->budget, join->spec.method, 0);

	if (join->spec.method == METHOD_PARTITIONED_HASH)
		return join->spec.first_side == OUTER_SIDE ? HASH_BUILD_NS : HASH_PROBE_NS;
	if (join->spec.keys == NIL)
		return innerPlan(plan)->plan_rows * PAIR_NS;
	return SORT_NS + blocks * innerPlan(plan)->plan_rows * inner_row_ns(&join->spec);
}

/*
 * A recheck after a concurrent update has one inner row to give, and a probe may have
 * taken it.
 */
void
switching_init(Switching *switching, const IndexProbe *probe)
{
	const JoinNode *join = probe->join;
	const PlanState *state = &join->scan.ss.ps;
	const Plan *scan = innerPlan(state->plan);

	*switching =
		(Switching){.join = join,
					.probe = probe,
					.is_possible = spec_can_switch(&join->spec) &&
								   state->state->es_epq_active == NULL,
					.cache_misses_ns =
						CACHE_MISSES_NS * Min(scan->total_cost / LARGE_TABLE_COST, 1),
					.outer_row_ns = outer_row_ns(join),
					.scan_ns = FALLBACK_START_NS + scan->total_cost * PLANNER_COST_NS +
							   scan->plan_rows * inner_row_ns(&join->spec)};
}

static double
probing_ns(const Switching *switching)
{
	const ProbeWork *work = &switching->probe->work;
	double visit_ns = switching->join->spec.probe_tests_whole_pages ?
						  WHOLE_PAGE_VISIT_NS :
						  PAGE_VISIT_NS;
	double upper_visits =
		(double) work->probes * (switching->join->spec.index_levels - 1);

	return (double) work->probes * PROBE_NS +
		   Max((double) work->page_visits - upper_visits, 0) *
			   switching->cache_misses_ns +
		   (double) work->page_visits * visit_ns +
		   (double) work->page_reads * PAGE_READ_NS +
		   ((double) work->rows_fetched + index_probe_rows_filtered(switching->probe)) *
			   ROW_FETCH_NS;
}

/* What the fallback would have saved on the outer rows so far, apart from its scan. */
static double
saving_ns(const Switching *switching)
{
	return probing_ns(switching) - switching->probing_ns_before -
		   switching->outer_rows * switching->outer_row_ns;
}

static bool
has_sample(const Switching *switching)
{
	return switching->outer_rows >= SAMPLE_ROWS ||
		   saving_ns(switching) >= switching->scan_ns / 4;
}

static double
rows_in_this_scan(const Switching *switching)
{
	return switching->outer_rows - switching->outer_rows_before_scan;
}

static double
rows_the_planner_still_expects(const Switching *switching)
{
	return outerPlan(switching->join->scan.ss.ps.plan)->plan_rows -
		   rows_in_this_scan(switching);
}

/* How many more outer rows would pay for the scan. */
static double
rows_to_break_even(const Switching *switching)
{
	return switching->scan_ns * switching->outer_rows / Max(saving_ns(switching), 1);
}

/*
 * If there may be enough rows to pay for the scan, look whether they are there before
 * probing for any more of them.
 */
double
switching_batch_rows(const Switching *switching)
{
	double so_far = rows_in_this_scan(switching);
	double usual = so_far * BATCH_GROWTH;
	double break_even = rows_to_break_even(switching);

	if (switching->join->spec.may_stop_early)
		return so_far * BATCH_GROWTH_UNDER_LIMIT + 1;
	if (switching->is_possible && has_sample(switching) &&
		break_even <
			Max(usual * BATCH_GROWTH, rows_the_planner_still_expects(switching)))
		return Max(break_even, so_far) + 1;
	return usual + 1;
}

/*
 * Beyond the rows in hand, we count on as many again as have come so far.  That bounds
 * the loss if we are wrong either way.  The planner's estimate counts only when there
 * is no room to look further ahead.
 */
static double
rows_to_count_on(const Switching *switching, const ProbeBatch *batch)
{
	double rows = probe_batch_rows_waiting(batch);

	if (!batch->is_last || switching->spans_rescans)
		rows = Max(rows, switching->outer_rows);
	if (batch->is_full && !batch->is_last && !switching->join->spec.may_stop_early)
		rows = Max(rows, rows_the_planner_still_expects(switching));
	return rows;
}

/* Asked before each outer row. */
bool
switching_is_due(const Switching *switching, const ProbeBatch *batch)
{
	if (!switching->is_possible)
		return false;
	if (unlikely(switch_after_setting >= 0))
		return rows_in_this_scan(switching) >= switch_after_setting;

	/* Once there is a sample, one more row changes little. */
	if (switching->outer_rows > SAMPLE_ROWS && batch->ntaken % SAMPLE_ROWS != 0)
		return false;
	return has_sample(switching) &&
		   rows_to_count_on(switching, batch) >= rows_to_break_even(switching);
}

/* If one scan of the inner table would serve every rescan, their savings add up. */
void
switching_rescan(Switching *switching, bool scan_would_be_kept)
{
	switching->spans_rescans = scan_would_be_kept;
	if (!scan_would_be_kept)
	{
		switching->outer_rows = 0;
		switching->probing_ns_before = probing_ns(switching);
	}
	switching->outer_rows_before_scan = switching->outer_rows;
}
