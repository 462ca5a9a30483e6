/* Account for one join's memory and page I/O. */
#ifndef LH_BUDGET_H
#define LH_BUDGET_H

#include <math.h>

/* What a page holds besides its header. */
#define PAGE_HEADER_BYTES 16
#define PAGE_ROW_BYTES (BLCKSZ - PAGE_HEADER_BYTES)

/* What a row in memory takes in a hash table or a sorted directory. */
#define ROW_ENTRY_BYTES 16

typedef struct Budget
{
	MemoryContext context;
	int buffer_pages;  /* the textbook's B, or 0 when tuned */
	Size limit_bytes;  /* B pages, or what the settings allow */
	Size extent_bytes; /* the unit of I/O: one page, or a few when tuned */
	Size used_bytes;
	Size peak_bytes;
	Size widest_row_bytes;
	uint64 io_bytes; /* to and from temporary files */
} Budget;

/* Memory that is charged to a budget.  All zeros is an empty one. */
typedef struct Allotment
{
	char *data;
	Size bytes;
} Allotment;

/* How much of an input there is. */
typedef struct RowVolume
{
	double rows;
	double bytes;
} RowVolume;

extern void budget_init(Budget *budget, int buffer_pages, Size tuned_bytes);
extern void allotment_resize(Budget *budget, Allotment *allotment, Size bytes);
extern void allotment_zeroed(Budget *budget, Allotment *allotment, Size bytes);
extern void allotment_free(Budget *budget, Allotment *allotment);
extern char *volume_in_words(const Budget *budget, RowVolume volume);

static inline bool
budget_is_textbook(const Budget *budget)
{
	return budget->buffer_pages > 0;
}

/*
 * The textbook says that B pages on disk fill B pages of memory.  To make that
 * true, each row on its pages is followed by a gap the size of its entry.
 */
static inline Size
budget_row_gap(const Budget *budget)
{
	return budget_is_textbook(budget) ? ROW_ENTRY_BYTES : 0;
}

/*
 * A few rows live outside every buffer: the one being read from each input, and
 * copies of those that span pages.  When rows are wide, they need room too.
 * But one huge row must not leave the others with none.
 */
static inline Size
budget_loose_bytes(const Budget *budget)
{
	return budget_is_textbook(budget) ?
			   0 :
			   Min(4 * budget->widest_row_bytes, budget->limit_bytes / 2);
}

static inline Size
bytes_left(Size bytes, Size taken_bytes)
{
	return bytes > taken_bytes ? bytes - taken_bytes : 0;
}

static inline double
volume_in_memory(RowVolume volume)
{
	return volume.bytes + volume.rows * ROW_ENTRY_BYTES;
}

static inline double
volume_on_pages(const Budget *budget, RowVolume volume)
{
	return volume.bytes + volume.rows * (double) budget_row_gap(budget);
}

static inline double
volume_pages(const Budget *budget, RowVolume volume)
{
	return ceil(volume_on_pages(budget, volume) / PAGE_ROW_BYTES);
}

#endif
