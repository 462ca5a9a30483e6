/* Bring the sorted spools of a parallel build together in the leader. */
#include "postgres.h"

#include "miscadmin.h"

#include "index/hash/build/gather.h"
#include "index/hash/page/walk.h"

#define MESSAGE_ENTRIES ((int64) (TEAM_MESSAGE_BYTES / sizeof(SpoolEntry)))

/* Greater than any entry's position. */
#define RUN_ENDED PG_UINT64_MAX

/* One process's sorted entries, of which a batch is at hand. */
typedef struct Run
{
	const SpoolEntry *entries;
	int count;
	int next;
	Position positions[MESSAGE_ENTRIES]; /* worked out ahead, so that the merge need not
											wait for each */
} Run;

/* Take up to a message's worth of entries, which stay in place until the next call. */
static int64
take_batch(Spool *spool, const SpoolEntry **first)
{
	int64 count;

	*first = spool_peek(spool);
	count = *first != NULL ? Min(spool->count - spool->position, MESSAGE_ENTRIES) : 0;
	spool->position += count;
	return count;
}

void
gather_send(const BuildTeam *team, Spool *spool)
{
	const SpoolEntry *first;
	int64 count;

	while ((count = take_batch(spool, &first)) > 0)
		team_send(team, (const char *) first, count * sizeof(SpoolEntry));
}

/* The last run is the leader's own. */
static void
refill(const BuildTeam *team, Spool *own, int number, Run *run, uint32 base_buckets)
{
	Size bytes;

	CHECK_FOR_INTERRUPTS();
	if (number < team->workers)
		run->entries = (const SpoolEntry *) team_receive(team, number, &bytes);
	else
		bytes = take_batch(own, &run->entries) * sizeof(SpoolEntry);
	run->count = run->entries != NULL ? (int) (bytes / sizeof(SpoolEntry)) : 0;
	run->next = 0;
	run->positions[0] = RUN_ENDED;
	for (int i = 0; i < run->count; i++)
		run->positions[i] = position_of(base_buckets, run->entries[i].hash);
}

/* There are so few runs that looking at each is quicker than keeping a heap. */
static inline Run *
earliest_run(Run *runs, int count)
{
	Run *earliest = runs;
	Position least = runs->positions[runs->next];

	for (Run *run = runs + 1; run < runs + count; run++)
	{
		const Position position = run->positions[run->next];

		earliest = position < least ? run : earliest;
		least = Min(position, least);
	}
	return earliest;
}

/*
 * The sorted spools hold half of the memory between them, and the merged one takes the
 * other half.
 */
void
gather_merge(const BuildTeam *team, Spool *spool, uint32 base_buckets)
{
	const int count = team->workers + 1;
	Run *runs = palloc0(count * sizeof(Run));
	Spool merged;

	spool_begin(&merged, (Size) maintenance_work_mem * 1024);
	for (int i = 0; i < count; i++)
		refill(team, spool, i, &runs[i], base_buckets);
	for (Run *run = earliest_run(runs, count); run->count > 0;
		 run = earliest_run(runs, count))
	{
		spool_add(&merged, run->entries[run->next++]);
		if (run->next == run->count)
			refill(team, spool, (int) (run - runs), run, base_buckets);
	}
	pfree(runs);
	spool_end(spool);
	spool_accept_order(&merged);
	*spool = merged;
}
