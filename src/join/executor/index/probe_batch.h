/*
 * Read a batch of outer rows, and hand them out in the order of their probes' keys.
 *
 * Probes in key order visit the same pages one after another, while those are still in
 * the caches.  Equal keys become neighbours, so that one probe serves them all.
 */
#ifndef LH_JOIN_PROBE_BATCH_H
#define LH_JOIN_PROBE_BATCH_H

#include "join/executor/index/index_probe.h"
#include "spill/order.h"

typedef struct ProbeBatch
{
	RowOrder order; /* first, so that break_tie can find the rest */
	const IndexProbe *probe;
	JoinInput *outer;
	bool can_sort;

	RowBlock block;
	bool is_full; /* memory ended the batch */
	bool is_last; /* the input did */
	uint32 ntaken;

	/* Sorting needs the rows' key words, so those of the fallback join wait here. */
	const SortEntry *entries; /* NULL until the first row is taken */
	Allotment saved_words;
} ProbeBatch;

extern void probe_batch_init(ProbeBatch *batch, const IndexProbe *probe);
extern bool probe_batch_load(ProbeBatch *batch, double wanted_rows);
extern const Row *probe_batch_take(ProbeBatch *batch, bool *next_has_same_key);
extern int probe_batch_peek_keys(const ProbeBatch *batch, const Row **rows, int most);
extern void probe_batch_give_back(ProbeBatch *batch);
extern void probe_batch_release(ProbeBatch *batch);

static inline uint32
probe_batch_rows_waiting(const ProbeBatch *batch)
{
	return batch->block.nrows - batch->ntaken;
}

#endif
