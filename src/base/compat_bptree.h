/* Hide the differences between PostgreSQL versions that only bptree meets. */
#ifndef LH_COMPAT_BPTREE_H
#define LH_COMPAT_BPTREE_H

#include "access/amapi.h"
#include "access/stratnum.h"
#include "utils/lsyscache.h"

/* Given this operator, would the server's sort order by this comparison function? */
static inline bool
compat_operator_sorts_by(Oid sort_operator, Oid comparison, bool descending)
{
#if PG_VERSION_NUM >= 180000
	CompareType meaning;
#else
	int16 meaning;
#endif
	Oid family;
	Oid type;

	return get_ordering_op_properties(sort_operator, &family, &type, &meaning) &&
		   ((int) meaning == BTGreaterStrategyNumber) == descending &&
		   get_opfamily_proc(family, type, type, 1) == comparison;
}

#endif
