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
	const SpoolEntry *next;
	const SpoolEntry *end;
	Position position; /* of the next entry */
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

/* The last run is the leader's own.  False at the run's end. */
static bool
refill(const BuildTeam *team, Spool *own, int number, Run *run)
{
	Size bytes;

	CHECK_FOR_INTERRUPTS();
	if (number < team->workers)
		run->next = (const SpoolEntry *) team_receive(team, number, &bytes);
	else
		bytes = take_batch(own, &run->next) * sizeof(SpoolEntry);
	if (run->next == NULL)
		return false;
	run->end = run->next + bytes / sizeof(SpoolEntry);
	return true;
}

static inline void
find_position(const BuildTeam *team, Spool *own, int number, Run *run,
			  uint32 base_buckets)
{
	run->position = likely(run->next != run->end) || refill(team, own, number, run) ?
						position_of(base_buckets, run->next->hash) :
						RUN_ENDED;
}

/* There are so few runs that looking at each is quicker than keeping a heap. */
static inline int
earliest_run(const Run *runs, int count)
{
	int earliest = 0;

	for (int i = 1; i < count; i++)
		earliest = runs[i].position < runs[earliest].position ? i : earliest;
	return earliest;
}

/* The sorted spools hold half of the memory between them, and the merged one takes the
 * other half. */
void
gather_merge(const BuildTeam *team, Spool *spool, uint32 base_buckets)
{
	const int count = team->workers + 1;
	Run *runs = palloc0(count * sizeof(Run));
	Spool merged;

	spool_begin(&merged, (Size) maintenance_work_mem * 1024);
	for (int i = 0; i < count; i++)
		find_position(team, spool, i, &runs[i], base_buckets);
	for (;;)
	{
		const int number = earliest_run(runs, count);
		Run *run = &runs[number];

		if (run->position == RUN_ENDED)
			break;
		spool_add(&merged, *run->next++);
		find_position(team, spool, number, run, base_buckets);
	}
	pfree(runs);
	spool_end(spool);
	spool_accept_order(&merged);
	*spool = merged;
}
