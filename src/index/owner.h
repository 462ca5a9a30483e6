/* Open an index for a function that changes its shape, which only its owner may do. */
#ifndef LH_OWNER_H
#define LH_OWNER_H

#include "storage/lockdefs.h"
#include "utils/rel.h"

typedef struct OwnerCommand
{
	const char *function; /* such as "linear_hash_split()" */
	const char *wanted;	  /* such as "an lhash index" */
	bool (*accepts)(Relation index);
	LOCKMODE table_lock;
	LOCKMODE index_lock;
} OwnerCommand;

/* The locks last until the transaction ends, so close the index with NoLock. */
extern Relation owner_open_index(Oid oid, const OwnerCommand *command);

#endif
