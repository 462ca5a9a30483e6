/* Check and compare row addresses (TIDs).  They may come from damaged pages. */
#ifndef LH_ROW_ADDRESS_H
#define LH_ROW_ADDRESS_H

#include "storage/itemptr.h"

/* Reading block InvalidBlockNumber would extend the table, so check before use. */
static inline bool
tid_may_be_a_row(const ItemPointerData *tid)
{
	return OffsetNumberIsValid(tid->ip_posid) &&
		   BlockNumberIsValid(ItemPointerGetBlockNumberNoCheck(tid));
}

static inline int64
tid_number(const ItemPointerData *tid)
{
	return (int64) ItemPointerGetBlockNumberNoCheck(tid) << 16 | tid->ip_posid;
}

static inline int
tid_compare(const ItemPointerData *a, const ItemPointerData *b)
{
	return (tid_number(a) > tid_number(b)) - (tid_number(a) < tid_number(b));
}

#endif
