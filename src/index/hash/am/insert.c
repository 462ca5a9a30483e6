/* Insert one row into a hash index. */
#include "postgres.h"

#include "common/pg_prng.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/memutils.h"

#include "base/trace.h"
#include "index/duplicate.h"
#include "index/hash/am/access.h"
#include "index/hash/am/key.h"
#include "index/hash/am/key_parts.h"
#include "index/hash/am/unique.h"
#include "index/hash/describe.h"
#include "index/hash/page/prune.h"

/* More than one, so that dead versions go faster than updates make them. */
#define VERSIONS_TO_SAMPLE 2

/* Kept for the statement. */
typedef struct Inserter
{
	HashIndex index;
	MemoryContext row_context;
} Inserter;

typedef struct Insertion
{
	HashIndex *index;
	Relation table;
	HashEntry entry;
	UniqueCheck *unique; /* NULL if there is nothing to check, or no longer */
	bool new_version;	 /* an UPDATE that left the key as it was */
	bool is_unique;		 /* the answer for the executor */
} Insertion;

/*
 * Updates that find their rows by other means leave dead entries that no scan
 * of ours will meet.  Before they make the index grow, look at a few.
 */
static void
prune_old_versions(const Insertion *insertion, const Bucket *bucket, Search *search)
{
	const uint32 hash = insertion->entry.hash;
	const PostingSpan inline_only = {0};
	RowList versions;
	RowList sample;

	if (search->inline_rows < 2 ||
		bucket->page->header.count < insertion->index->settings.capacity / 2)
		return;
	row_list_init(&versions);
	row_list_init(&sample);
	bucket_search(bucket, hash, &versions);
	for (int64 i =
			 (int64) pg_prng_uint64_range(&pg_global_prng_state, 0, versions.count - 1);
		 sample.count < VERSIONS_TO_SAMPLE; i++)
		row_list_add(&sample, versions.rows[i % versions.count]);

	prune_rows(bucket, insertion->table, hash, &inline_only, &sample);
	*search = bucket_search(bucket, hash, NULL);
}

static bool
needs_a_slot(const HashIndex *index, const Search *search)
{
	return search->posting == NO_BLOCK &&
		   !hash_needs_posting_list(index, search->inline_rows + 1);
}

/* The caller holds the bucket exclusively, and still does on return. */
static Growth
store_entry(const Bucket *bucket, Search *search, HashEntry entry)
{
	CheckForSerializableConflictIn(bucket->index->relation, NULL,
								   key_predicate_page(entry.hash));
	if (likely(needs_a_slot(bucket->index, search)))
		return bucket_add(bucket, search, entry);
	if (search->posting == NO_BLOCK)
	{
		posting_create(bucket, entry.hash);
		*search = bucket_search(bucket, entry.hash, NULL);
	}
	posting_append(bucket, search, entry);
	return GREW_UNNOTICED;
}

/* Returns false if there is nothing left to insert. */
static bool
judge_rivals(Insertion *insertion)
{
	const UniqueVerdict verdict =
		unique_judge_rivals(insertion->unique, insertion->index, insertion->entry);

	if (verdict == UNIQUE_MAYBE_VIOLATED)
	{
		insertion->is_unique = false;
		insertion->unique = NULL;
	}
	return verdict != UNIQUE_ALREADY_INDEXED;
}

/*
 * Lock the bucket at a moment when the entry may go in: no rival is left, and
 * there is room or none can be made.  False if the row is indexed already.
 */
static bool
open_for_insert(Insertion *insertion, Bucket *bucket, Search *search)
{
	HashIndex *index = insertion->index;
	const uint32 hash = insertion->entry.hash;
	bool may_make_room = index->scheme->make_room != NULL;

	for (;;)
	{
		bucket_open(bucket, index, hash, FOR_WRITE);
		*search = bucket_search(bucket, hash, NULL);
		if (insertion->unique == NULL && insertion->new_version)
			prune_old_versions(insertion, bucket, search);

		if (insertion->unique != NULL &&
			unique_find_rivals(insertion->unique, bucket, hash, search))
		{
			bucket_close(bucket);
			if (!judge_rivals(insertion))
				return false;
		}
		else if (may_make_room && search->free_slots < 1 && needs_a_slot(index, search))
		{
			bucket_close(bucket);
			may_make_room = index->scheme->make_room(index, hash, 1);
		}
		else
			return true;
		CHECK_FOR_INTERRUPTS();
	}
}

static void
insert_entry(Insertion *insertion)
{
	HashIndex *index = insertion->index;
	Bucket bucket;
	Search search;
	Growth growth;
	uint32 number;

	hash_trace_destination(index, insertion->entry.hash);
	if (!open_for_insert(insertion, &bucket, &search))
		return;
	growth = store_entry(&bucket, &search, insertion->entry);
	number = bucket.page->header.number;
	bucket_close(&bucket);
	trace_settle();

	if (growth != GREW_UNNOTICED && index->scheme->grow != NULL)
		index->scheme->grow(index, growth, number);
	trace_flush();
}

static Inserter *
get_inserter(Relation relation, IndexInfo *info)
{
	Inserter *inserter = info->ii_AmCache;

	if (inserter == NULL)
	{
		inserter = MemoryContextAlloc(info->ii_Context, sizeof(Inserter));
		hash_open(&inserter->index, relation);
		parts_check_fields(&inserter->index);
		inserter->row_context = AllocSetContextCreate(info->ii_Context, "hash insert",
													  ALLOCSET_DEFAULT_SIZES);
		info->ii_AmCache = inserter;
	}
	inserter->index.relation = relation;
	return inserter;
}

bool
hash_insert(Relation relation, Datum *values, bool *isnull, ItemPointer row,
			Relation table, IndexUniqueCheck mode, bool key_unchanged, IndexInfo *info)
{
	Inserter *inserter = get_inserter(relation, info);
	MemoryContext caller = MemoryContextSwitchTo(inserter->row_context);
	Insertion insertion = {.index = &inserter->index,
						   .table = table,
						   .entry = {key_hash(&inserter->index, values, isnull), *row},
						   .new_version = key_unchanged,
						   .is_unique = true};
	UniqueCheck check;

	/* Only deferrable UNIQUE constraints ask for this, and they are always btrees. */
	if (mode == UNIQUE_CHECK_EXISTING)
		elog(ERROR, "a hash index cannot recheck a deferred unique constraint");
	if (mode != UNIQUE_CHECK_NO && duplicate_is_possible(relation, isnull))
	{
		unique_begin(&check, table, values, isnull, mode);
		insertion.unique = &check;
	}
	TRACE_EVENT(inserting, relation, values, isnull);
	insert_entry(&insertion);

	MemoryContextSwitchTo(caller);
	MemoryContextReset(inserter->row_context);
	return insertion.is_unique;
}

void
hash_insert_with(RowHasher hasher, Relation relation, const Datum *values,
				 const bool *isnull, ItemPointer row, IndexInfo *info)
{
	Inserter *inserter = get_inserter(relation, info);
	MemoryContext caller = MemoryContextSwitchTo(inserter->row_context);
	uint32 *hashes;
	const int count = hasher(&inserter->index, values, isnull, &hashes);

	TRACE_EVENT(inserting, relation, values, isnull);
	for (int i = 0; i < count; i++)
	{
		Insertion insertion = {.index = &inserter->index, .entry = {hashes[i], *row}};

		CHECK_FOR_INTERRUPTS();
		insert_entry(&insertion);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextReset(inserter->row_context);
}
