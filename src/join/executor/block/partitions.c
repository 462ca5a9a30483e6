/* Keep the tapes of a hash join's partitions. */
#include "postgres.h"

#include "base/fault.h"
#include "join/executor/block/partitions.h"

Partitions *
partitions_create(Budget *budget, Partitions *parent, int fan_out)
{
	Partitions *partitions = MemoryContextAlloc(budget->context, sizeof(Partitions));

	*partitions = (Partitions){.parent = parent,
							   .level = parent != NULL ? parent->level + 1 : 1,
							   .fan_out = fan_out,
							   .file.budget = budget};
	allotment_zeroed(budget, &partitions->pairs, fan_out * sizeof(PartitionPair));
	return partitions;
}

void
partitions_begin_side(Partitions *partitions)
{
	fault_point("hash: partition");
	allotment_resize(partitions->file.budget, &partitions->writers,
					 partitions->fan_out * sizeof(TapeWriter));
	for (int i = 0; i < partitions->fan_out; i++)
		tape_start((TapeWriter *) partitions->writers.data + i, &partitions->file,
				   NO_EXTENT);
}

void
partitions_end_side(Partitions *partitions, Side side)
{
	PartitionPair *pairs = (PartitionPair *) partitions->pairs.data;

	for (int i = 0; i < partitions->fan_out; i++)
	{
		pairs[i].tapes[side] = tape_finish((TapeWriter *) partitions->writers.data + i);
		partitions->total_bytes[side] += pairs[i].tapes[side].volume.bytes;
	}
	allotment_free(partitions->file.budget, &partitions->writers);
}

/* Each pair in turn, then NULL. */
const PartitionPair *
partitions_take_pair(Partitions *partitions)
{
	if (partitions->pairs_taken == partitions->fan_out)
		return NULL;
	return (const PartitionPair *) partitions->pairs.data + partitions->pairs_taken++;
}

/* Deletes the file, and returns the parent. */
Partitions *
partitions_destroy(Partitions *partitions)
{
	Partitions *parent = partitions->parent;
	Budget *budget = partitions->file.budget;

	if (partitions->writers.data != NULL)
		for (int i = 0; i < partitions->fan_out; i++)
			tape_abandon((TapeWriter *) partitions->writers.data + i);
	allotment_free(budget, &partitions->writers);
	allotment_free(budget, &partitions->pairs);
	spill_file_close(&partitions->file);
	pfree(partitions);
	return parent;
}
