/* Compare local times with instants around the hour that clocks skip. */
#include "postgres.h"

#include "pgtime.h"
#include "utils/timestamp.h"

#include "index/bptree/scan/clock.h"

/* Clocks have skipped a whole day, but never two. */
#define LONGEST_SKIP_SECONDS (2 * SECS_PER_DAY)

bool
clock_find_change(TimestampTz instant, ClockChange *change)
{
	pg_time_t second;
	pg_time_t from;
	pg_time_t boundary;
	long offset_before;
	long offset_after;
	int was_summer;
	int is_summer;

	if (TIMESTAMP_NOT_FINITE(instant))
		return false;
	second = timestamptz_to_time_t(instant);
	for (from = second - LONGEST_SKIP_SECONDS;
		 pg_next_dst_boundary(&from, &offset_before, &was_summer, &boundary,
							  &offset_after, &is_summer, session_timezone) == 1 &&
		 boundary <= second;
		 from = boundary)
	{
		change->start = time_t_to_timestamptz(boundary);
		change->end = change->start + (offset_after - offset_before) * USECS_PER_SEC;
		if (change->start <= instant && instant < change->end)
			return true;
	}
	return false;
}

/*
 * A time too large to convert is still less than infinity, and likewise at the other
 * end.
 */
int
clock_compare_as_instants(Timestamp left, Timestamp right)
{
	int overflow;
	const TimestampTz left_instant =
		timestamp2timestamptz_opt_overflow(left, &overflow);
	const TimestampTz right_instant =
		timestamp2timestamptz_opt_overflow(right, &overflow);

	if (TIMESTAMP_NOT_FINITE(left_instant) && left_instant == right_instant)
		return timestamp_cmp_internal(left, right);
	return timestamp_cmp_internal(left_instant, right_instant);
}
