/* Check operator classes, and find their functions. */
#ifndef LH_OPCLASS_H
#define LH_OPCLASS_H

#include "nodes/execnodes.h"

/* The amvalidate of all four methods. */
extern bool opclass_validate(Oid class_oid);

/* Refuse a column that got another type's operator class through a cast. */
extern void opclass_check_equality(Relation table, Relation index,
								   const IndexInfo *info);

/* The function behind "=" between a key column (from 0) and the given type. */
extern Oid opclass_equality(Relation index, int column, Oid right_type);

#endif
