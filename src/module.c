/* Load the library: settings and hooks. */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "base/fault.h"
#include "base/statement_rights.h"
#include "base/trace.h"
#include "index/advice.h"
#include "index/bptree/am.h"
#include "index/definition.h"
#include "index/hash/am/options.h"
#include "index/sparse/sparse.h"
#include "index/upsert.h"
#include "join/join.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

const FaultHook *const *fault_hook = NULL;

void
_PG_init(void)
{
	fault_hook = (const FaultHook *const *) find_rendezvous_variable(FAULT_RENDEZVOUS);

	trace_init();
	statement_rights_init();
	advice_init();
	definition_init();
	upsert_init();
	hash_options_init();
	bptree_options_init();
	sparse_options_init();

	join_init();
	MarkGUCPrefixReserved("linear_hash");
}
