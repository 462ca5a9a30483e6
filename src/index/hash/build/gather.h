/* Bring the sorted spools of a parallel build together in the leader. */
#ifndef LH_HASH_GATHER_H
#define LH_HASH_GATHER_H

#include "index/build_team.h"
#include "index/hash/build/spool.h"

/* In a worker: send the whole sorted spool to the leader. */
extern void gather_send(const BuildTeam *team, Spool *spool);

/* In the leader: replace its sorted spool with the merger of everybody's. */
extern void gather_merge(const BuildTeam *team, Spool *spool, uint32 base_buckets);

#endif
