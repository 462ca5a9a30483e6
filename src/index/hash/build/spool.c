/*
 * Collect the entries of a build and put them in walk order.
 *
 * What fits in memory is radix sorted.  What does not is first partitioned by
 * position into temporary files, as often as it takes.
 */
#include "postgres.h"

#include "commands/tablespace.h"
#include "miscadmin.h"

#include "index/hash/build/spool.h"
#include "index/hash/page/walk.h"

#define FIRST_ALLOCATION 1024
#define PARTITION_BITS 4
#define PARTITIONS (1 << PARTITION_BITS)

/* A position has at most 33 bits that vary. */
#define DIGIT_BITS 11
#define DIGIT_VALUES (1 << DIGIT_BITS)
#define DIGITS 3

/* Reading a sorted file needs no more than stays in the processor's cache. */
#define READ_ENTRIES 8192

typedef struct Partition
{
	BufFile *file;
	int64 count;
	Position lowest;
	Position highest;
} Partition;

/* Half of the budget is for the sort's second array. */
void
spool_begin(Spool *spool, Size budget_bytes)
{
	*spool = (Spool){.entries = palloc(FIRST_ALLOCATION * sizeof(SpoolEntry)),
					 .allocated = FIRST_ALLOCATION,
					 .limit = Max((int64) (budget_bytes / 2 / sizeof(SpoolEntry)),
								  FIRST_ALLOCATION)};
}

static void
write_entries(BufFile **file, SpoolEntry *entries, int64 count)
{
	if (*file == NULL)
	{
		PrepareTempTablespaces();
		*file = BufFileCreateTemp(false);
	}
	BufFileWrite(*file, entries, count * sizeof(SpoolEntry));
}

static void
seek_file(BufFile *file, int segment, off_t offset)
{
	if (BufFileSeek(file, segment, offset, SEEK_SET) != 0)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not seek in a temporary file of the index build"));
}

/* Replace the entries in memory with the file's next. */
static bool
read_entries(Spool *spool, BufFile *file, int64 most)
{
	const Size bytes = Min(most, spool->allocated) * sizeof(SpoolEntry);

	CHECK_FOR_INTERRUPTS();
	spool->count =
		(int64) (BufFileRead(file, spool->entries, bytes) / sizeof(SpoolEntry));
	spool->position = 0;
	return spool->count > 0;
}

static void
flush(Spool *spool)
{
	write_entries(&spool->file, spool->entries, spool->count);
	spool->count = 0;
}

void
spool_make_room(Spool *spool)
{
	if (spool->allocated == spool->limit)
		flush(spool);
	else
	{
		spool->allocated = Min(2 * spool->allocated, spool->limit);
		spool->entries =
			repalloc_huge(spool->entries, spool->allocated * sizeof(SpoolEntry));
	}
}

/* Below bit log2(N), every position is zero. */
static inline int
digit_of(uint32 base_buckets, uint32 hash, int digit)
{
	const int shift = pg_leftmost_one_pos32(base_buckets) + digit * DIGIT_BITS;

	return (int) (position_of(base_buckets, hash) >> shift) & (DIGIT_VALUES - 1);
}

/* One stable pass of the radix sort. */
static void
distribute(const SpoolEntry *from, SpoolEntry *to, int64 count, uint32 base_buckets,
		   int digit)
{
	int64 starts[DIGIT_VALUES] = {0};
	int64 start = 0;

	CHECK_FOR_INTERRUPTS();
	for (int64 i = 0; i < count; i++)
		starts[digit_of(base_buckets, from[i].hash, digit)]++;
	for (int value = 0; value < DIGIT_VALUES; value++)
	{
		const int64 with_value = starts[value];

		starts[value] = start;
		start += with_value;
	}
	for (int64 i = 0; i < count; i++)
		to[starts[digit_of(base_buckets, from[i].hash, digit)]++] = from[i];
}

