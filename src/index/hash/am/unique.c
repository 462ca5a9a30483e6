/* Enforce UNIQUE when the index holds only hash values. */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/snapmgr.h"

#include "index/duplicate.h"
#include "index/hash/am/key.h"
#include "index/hash/am/unique.h"
#include "index/hash/page/prune.h"
#include "index/row_key.h"

void
unique_begin(UniqueCheck *check, Relation table, Datum *values, bool *isnull,
			 IndexUniqueCheck mode)
{
	check->table = table;
	check->values = values;
	check->isnull = isnull;
	check->mode = mode;
	check->removals = 0;
	row_list_init(&check->rivals);
	row_list_init(&check->cleared);
	row_list_init(&check->dead);
}

bool
unique_find_rivals(UniqueCheck *check, const Bucket *bucket, uint32 hash,
				   Search *search)
{
	PostingCursor cursor = posting_unstarted(hash);

	if (likely(search->inline_rows == 0 && search->posting == NO_BLOCK))
		return false;

	/* Once an entry has gone, its row address may come back with another key. */
	if (check->removals != bucket->page->header.removals)
		check->cleared.count = check->dead.count = 0;
	check->removals = bucket->page->header.removals;

	check->rivals.count = 0;
	posting_read_any(bucket, &cursor, POSTING_ALL_PAGES, &check->rivals);
	row_list_keep_new(&check->rivals, &check->cleared);
	if (check->rivals.count > 0)
		return true;

	if (check->dead.count > 0)
	{
		prune_rows(bucket, check->table, hash, &cursor.last_read, &check->dead);
		*search = bucket_search(bucket, hash, NULL);
	}
	return false;
}

/* Find a rival with an equal key that is live, or may turn out so. */
static bool
find_equal_rival(UniqueCheck *check, Relation relation, Snapshot dirty,
				 ItemPointer found)
{
	RowKey *key = row_key_begin(check->table, relation);
	bool equal = false;

	for (int64 i = 0; i < check->rivals.count && !equal; i++)
	{
		CHECK_FOR_INTERRUPTS();
		*found = check->rivals.rows[i];
		if (row_key_fetch(key, *found, dirty))
			equal = row_key_equals(key, check->values, check->isnull);
		else if (key->dead_to_all)
			row_list_add(&check->dead, *found);
	}
	row_key_end(key);
	return equal;
}

UniqueVerdict
unique_judge_rivals(UniqueCheck *check, const HashIndex *index, HashEntry entry)
{
	SnapshotData dirty;
	ItemPointerData rival;

	if (row_list_contains(&check->cleared, entry.row))
		return UNIQUE_ALREADY_INDEXED;

	InitDirtySnapshot(dirty);
	if (!find_equal_rival(check, index->relation, &dirty, &rival))
		return UNIQUE_LOOK_AGAIN;
	if (check->mode == UNIQUE_CHECK_PARTIAL)
		return UNIQUE_MAYBE_VIOLATED;

	/* Nothing counts as cleared after a wait. */
	check->cleared.count = check->dead.count = 0;
	if (duplicate_wait(check->table, &rival, &dirty))
		return UNIQUE_LOOK_AGAIN;

	/* A concurrent build may offer a row that has since been deleted. */
	if (!table_index_fetch_tuple_check(check->table, &entry.row, SnapshotSelf, NULL))
		return UNIQUE_MAYBE_VIOLATED;

	/* A serialization failure tells the application to retry, so it comes first. */
	CheckForSerializableConflictIn(index->relation, NULL,
								   key_predicate_page(entry.hash));
	duplicate_report(check->table, index->relation, check->values, check->isnull,
					 DUPLICATE_IN_INSERT);
}
