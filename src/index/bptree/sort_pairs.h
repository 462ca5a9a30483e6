/*
 * Sort pairs of integers, within maintenance_work_mem.
 *
 * The server's sort spends 72 bytes and a cache miss on each row.  An entry with
 * one integer column needs only these 16.
 */
#ifndef LH_BPTREE_SORT_PAIRS_H
#define LH_BPTREE_SORT_PAIRS_H

typedef struct SortPair
{
	uint64 major;
	uint64 minor;
} SortPair;

typedef struct PairSort PairSort;

extern PairSort *pair_sort_begin(void);
extern void pair_sort_add(PairSort *sort, SortPair pair);
extern void pair_sort_run(PairSort *sort);
extern bool pair_sort_next(PairSort *sort, SortPair *pair);
extern void pair_sort_end(PairSort *sort);

#endif
