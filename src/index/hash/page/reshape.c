/* Split one bucket in two, and merge two into one. */
#include "postgres.h"

#include "storage/lmgr.h"

#include "base/trace.h"
#include "index/hash/page/directory.h"
#include "index/hash/page/reshape.h"
#include "index/hash/page/rewrite.h"
#include "index/hash/page/slots.h"
#include "storage/space.h"

HashMeta
shape_lock(const HashIndex *index)
{
	LockPage(index->relation, META_BLOCK, ExclusiveLock);
	return hash_read_meta(index);
}

bool
shape_try_lock(const HashIndex *index, HashMeta *meta)
{
	if (!ConditionalLockPage(index->relation, META_BLOCK, ExclusiveLock))
		return false;
	*meta = hash_read_meta(index);
	return true;
}

void
shape_unlock(const HashIndex *index)
{
	UnlockPage(index->relation, META_BLOCK, ExclusiveLock);
	trace_flush();
}

void
shape_store(const HashIndex *index, HashShape *shape)
{
	MetaChange change = {.shape = shape};
	WalRecord record;

	trace_settle();
	meta_change_prepare(index, &change);
	wal_begin(&record, index->relation);
	meta_change_commit(&record, &change);
}

/* Put the entries that the header owns first, and count them. */
static int64
put_stayers_first(const Contents *contents, const BucketHeader *header)
{
	int64 stayers = 0;

	for (int64 i = 0; i < contents->count; i++)
	{
		const HashEntry entry = contents->entries[i];

		contents->entries[i] = contents->entries[stayers];
		contents->entries[stayers] = entry;
		stayers += bucket_owns(header, entry.hash);
	}
	return stayers;
}

/* A split or merge, ready to be made visible. */
typedef struct Reshaping
{
	const Bucket *lower;
	BucketDraft lower_draft;
	uint32 upper_number;
	Buffer upper_buffer;
	const BucketDraft *upper_draft; /* NULL if the upper bucket goes */
	MetaChange change;
} Reshaping;

/* One record changes both primary pages, the directory and the metapage. */
static void
publish(const HashIndex *index, Reshaping *work)
{
	const Buffer leaf =
		directory_lock_leaf(index, work->change.shape, work->upper_number, FOR_WRITE);
	BlockNumber upper_block = NO_BLOCK;
	WalRecord record;

	meta_change_prepare(index, &work->change);
	wal_begin(&record, index->relation);
	wal_patch(&record, work->lower->buffer, work->lower_draft.image.data);
	if (work->upper_draft != NULL)
	{
		wal_patch(&record, work->upper_buffer, work->upper_draft->image.data);
		upper_block = BufferGetBlockNumber(work->upper_buffer);
	}
	else
		space_free(&record, work->upper_buffer);
	directory_set(&record, leaf, work->upper_number, upper_block);
	meta_change_commit(&record, &work->change);
	UnlockReleaseBuffer(leaf);
}

/* Bucket 0 of 4 becomes 0 and 4 of 8: hash 12 moves, hash 16 stays. */
static Division
draft_halves(Reshaping *work, BucketDraft *upper_draft)
{
	const HashIndex *index = work->lower->index;
	BucketHeader header = work->lower->page->header;
	Contents contents = {0};
	Division division;

	header.modulus *= 2;
	contents_read(&contents, work->lower);
	division.stayed = put_stayers_first(&contents, &header);
	division.moved = contents.count - division.stayed;

	draft_bucket(&work->lower_draft, index, header, contents.entries, division.stayed);
	slots_keep_old_hashes(index, (BucketPage *) work->lower_draft.image.data,
						  work->lower->page);
	header.number = work->upper_number;
	draft_bucket(upper_draft, index, header, &contents.entries[division.stayed],
				 division.moved);

	work->upper_draft = upper_draft;
	work->change.counted_change =
		work->lower_draft.counted + upper_draft->counted - contents.counted;
	contents_free(&contents);
	return division;
}

/* Two buckets at depth + 1 replace one at depth, or with -1 the reverse. */
static void
count_split(HashShape *shape, int depth, int direction)
{
	shape->buckets += direction;
	shape->buckets_at_depth[depth] -= direction;
	shape->buckets_at_depth[depth + 1] += 2 * direction;
}

Division
reshape_split(HashIndex *index, HashShape *shape, uint32 number, uint32 level,
			  uint32 next)
{
	Bucket lower;
	Reshaping work = {.lower = &lower, .change.shape = shape};
	BucketDraft upper_draft;
	BlockNumber old_chain;
	Division division;
	int depth;

	trace_settle();
	bucket_open_number(&lower, index, shape, number);
	depth = bucket_depth(&lower);
	if (depth > (int) shape->level || lower.page->header.modulus > MAX_MODULUS / 2)
		page_corrupt(index->relation, BufferGetBlockNumber(lower.buffer),
					 "bucket %u is deeper than the metapage allows", number);
	old_chain = lower.page->header.next;
	work.upper_number = number + lower.page->header.modulus;

	directory_reserve(index, shape, work.upper_number);
	division = draft_halves(&work, &upper_draft);
	work.upper_buffer = space_allocate_for_patch(index->relation);
	count_split(shape, depth, 1);
	shape->level = level;
	shape->next = next;
	publish(index, &work);

	free_chain(index, old_chain);
	UnlockReleaseBuffer(work.upper_buffer);
	bucket_close(&lower);
	return division;
}

static void
draft_union(Reshaping *work, const Bucket *upper)
{
	BucketHeader header = work->lower->page->header;
	Contents contents = {0};

	header.modulus /= 2;
	header.removals = Max(header.removals, upper->page->header.removals);
	header.posting_moves = Max(header.posting_moves, upper->page->header.posting_moves);
	contents_read(&contents, work->lower);
	contents_read(&contents, upper);

	draft_bucket(&work->lower_draft, upper->index, header, contents.entries,
				 contents.count);
	work->change.counted_change = work->lower_draft.counted - contents.counted;
	contents_free(&contents);
}

void
reshape_merge(HashIndex *index, HashShape *shape, uint32 number, uint32 level,
			  uint32 next)
{
	const int depth = hash_least_depth(&index->settings, number);
	Bucket lower;
	Bucket upper;
	Reshaping work = {.lower = &lower, .upper_number = number, .change.shape = shape};
	BlockNumber old_chains[2];

	Assert(depth > 0);
	trace_settle();
	bucket_open_number(&lower, index, shape,
					   number - (index->settings.base_buckets << (depth - 1)));
	bucket_open_number(&upper, index, shape, number);
	if (bucket_depth(&lower) != depth || bucket_depth(&upper) != depth)
		page_corrupt(index->relation, BufferGetBlockNumber(upper.buffer),
					 "bucket %u and its split image differ in depth", number);
	old_chains[0] = lower.page->header.next;
	old_chains[1] = upper.page->header.next;

	draft_union(&work, &upper);
	work.upper_buffer = upper.buffer;
	count_split(shape, depth - 1, -1);
	shape->level = level;
	shape->next = next;
	publish(index, &work);

	space_release(index->relation, upper.buffer);
	free_chain(index, old_chains[0]);
	free_chain(index, old_chains[1]);
	bucket_close(&lower);
}
