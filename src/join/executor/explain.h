/* Describe a join for EXPLAIN. */
#ifndef LH_JOIN_EXPLAIN_H
#define LH_JOIN_EXPLAIN_H

#include "base/compat_join.h"

extern void explain_join(CustomScanState *scan, List *ancestors, ExplainState *es);
extern void explain_sort(CustomScanState *scan, List *ancestors, ExplainState *es);

#endif
