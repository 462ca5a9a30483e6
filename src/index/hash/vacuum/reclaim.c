/* The end of a VACUUM: merge buckets, find the free pages, and shorten the file. */
#include "postgres.h"

#include "storage/indexfsm.h"

#include "base/compat.h"
#include "base/trace.h"
#include "index/hash/am/access.h"
#include "index/hash/vacuum/vacuum.h"
#include "storage/space.h"

/* Pages are moved only if at least one in this many is free. */
#define FREE_SHARE_TO_COMPACT 8

/* What a survey learns of each block. */
#define BLOCK_IS_FREE 1
#define BLOCK_IS_OVERFLOW 2
#define BLOCK_IS_LINKED 4 /* some chain page names it as its next */

/* One pass over the file, in block order.  Under concurrent changes it is a guess. */
typedef struct Survey
{
	BlockNumber blocks;
	uint8 *facts;
	BlockNumber free_count;
	int64 entries; /* slots in use */
	int64 posted_rows;
} Survey;

static void
survey_chain_page(Survey *survey, const BucketHeader *header)
{
	survey->entries += header->count;
	if (header->next < survey->blocks)
		survey->facts[header->next] |= BLOCK_IS_LINKED;
}

static void
survey_page(Survey *survey, BlockNumber block, const char *page)
{
	if (page_is_free(page))
	{
		survey->facts[block] |= BLOCK_IS_FREE;
		survey->free_count++;
	}
	else if (page_kind(page) == PAGE_POSTING)
		survey->posted_rows += ((const PostingPage *) page)->count;
	else if (page_kind(page) == PAGE_BUCKET || page_kind(page) == PAGE_OVERFLOW)
		survey_chain_page(survey, &((const BucketPage *) page)->header);
	if (page_kind(page) == PAGE_OVERFLOW)
		survey->facts[block] |= BLOCK_IS_OVERFLOW;
}

static void
survey_file(Survey *survey, const IndexVacuumInfo *info)
{
	if (survey->facts != NULL)
		pfree(survey->facts);
	*survey = (Survey){.blocks = RelationGetNumberOfBlocks(info->index)};
	survey->facts = palloc_extended(survey->blocks, MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);

	for (BlockNumber block = 0; block < survey->blocks; block++)
	{
		const Buffer buffer = ReadBufferExtended(info->index, MAIN_FORKNUM, block,
												 RBM_NORMAL, info->strategy);

		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		survey_page(survey, block, BufferGetPage(buffer));
		UnlockReleaseBuffer(buffer);
		compat_vacuum_delay();
	}
}

/* The header of an overflow page; false if the block holds none. */
static bool
read_overflow_header(const HashIndex *index, BlockNumber block, BucketHeader *header)
{
	const Buffer buffer =
		page_try_lock(index->relation, block, PAGE_OVERFLOW, FOR_READ);

	if (!BufferIsValid(buffer))
		return false;
	*header = ((const BucketPage *) BufferGetPage(buffer))->header;
	UnlockReleaseBuffer(buffer);
	return true;
}

/*
 * Free an overflow page that a failed rewrite left behind, and return the page
 * that it linked to.  A rewrite in progress holds the bucket that owns the
 * page's number, so once we hold that, a page outside its chain is an orphan.
 */
static BlockNumber
free_if_orphan(HashIndex *index, BlockNumber block)
{
	BucketHeader seen;
	BucketHeader now;
	Bucket bucket;
	bool is_orphan = true;

	if (!read_overflow_header(index, block, &seen))
		return NO_BLOCK;
	bucket_open(&bucket, index, seen.number, FOR_WRITE);
	foreach_page(chain, &bucket)
		is_orphan &= BufferGetBlockNumber(chain.buffer) != block;

	/* We wait for a second page here, but its holder never waits for a bucket. */
	is_orphan = is_orphan && read_overflow_header(index, block, &now) &&
				now.number == seen.number;
	if (is_orphan)
		free_overflow_page(index, block);
	bucket_close(&bucket);
	return is_orphan ? now.next : NO_BLOCK;
}

static bool
free_orphans(HashIndex *index, const Survey *survey)
{
	bool suspected = false;

	for (BlockNumber block = 0; block < survey->blocks; block++)
	{
		if (survey->facts[block] != BLOCK_IS_OVERFLOW)
			continue;
		suspected = true;
		for (BlockNumber next = block; next != NO_BLOCK; compat_vacuum_delay())
			next = free_if_orphan(index, next);
	}
	return suspected;
}

/* Returns true if any page was freed. */
static bool
shrink_table(HashIndex *index, int64 entries)
{
	const uint32 version = hash_read_meta(index).shape.version;

	if (index->scheme->shrink == NULL)
		return false;
	index->scheme->shrink(index, entries);
	compact_directory(index);
	return hash_read_meta(index).shape.version != version;
}

/* If all free pages were at the end, the file could stop at "limit". */
static bool
move_pages_forward(HashIndex *index, const Survey *survey)
{
	const BlockNumber limit = survey->blocks - survey->free_count;
	BlockNumber *holes;
	BlockNumber hole_count = 0;

	if (survey->free_count == 0 ||
		survey->free_count < survey->blocks / FREE_SHARE_TO_COMPACT)
		return false;
	holes = palloc_extended(survey->free_count * sizeof(BlockNumber), MCXT_ALLOC_HUGE);
	for (BlockNumber block = 0; block < limit; block++)
		if (survey->facts[block] & BLOCK_IS_FREE)
			holes[hole_count++] = block;
	if (hole_count > 0)
		compact_file(index, limit, holes, hole_count);
	pfree(holes);
	return hole_count > 0;
}

static void
offer_free_pages(Relation relation, const Survey *survey)
{
	for (BlockNumber block = 0; block < survey->blocks; block++)
		if (survey->facts[block] & BLOCK_IS_FREE)
		{
			CHECK_FOR_INTERRUPTS();
			RecordFreeIndexPage(relation, block);
		}
	IndexFreeSpaceMapVacuum(relation);
}

IndexBulkDeleteResult *
hash_reclaim(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	HashIndex index;
	Survey survey = {0};
	bool changed;

	if (info->analyze_only)
		return stats;
	TRACE_EVENT(starting, info->index, "VACUUM");
	hash_open(&index, info->index);
	index.ring = info->strategy;
	survey_file(&survey, info);
	if (stats == NULL)
	{
		stats = palloc0(sizeof(IndexBulkDeleteResult));
		stats->num_index_tuples = (double) (survey.entries + survey.posted_rows);
		stats->estimated_count = true;
	}

	changed = free_orphans(&index, &survey);
	changed |= shrink_table(&index, survey.entries);
	if (changed)
		survey_file(&survey, info);
	if (move_pages_forward(&index, &survey))
		survey_file(&survey, info);

	offer_free_pages(info->index, &survey);
	stats->num_pages = RelationGetNumberOfBlocks(info->index);
	stats->pages_free = stats->pages_deleted = survey.free_count;
	space_truncate(info->index, stats);
	pfree(survey.facts);
	trace_flush();
	return stats;
}
