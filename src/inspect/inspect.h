/* Open an index for the functions that look inside it. */
#ifndef LH_INSPECT_H
#define LH_INSPECT_H

#include "lib/bloomfilter.h"
#include "storage/itemptr.h"
#include "utils/rel.h"
#include "utils/snapshot.h"

/* A figure that does not apply to the method; shown as NULL. */
#define STAT_NONE (-1)

/* The columns of linear_hash_stats.  "pages" is filled in for the method. */
typedef struct IndexStats
{
	int64 entries;
	int64 pages;
	int64 overflow_pages;
	int64 free_pages;
	int64 buckets;
	int64 level;
	int64 next;
	int64 global_depth;
	int64 height;
	double utilization; /* from 0 to 1 */
	int64 posting_pages;
} IndexStats;

/* One run of linear_hash_verify. */
typedef struct Verification
{
	Relation table;
	Relation index;
	bloom_filter *entries; /* NULL without heapallindexed */
	bool compares_keys; /* otherwise only row addresses are compared with the table */
} Verification;

/* What each method supplies. */
typedef struct Inspector
{
	/* Check the structure, passing each entry to verify_note_entry(). */
	void (*verify)(Verification *run);

	/* The digest that verify notes for a row with these columns. */
	uint32 (*digest)(Relation index, const Datum *values, const bool *isnull);

	/* In place of digests, if a row need not have exactly one entry. */
	bool (*finds_row)(const Verification *run, ItemPointer row, const Datum *values,
					  const bool *isnull);

	/* Fill in the figures that apply. */
	void (*stats)(Relation index, IndexStats *stats);
} Inspector;

extern const Inspector hash_inspector;
extern const Inspector bptree_inspector;
extern const Inspector sparse_inspector;

/* What the caller is about to be shown. */
typedef enum Disclosure
{
	SHOW_STRUCTURE,		/* counts and block numbers */
	SHOW_KEYS,			/* keys or their hashes */
	SHOW_PERMITTED_ROWS /* only what comes from the rows that policies permit */
} Disclosure;

typedef struct Inspection
{
	Relation table;
	Relation index;
	const Inspector *inspector;
	Oid role;			/* under which the index's functions run */
	bool computes_keys; /* false if no role can safely run its expressions */
	Snapshot snapshot;	/* decides which rows a picture shows as deleted */
} Inspection;

/* Open one of our indexes and its table, if the user may see that much. */
extern Inspection inspect_open(Oid index_oid, Disclosure disclosure);

/* False if our index has gone, or inspect_open() would now refuse SHOW_KEYS. */
extern bool inspect_may_see_keys(Oid index_oid);

extern void inspect_close(const Inspection *inspection);

typedef struct SavedUser
{
	Oid user;
	int security;
	int settings_level;
} SavedUser;

/* Take on the inspection's role, in a security-restricted operation. */
extern SavedUser inspect_switch_user(const Inspection *inspection);
extern void inspect_restore_user(SavedUser caller);

/* Refuse an index of the wrong family; "wanted" reads like "a bptree index". */
extern void inspect_require(const Inspection *inspection, const Inspector *inspector,
							const char *wanted);
extern void inspect_refuse(const Inspection *inspection, const char *wanted)
	__attribute__((noreturn));

/* Count the free pages by reading the whole file. */
extern int64 inspect_free_pages(Relation index);

extern void verify_note_entry(Verification *run, uint32 digest, ItemPointerData row);

/* Was this entry noted?  The digest is 0 unless the run compares keys. */
extern bool verify_has_entry(const Verification *run, uint32 digest,
							 ItemPointerData row);

/* linear_hash_verify, for callers in C. */
extern void verify_index(Oid index, bool with_table);

#endif
