/* Make it safe to remove the entries of dead rows ahead of VACUUM. */
#ifndef LH_DEAD_ROWS_H
#define LH_DEAD_ROWS_H

#include "utils/rel.h"

#include "index/row_list.h"

/*
 * Keep in the list, sorted, only the rows that no snapshot can see, and warn
 * standbys that their entries will go.
 *
 * The caller has the entries locked, found them under that lock, and removes
 * them before unlocking.  So no address here can have passed to a new row.
 */
extern void dead_rows_confirm(Relation table, Relation index, RowList *list);

#endif
