/*
 * Share the scan and the sort of an index build between processes.
 *
 * The leader and each worker scan a part of the table and sort what they found.
 * Each worker then sends its sorted run through a queue, and the leader merges the
 * runs with its own and writes the pages.  A serial build is a team with no workers.
 */
#ifndef LH_BUILD_TEAM_H
#define LH_BUILD_TEAM_H

#include "access/genam.h"
#include "access/parallel.h"
#include "access/tableam.h"
#include "nodes/execnodes.h"
#include "storage/shm_mq.h"

/*
 * A good size for a message: large enough to cost little, and a small part of the
 * queue.
 */
#define TEAM_MESSAGE_BYTES (32 * 1024)

typedef struct TeamShared TeamShared;

/* One process's view of the team. */
typedef struct BuildTeam
{
	Relation table;
	Relation index;
	IndexInfo *info;
	int workers;
	Size memory_bytes; /* this process's part of maintenance_work_mem */

	IndexBuildResult found;	  /* by this process's scan */
	TeamShared *shared;		  /* NULL in a serial build */
	ParallelContext *context; /* the leader's */
	Snapshot snapshot;		  /* the leader's, in a concurrent build */
	shm_mq_handle *
		*queues; /* the leader has one for each worker, and a worker has its own */
} BuildTeam;

/*
 * Start as many workers as the settings allow, each in the library's function of this
 * name.  Without a name, the build is serial.
 */
extern void team_begin(BuildTeam *team, Relation table, Relation index, IndexInfo *info,
					   const char *worker_function);

/* A worker's first and last steps. */
extern void team_join(BuildTeam *team, dsm_segment *segment, shm_toc *contents);
extern void team_leave(BuildTeam *team, shm_toc *contents);

/*
 * Scan this process's part of the table.  The callback counts the entries in *entries.
 */
extern void team_scan(BuildTeam *team, IndexBuildCallback callback, void *state,
					  const int64 *entries);

extern void team_send(const BuildTeam *team, const char *data, Size bytes);

/*
 * A worker's next message, aligned and valid until its next one; NULL after its last.
 */
extern char *team_receive(const BuildTeam *team, int worker, Size *bytes);

/* The totals of all scans.  Call team_receive() for each worker first. */
extern IndexBuildResult team_totals(const BuildTeam *team);

/* Wait for the workers, raising any error of theirs, and return the totals. */
extern IndexBuildResult *team_end(BuildTeam *team);

#endif
