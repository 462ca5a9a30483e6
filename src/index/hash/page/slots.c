/* The open-addressed table inside a primary or overflow page. */
#include "postgres.h"

#include "index/hash/page/slots.h"

/* Removing more entries than this lays the page out afresh. */
#define MAX_SINGLE_REMOVALS 48

/* The groups that a hash value visits.  The formula is part of the stored format. */
typedef struct GroupProbe
{
	int group;
	int step;
	uint64 bit;
} GroupProbe;

/* Multiplying spreads the high bits, in which a bucket's hash values differ. */
static inline GroupProbe
probe_begin(const HashIndex *index, uint32 hash)
{
	const uint64 mixed = hash * UINT64CONST(0x9E3779B97F4A7C15);

	return (GroupProbe){.group = (int) ((mixed >> 44) * index->groups >> 20),
						.step = 1 << (mixed >> 42 & 3),
						.bit = UINT64CONST(1) << (mixed >> 36 & 63)};
}

static inline void
probe_advance(const HashIndex *index, GroupProbe *probe)
{
	probe->group += probe->step;
	while (probe->group >= index->groups)
		probe->group -= index->groups;
}

void
slots_prefetch(const HashIndex *index, BlockNumber block, uint32 hash)
{
	const BucketPage *page =
		(const BucketPage *) page_guess_address(index->relation, block);
	const int group = probe_begin(index, hash).group;

	if (page == NULL)
		return;
	__builtin_prefetch(&page->header);
	__builtin_prefetch(page->groups[group].hashes);
	__builtin_prefetch(&page->groups[group].rows[GROUP_SLOTS - 1]);
}

/* A bit for each place that holds this hash value.  No branch depends on the data. */
static inline uint32
matching_places(const SlotGroup *group, uint32 hash)
{
	uint32 places = 0;

	for (int place = 0; place < GROUP_SLOTS; place++)
		places |= (uint32) (group->hashes[place] == hash) << place;
	return places;
}

int
slots_find(const HashIndex *index, const BucketPage *page, uint32 hash,
		   Slot found[MAX_CAPACITY])
{
	GroupProbe probe = probe_begin(index, hash);
	int count = 0;

	for (int visited = 0; visited < index->groups; visited++)
	{
		const SlotGroup *group = &page->groups[probe.group];

		__builtin_prefetch(&group->rows[GROUP_SLOTS - 1]);
		for (uint32 places = matching_places(group, hash); places != 0;
			 places &= places - 1)
		{
			const int place = pg_rightmost_one_pos32(places);

			if (!is_empty(group->rows[place]))
				found[count++] = (Slot) (probe.group * GROUP_SLOTS + place);
		}
		if ((group->passed & probe.bit) == 0)
			break;
		probe_advance(index, &probe);
	}
	return count;
}

Slot
slots_choose(const HashIndex *index, const BucketPage *page, uint32 hash)
{
	GroupProbe probe = probe_begin(index, hash);

	for (int visited = 0; visited < index->groups; visited++)
	{
		for (int place = 0; place < GROUP_SLOTS; place++)
			if (is_empty(page->groups[probe.group].rows[place]))
				return (Slot) (probe.group * GROUP_SLOTS + place);
		probe_advance(index, &probe);
	}
	return NO_SLOT;
}

/*
 * With unchanged bytes left out, the usual record of an insert takes 64 bytes, not 72
 * or 80.
 */
void
slots_put(const HashIndex *index, WalRecord *record, BucketPage *page, Slot chosen,
		  HashEntry entry)
{
	GroupProbe probe = probe_begin(index, entry.hash);
	const uint16 count = page->header.count + 1;

	for (; probe.group != chosen / GROUP_SLOTS; probe_advance(index, &probe))
	{
		SlotGroup *full = &page->groups[probe.group];
		const uint64 passed = full->passed | probe.bit;

		if (passed != full->passed)
			WAL_UPDATE(record, full->passed, passed);
	}
	WAL_SET(record, page->groups[probe.group].hashes[chosen % GROUP_SLOTS], entry.hash);
	slots_set_row(record, page, chosen, entry.row);
	WAL_UPDATE(record, page->header.count, count);
}

void
slots_set_row(WalRecord *record, BucketPage *page, Slot slot, ItemPointerData row)
{
	WAL_UPDATE(record, page->groups[slot / GROUP_SLOTS].rows[slot % GROUP_SLOTS], row);
}

/* Groups fill from the front here, so counting replaces the search for a free slot. */
static void
lay_out(const HashIndex *index, BucketPage *page, const HashEntry *entries, int count)
{
	uint8 used[MAX_GROUPS] = {0};

	Assert(count <= slots_per_page(index));
	for (int i = 0; i < count; i++)
	{
		GroupProbe probe = probe_begin(index, entries[i].hash);

		for (; used[probe.group] == GROUP_SLOTS; probe_advance(index, &probe))
			page->groups[probe.group].passed |= probe.bit;
		page->groups[probe.group].hashes[used[probe.group]] = entries[i].hash;
		page->groups[probe.group].rows[used[probe.group]++] = entries[i].row;
	}
}

void
slots_fill_page(const HashIndex *index, Page image, PageKind kind,
				const BucketHeader *header, const HashEntry *entries, int count)
{
	BucketPage *page = (BucketPage *) image;

	page_init_fixed(image, kind, slots_page_bytes(index));
	page->header = *header;
	page->header.count = (uint16) count;
	lay_out(index, page, entries, count);
}

void
slots_keep_old_hashes(const HashIndex *index, BucketPage *image, const BucketPage *old)
{
	for (int group = 0; group < index->groups; group++)
		for (int place = 0; place < GROUP_SLOTS; place++)
			if (is_empty(image->groups[group].rows[place]))
				image->groups[group].hashes[place] = old->groups[group].hashes[place];
}

/* Laying the page out again also clears the "passed" bits of entries long gone. */
static void
remove_many(const HashIndex *index, WalRecord *record, BucketPage *page,
			const Slot *slots, int count)
{
	HashEntry kept[MAX_CAPACITY];
	int kept_count = 0;

	for (int i = 0; i < count; i++)
		page->groups[slots[i] / GROUP_SLOTS].rows[slots[i] % GROUP_SLOTS].ip_posid =
			OFFSET_EMPTY;
	for (Slot slot = 0; slot < slots_per_page(index); slot++)
		if (!is_empty(slots_get(page, slot).row))
			kept[kept_count++] = slots_get(page, slot);

	memset(page->groups, 0, index->groups * sizeof(SlotGroup));
	lay_out(index, page, kept, kept_count);
	wal_changed(record, (const char *) page->groups, index->groups * sizeof(SlotGroup));
}

void
slots_remove(const HashIndex *index, WalRecord *record, BucketPage *page,
			 const Slot *slots, int count)
{
	WAL_SET(record, page->header.count, page->header.count - count);
	if (count > MAX_SINGLE_REMOVALS)
		remove_many(index, record, page, slots, count);
	else
		for (int i = 0; i < count; i++)
			slots_set_row(record, page, slots[i], (ItemPointerData){0});
}
