/* Check operator classes, and find their functions. */
#ifndef LH_OPCLASS_H
#define LH_OPCLASS_H

#include "nodes/execnodes.h"

/* The amvalidate of all four methods. */
extern bool opclass_validate(Oid class_oid);

/* The name of the class of a key column (from 0). */
extern const char *opclass_name(Relation index, int column);

/*
 * The name of linear_hash_sync_opclasses, with its schema unless that is public.
 */
extern const char *opclass_sync_function(Oid method);

/* Has the built-in method a default class that is not yet mirrored for ours? */
extern bool opclass_sync_would_help(Oid method, Oid original_method);

/* The function behind "=" between a key column (from 0) and the given type. */
extern Oid opclass_equality(Relation index, int column, Oid right_type);

#endif
