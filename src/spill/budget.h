/* Account for one join's or sort's memory and page I/O. */
#ifndef LH_BUDGET_H
#define LH_BUDGET_H

#include <math.h>

/* What a page holds besides its header. */
#define PAGE_HEADER_BYTES 16
#define PAGE_ROW_BYTES (BLCKSZ - PAGE_HEADER_BYTES)

/* What a row in memory takes in a hash table or a sorted directory. */
#define ROW_ENTRY_BYTES 16

/* Rows in memory are numbered by 32 bits, in steps of eight bytes. */
#define MAX_BLOCK_BYTES (UINT64CONST(16) << 30)

typedef struct Shelf Shelf;

typedef struct Budget
{
	MemoryContext context;
	int buffer_pages;  /* the textbook's B, or 0 when tuned */
	int page_rows;	   /* the most rows on one of its pages, or 0 for what fits */
	Size limit_bytes;  /* B pages, or what the settings allow */
	Size extent_bytes; /* the unit of I/O: one page, or a few when tuned */
	Size narrow_bytes; /* a larger row is wide */
	Shelf *shelf;	   /* for those */
	Size used_bytes;
	Size peak_bytes;
	Size widest_row_bytes;
	uint64 io_bytes;		  /* to and from temporary files */
	uint64 shared_file_bytes; /* this process's part of files that workers share */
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

/* Whoever makes rows says how large. */
static inline void
budget_note_row(Budget *budget, Size whole_bytes)
{
	if (unlikely(whole_bytes > budget->widest_row_bytes))
		budget->widest_row_bytes = whole_bytes;
}

static inline Size
budget_widest_narrow_row(const Budget *budget)
{
	return Min(budget->widest_row_bytes, budget->narrow_bytes);
}

/* 0 while no row has been wide. */
static inline Size
budget_widest_wide_row(const Budget *budget)
{
	return budget->widest_row_bytes > budget->narrow_bytes ? budget->widest_row_bytes :
															 0;
}

/*
 * Each of the two tapes that are being read may have a copy of a row that spans pages.
 */
static inline Size
budget_spanning_bytes(const Budget *budget)
{
	return budget_is_textbook(budget) ? 0 : 2 * budget_widest_narrow_row(budget);
}

/* What lives outside every buffer while rows are joined: those, and one wide row. */
static inline Size
budget_loose_bytes(const Budget *budget)
{
	return budget_spanning_bytes(budget) + budget_widest_wide_row(budget);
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
	double pages = volume_on_pages(budget, volume) / PAGE_ROW_BYTES;

	if (budget->page_rows > 0)
		pages = Max(pages, volume.rows / budget->page_rows);
	return ceil(pages);
}

/* The most rows that page_rows allows in this much memory. */
static inline uint32
budget_most_rows(const Budget *budget, Size bytes)
{
	if (budget->page_rows == 0)
		return PG_UINT32_MAX;
	return (uint32) (bytes / PAGE_ROW_BYTES * budget->page_rows);
}

#endif
