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

#endif
