/*
 * Decide whether a role could read for itself all that a statement reads.
 *
 * A trace or a playback shows values that the statement may never return, such as the
 * rows behind a view.  It may show them only to such a role.
 */
#ifndef LH_STATEMENT_RIGHTS_H
#define LH_STATEMENT_RIGHTS_H

#include "nodes/execnodes.h"

extern void statement_rights_init(void);

/*
 * Is the role a superuser?  Or is it the current user, outside any trigger, and did it
 * start every statement now running, with the right to read all that they read?
 */
extern bool running_statements_are_readable(Oid role);

#endif
