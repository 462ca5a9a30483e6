/* linear_hash_split: split the next bucket of an lhash index by hand. */
#include "postgres.h"

#include "access/genam.h"
#include "access/xact.h"
#include "fmgr.h"

#include "base/trace.h"
#include "index/hash/hash.h"
#include "index/owner.h"

PG_FUNCTION_INFO_V1(linear_hash_split);

static bool
is_lhash(Relation relation)
{
	return hash_scheme_of(relation) == &linear_scheme;
}

/* It locks as an insert does, and like an insert's split it outlasts a rollback. */
Datum
linear_hash_split(PG_FUNCTION_ARGS)
{
	static const OwnerCommand command = {.function = "linear_hash_split()",
										 .wanted = "an lhash index",
										 .accepts = is_lhash,
										 .table_lock = RowExclusiveLock,
										 .index_lock = RowExclusiveLock};
	Relation relation = owner_open_index(PG_GETARG_OID(0), &command);
	HashIndex index;

	/* Without a transaction ID, the commit would not wait for the split's WAL. */
	(void) GetCurrentTransactionId();
	hash_open(&index, relation);
	TRACE_EVENT(starting, relation, "Split on request");
	linear_split_on_request(&index);
	index_close(relation, NoLock);
	PG_RETURN_VOID();
}
