/* Summarise a large index in histograms, from a bounded sample of its pages. */
#ifndef LH_DRAW_CENSUS_H
#define LH_DRAW_CENSUS_H

#include "index/bptree/tree.h"
#include "index/hash/page/bucket.h"
#include "inspect/draw/model/sketch.h"

/* No chain or posting list is followed further than this. */
#define MAX_CHAIN_PAGES 1000

extern void census_hash(Sketch *sketch, HashIndex *index, const HashMeta *meta);
extern void census_tree(Sketch *sketch, const Bptree *tree);

#endif
