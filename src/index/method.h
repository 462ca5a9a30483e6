/* What all the index methods tell the server and ask of an index definition. */
#ifndef LH_METHOD_H
#define LH_METHOD_H

#include "access/amapi.h"
#include "catalog/pg_class.h"
#include "nodes/execnodes.h"

/*
 * Operators are numbered as in btree, so "=" is 3 in the hash methods too:
 * logical replication on PostgreSQL 15 assumes it.
 */
#define STRATEGY_EQUAL BTEqualStrategyNumber

/* Support function 1 hashes or compares; 2 is the seeded hash or sort support. */
#define SUPPORT_MAIN 1
#define SUPPORT_SECOND 2
#define SUPPORT_COUNT 2

typedef enum MethodOrder
{
	METHOD_UNORDERED,
	METHOD_ORDERED
} MethodOrder;

/* The phases of a build, in pg_stat_progress_create_index. */
typedef enum BuildPhase
{
	BUILD_SCANNING = 2,
	BUILD_SORTING,
	BUILD_CHECKING,
	BUILD_WRITING
} BuildPhase;

/* A routine with the shared properties set, for the handler to complete. */
extern IndexAmRoutine *method_routine(MethodOrder order);

/* The same for a method that has one column, no UNIQUE, and only bitmap scans. */
extern IndexAmRoutine *method_routine_for_bitmaps(void);

extern void method_report_phase(BuildPhase phase);

/* TRUNCATE may rebuild an index in place, and the server then keeps what we cached. */
extern void method_forget_cache(Relation index);

/* Is the relation an index, partitioned or not, of one of our methods? */
extern bool method_is_ours(const FormData_pg_class *relation);

/* The same by OID.  It takes no lock. */
extern bool method_owns(Oid relation);

#endif
