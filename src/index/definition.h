/* Refuse an index definition under which the index would give wrong answers. */
#ifndef LH_DEFINITION_H
#define LH_DEFINITION_H

#include "utils/relcache.h"

/* Who asks, which decides what becomes of a flaw. */
typedef enum DefinitionCheck
{
	CHECK_NEW_INDEX, /* an error */
	CHECK_REBUILD, /* a warning, so that an index from version 1.0 cannot block TRUNCATE
					*/
	CHECK_VERIFY   /* an error that calls the index corrupt */
} DefinitionCheck;

/* Check each index of ours as it enters the catalog or gets new options. */
extern void definition_init(void);

extern void definition_check(Relation index, DefinitionCheck purpose);

/* The type of a key column (from 0) in the table, which the index need not store. */
extern Oid definition_column_type(Relation index, int column);

/*
 * Its expressions or predicate, by column of pg_index.  No function in them is called.
 */
extern List *definition_expressions(Relation index, AttrNumber source);

#endif