static void
sort_in_memory(Spool *spool, uint32 base_buckets)
{
	SpoolEntry *spare = MemoryContextAllocHuge(CurrentMemoryContext,
											   spool->allocated * sizeof(SpoolEntry));

	for (int digit = 0; digit < DIGITS; digit++)
	{
		SpoolEntry *unsorted = spool->entries;

		distribute(unsorted, spare, spool->count, base_buckets, digit);
		spool->entries = spare;
		spare = unsorted;
	}
	pfree(spare);
}

/* Cut the range of positions into equal parts. */
static void
divide(Spool *spool, const Partition *whole, Partition *parts, uint32 base_buckets)
{
	const int range_bits = pg_leftmost_one_pos64(whole->highest - whole->lowest) + 1;
	const int shift = Max(range_bits - PARTITION_BITS, 0);

	while (read_entries(spool, whole->file, READ_ENTRIES))
		for (int64 i = 0; i < spool->count; i++)
		{
			const Position position = position_of(base_buckets, spool->entries[i].hash);
			Partition *part = &parts[(position - whole->lowest) >> shift];

			part->lowest = part->count++ == 0 ? position : Min(part->lowest, position);
			part->highest = Max(part->highest, position);
			write_entries(&part->file, &spool->entries[i], 1);
		}
}

/* Append the partition, sorted, to the spool's file, and delete it. */
static void
sort_partition(Spool *spool, const Partition *whole, uint32 base_buckets)
{
	Partition parts[PARTITIONS] = {0};

	seek_file(whole->file, 0, 0);
	if (whole->lowest == whole->highest)
		while (read_entries(spool, whole->file, READ_ENTRIES))
			flush(spool);
	else if (whole->count > spool->limit)
		divide(spool, whole, parts, base_buckets);
	else
	{
		read_entries(spool, whole->file, whole->count);
		sort_in_memory(spool, base_buckets);
		flush(spool);
	}
	BufFileClose(whole->file);

	for (int i = 0; i < PARTITIONS; i++)
		if (parts[i].count > 0)
			sort_partition(spool, &parts[i], base_buckets);
}

void
spool_sort(Spool *spool, uint32 base_buckets)
{
	Partition whole = {.count = spool->total,
					   .highest = ((Position) base_buckets << 32) - 1};

	if (spool->file == NULL)
		sort_in_memory(spool, base_buckets);
	else
	{
		flush(spool);
		whole.file = spool->file;
		spool->file = NULL;
		sort_partition(spool, &whole, base_buckets);
	}
	spool_rewind(spool);
}

void
spool_accept_order(Spool *spool)
{
	if (spool->file != NULL)
		flush(spool);
	spool_rewind(spool);
}

void
spool_rewind(Spool *spool)
{
	spool->position = 0;
	if (spool->file == NULL)
		return;
	seek_file(spool->file, 0, 0);
	spool->count = 0;
}

bool
spool_refill(Spool *spool)
{
	return spool->file != NULL && read_entries(spool, spool->file, READ_ENTRIES);
}

bool
spool_look_past(Spool *spool, uint32 hash, int64 *skipped, uint32 *other)
{
	SpoolEntry entry = {.hash = hash};
	int segment;
	off_t offset;

	*skipped = 0;
	for (int64 i = spool->position; i < spool->count; i++, ++*skipped)
		if ((*other = spool->entries[i].hash) != hash)
			return true;
	if (spool->file == NULL)
		return false;

	BufFileTell(spool->file, &segment, &offset);
	for (; BufFileRead(spool->file, &entry, sizeof(entry)) == sizeof(entry) &&
		   entry.hash == hash;
		 ++*skipped)
		CHECK_FOR_INTERRUPTS();
	seek_file(spool->file, segment, offset);
	*other = entry.hash;
	return entry.hash != hash;
}

void
spool_end(const Spool *spool)
{
	if (spool->file != NULL)
		BufFileClose(spool->file);
	pfree(spool->entries);
}
