/* The plan node that runs an ORDER BY through the external merge sort. */
#ifndef LH_JOIN_EXTERNAL_SORT_H
#define LH_JOIN_EXTERNAL_SORT_H

#define EXTERNAL_SORT_LABEL "ExternalMergeSort"

/* The node's custom_private has a list of Oids for each key, in this order. */
enum
{
	SORT_KEY_COLUMN,
	SORT_KEY_OPERATOR,
	SORT_KEY_COLLATION,
	SORT_KEY_NULLS_FIRST
};

extern void external_sort_register_node(void);

#endif
