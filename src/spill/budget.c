/* Account for one join's or sort's memory. */
#include "postgres.h"

#include "utils/memutils.h"

#include "spill/budget.h"
#include "spill/row.h"

/* Larger transfers save system calls, but leave fewer buffers to go round. */
#define MAX_EXTENT_BYTES ((Size) 8 * BLCKSZ)
#define MIN_EXTENTS 128

/*
 * A row is wide if it takes a sixty-fourth part of the memory; a sixteenth, of little.
 */
static Size
narrow_bytes(Size limit_bytes)
{
	return Max(limit_bytes / 64, Min(limit_bytes / 16, 2 * BLCKSZ));
}

/* The caller sets the context and the shelf if it means to hold rows. */
void
budget_init(Budget *budget, int buffer_pages, Size tuned_bytes)
{
	*budget = (Budget){.buffer_pages = buffer_pages, .extent_bytes = BLCKSZ};
	if (budget_is_textbook(budget))
	{
		budget->limit_bytes = (Size) buffer_pages * BLCKSZ;
		budget->narrow_bytes = ROW_MAX_BYTES;
		return;
	}
	budget->limit_bytes = Min(tuned_bytes, MAX_BLOCK_BYTES);
	budget->narrow_bytes = narrow_bytes(budget->limit_bytes);
	while (budget->extent_bytes < MAX_EXTENT_BYTES &&
		   2 * budget->extent_bytes * MIN_EXTENTS <= budget->limit_bytes)
		budget->extent_bytes *= 2;
}

/* Keeps the contents, which may move. */
void
allotment_resize(Budget *budget, Allotment *allotment, Size bytes)
{
	if (allotment->data == NULL)
		allotment->data = MemoryContextAllocHuge(budget->context, bytes);
	else
		allotment->data = repalloc_huge(allotment->data, bytes);
	budget->used_bytes += bytes - allotment->bytes;
	budget->peak_bytes = Max(budget->peak_bytes, budget->used_bytes);
	allotment->bytes = bytes;
}

/* Drops the contents. */
void
allotment_zeroed(Budget *budget, Allotment *allotment, Size bytes)
{
	allotment_free(budget, allotment);
	allotment_resize(budget, allotment, bytes);
	memset(allotment->data, 0, bytes);
}

void
allotment_free(Budget *budget, Allotment *allotment)
{
	if (allotment->data != NULL)
		pfree(allotment->data);
	budget->used_bytes -= allotment->bytes;
	*allotment = (Allotment){0};
}

/* For the trace: "240 rows on 4 pages". */
char *
volume_in_words(const Budget *budget, RowVolume volume)
{
	double pages = volume_pages(budget, volume);

	return psprintf("%.0f %s on %.0f %s", volume.rows,
					volume.rows == 1 ? "row" : "rows", pages,
					pages == 1 ? "page" : "pages");
}
