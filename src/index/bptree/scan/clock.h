/*
 * Compare local times with instants around the hour that clocks skip.
 *
 * If clocks go from 02:00 to 03:00, the server reads 02:30 as 03:30.  Against an
 * instant in the hour after the change, local times are therefore not in order:
 * 02:30 is later than 03:10, and 03:00 is earlier.  A search cannot rely on that.
 */
#ifndef LH_BPTREE_CLOCK_H
#define LH_BPTREE_CLOCK_H

#include "datatype/timestamp.h"

/* The instants from start up to, and not including, end. */
typedef struct ClockChange
{
	TimestampTz start;
	TimestampTz end;
} ClockChange;

/*
 * Is the instant one of those that a skipped local time stands for?  If so, give them
 * all.
 */
extern bool clock_find_change(TimestampTz instant, ClockChange *change);

/* Compare two local times as the instants that they stand for. */
extern int clock_compare_as_instants(Timestamp left, Timestamp right);

#endif
