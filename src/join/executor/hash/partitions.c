/* Keep the tapes of a hash join's partitions. */
#include "postgres.h"

#include "base/fault.h"
#include "join/executor/hash/partitions.h"

Size
pair_list_bytes(int fan_out)
{
	return offsetof(PairList, pairs) + fan_out * sizeof(PartitionPair);
}

void
pair_list_init(PairList *list, int fan_out)
{
	memset(list, 0, pair_list_bytes(fan_out));
	SpinLockInit(&list->lock);
}

/* With a list that workers share, the caller must also open the shared files. */
Partitions *
partitions_create(Budget *budget, Partitions *parent, int fan_out,
				  PairList *shared_list)
{
	Partitions *partitions = MemoryContextAlloc(budget->context, sizeof(Partitions));

	*partitions = (Partitions){.parent = parent,
							   .level = parent != NULL ? parent->level + 1 : 1,
							   .fan_out = fan_out,
							   .files = {{.budget = budget}, {.budget = budget}},
							   .list = shared_list};
	if (shared_list == NULL)
	{
		allotment_resize(budget, &partitions->own_list, pair_list_bytes(fan_out));
		partitions->list = (PairList *) partitions->own_list.data;
		pair_list_init(partitions->list, fan_out);
	}
	return partitions;
}

static TapeWriter *
writer_of(const Partitions *partitions, int partition)
{
	return (TapeWriter *) partitions->writers.data + partition;
}

void
partitions_begin_side(Partitions *partitions, Side side)
{
	SpillFile *file = &partitions->files[side];

	fault_point("hash: partition");
	partitions->side = side;
	allotment_resize(file->budget, &partitions->writers,
					 partitions->fan_out * sizeof(TapeWriter));
	for (int i = 0; i < partitions->fan_out; i++)
		tape_start(writer_of(partitions, i), file);
}

/* Each tape goes in front of what other workers have written to its partition. */
void
partitions_end_side(Partitions *partitions)
{
	PairList *list = partitions->list;
	Side side = partitions->side;

	for (int i = 0; i < partitions->fan_out; i++)
	{
		TapeWriter *writer = writer_of(partitions, i);
		Tape *whole = &list->pairs[i].tapes[side];
		ExtentNumber rest;

		if (writer->tape.first == NO_EXTENT)
			continue;
		SpinLockAcquire(&list->lock);
		rest = whole->first;
		whole->first = writer->tape.first;
		whole->volume.rows += writer->tape.volume.rows;
		whole->volume.bytes += writer->tape.volume.bytes;
		list->total_bytes[side] += writer->tape.volume.bytes;
		SpinLockRelease(&list->lock);
		tape_finish_before(writer, rest);
	}
	allotment_free(partitions->files[side].budget, &partitions->writers);
}

/* Each pair in turn, then NULL.  Only one worker gets any one pair. */
const PartitionPair *
partitions_take_pair(Partitions *partitions)
{
	PairList *list = partitions->list;
	const PartitionPair *pair = NULL;

	SpinLockAcquire(&list->lock);
	if (list->taken < partitions->fan_out)
		pair = &list->pairs[list->taken++];
	SpinLockRelease(&list->lock);
	return pair;
}

static void
abandon_writers(Partitions *partitions)
{
	if (partitions->writers.data != NULL)
		for (int i = 0; i < partitions->fan_out; i++)
			tape_abandon(writer_of(partitions, i));
	allotment_free(partitions->files[0].budget, &partitions->writers);
}

/* For a rescan: delete one side's tapes, and offer every pair again. */
void
partitions_forget_side(Partitions *partitions, Side side)
{
	PairList *list = partitions->list;

	abandon_writers(partitions);
	spill_file_close(&partitions->files[side]);
	for (int i = 0; i < partitions->fan_out; i++)
		list->pairs[i].tapes[side] = (Tape){0};
	list->total_bytes[side] = 0;
	list->taken = 0;
}

/* Closes the files, and returns the parent. */
Partitions *
partitions_destroy(Partitions *partitions)
{
	Partitions *parent = partitions->parent;

	abandon_writers(partitions);
	allotment_free(partitions->files[0].budget, &partitions->own_list);
	for (int side = 0; side < SIDES; side++)
		spill_file_close(&partitions->files[side]);
	pfree(partitions);
	return parent;
}
