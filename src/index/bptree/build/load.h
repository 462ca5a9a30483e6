/* Build a tree from the bottom up, out of entries that arrive in order. */
#ifndef LH_BPTREE_LOAD_H
#define LH_BPTREE_LOAD_H

#include "index/bptree/tree.h"

typedef struct Loader Loader;

extern Loader *load_begin(const Bptree *tree, ForkNumber fork, int fillfactor);
extern void load_add(Loader *loader, IndexTuple entry);

/* Write the remaining nodes, the root and the metapage, and free the loader. */
extern void load_finish(Loader *loader);

#endif
