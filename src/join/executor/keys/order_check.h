/*
 * Pass on an input that is said to be in order, and raise an error if it is not.
 *
 * A foreign table that sorts in another collation, or a damaged index, would otherwise
 * make a merge join lose rows in silence.
 */
#ifndef LH_JOIN_ORDER_CHECK_H
#define LH_JOIN_ORDER_CHECK_H

#include "join/executor/keys/key_order.h"

typedef struct OrderCheck
{
	RowSource source; /* first, so that refill can find the rest */
	JoinInput *input;
	const KeyOrder *order;

	/* The leading keys of the previous batch's last row. */
	int nkeys;
	NullableDatum *keys;
	MemoryContext copies;
} OrderCheck;

extern void order_check_init(OrderCheck *check, JoinInput *input,
							 const KeyOrder *order);
extern RowSource *order_check_open(OrderCheck *check);

#endif
