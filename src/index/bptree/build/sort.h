/* Sort a table's entries for a build, within maintenance_work_mem. */
#ifndef LH_BPTREE_SORT_H
#define LH_BPTREE_SORT_H

#include "index/bptree/tree.h"
#include "index/build_team.h"

typedef struct EntrySort EntrySort;

/* A guess at this process's rows that is far too high may cost a temporary file. */
extern EntrySort *entry_sort_begin(const Bptree *tree, double expected_rows,
								   Size memory_bytes);

/* "Alive" is carried along: only such rows count under UNIQUE. */
extern void entry_sort_add(EntrySort *sort, Datum *values, bool *isnull,
						   const ItemPointerData *tid, bool alive);
extern void entry_sort_run(EntrySort *sort);

/* In a worker, after the sort has run: send all entries to the leader. */
extern void entry_sort_send(EntrySort *sort, const BuildTeam *team);

/*
 * In the leader: merge the workers' entries, if there are workers, into those that
 * follow.
 */
extern void entry_sort_gather(EntrySort *sort, const BuildTeam *team);

/* The next entry, valid until the next call, or NULL. */
extern IndexTuple entry_sort_next(EntrySort *sort, bool *alive);
extern void entry_sort_end(EntrySort *sort);

#endif
