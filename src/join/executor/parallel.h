/* The callbacks through which the server gives a parallel join its shared memory. */
#ifndef LH_JOIN_PARALLEL_H
#define LH_JOIN_PARALLEL_H

#include "access/parallel.h"
#include "nodes/execnodes.h"

extern Size parallel_estimate(CustomScanState *scan, ParallelContext *context);
extern void parallel_create(CustomScanState *scan, ParallelContext *context,
							void *space);
extern void parallel_restart(CustomScanState *scan, ParallelContext *context,
							 void *space);
extern void parallel_attach(CustomScanState *scan, shm_toc *toc, void *space);
extern void parallel_detach(CustomScanState *scan);

#endif
