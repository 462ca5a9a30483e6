/* Let INSERT ... ON CONFLICT use our UNIQUE indexes before PostgreSQL 18. */
#ifndef LH_UPSERT_H
#define LH_UPSERT_H

#include "nodes/execnodes.h"

extern void upsert_init(void);

/* Tell the executor the equality operators of the target's open UNIQUE indexes. */
extern void upsert_describe_indexes(const ResultRelInfo *target);

/*
 * The name of a UNIQUE index of ours that this transaction has open for writing, or
 * NULL.
 */
extern const char *upsert_find_locked_index(void);

/*
 * upsert_partitions.c.  Prepare each partition just before its first row is inserted.
 */
extern void upsert_watch_partitions(ModifyTableState *insert);

#endif
