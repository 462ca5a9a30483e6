/*
 * Decide whether a role may be shown what an index holds.
 *
 * These read the catalog, so hold no page lock.
 */
#ifndef LH_RIGHTS_H
#define LH_RIGHTS_H

#include "utils/rel.h"

/* May it read each column that the entries or the predicate are made from? */
extern bool rights_cover_columns(Relation index, Oid role);

/* Is it free of row-level security on the table? */
extern bool rights_cover_rows(Relation index, Oid role);

/* May the current user execute each function in its expressions and predicate? */
extern bool rights_cover_functions(Relation index);

/* Do those call a function that is neither built in nor written in C? */
extern bool rights_index_calls_users_code(Relation index);

#endif
