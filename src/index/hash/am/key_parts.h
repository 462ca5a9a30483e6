/*
 * Hash a composite value, an array or a range part by part.
 *
 * The server's functions for these types disagree with "=" in two ways.  They hash a
 * name inside without its collation, and they give a row another hash value when its
 * type gains a field.  Keys that could meet either are hashed here instead.
 */
#ifndef LH_HASH_KEY_PARTS_H
#define LH_HASH_KEY_PARTS_H

#include "fmgr.h"

#include "index/hash/hash.h"

/* What the types of an index's key contain, at any depth. */
typedef struct KeyParts
{
	bool has_fields;		/* a composite type */
	bool has_collated_name; /* a name under a nondeterministic collation, inside another
							   type */
	uint32 dropped_fields;
} KeyParts;

extern KeyParts parts_of_key(Relation relation);

/* A value that has no parts gets its standard hash value. */
extern uint32 parts_hash(FmgrInfo *standard, Oid collation, Datum value);

/* Refuse to use an index whose key has lost a field since it was built. */
extern void parts_check_fields(const HashIndex *index);

/*
 * For the verifier: also refuse an index that version 1.0 hashed without a name's
 * collation.
 */
extern void parts_verify(const HashIndex *index);

#endif
