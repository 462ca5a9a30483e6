/* The joins, as the rest of the extension sees them: settings and start-up. */
#ifndef LH_JOIN_H
#define LH_JOIN_H

/* The values of linear_hash.join_method. */
typedef enum JoinMethod
{
	METHOD_BLOCK_NESTLOOP,
	METHOD_SORT_MERGE,
	METHOD_PARTITIONED_HASH,
	METHOD_INDEX_NESTLOOP,
	METHOD_AUTO,
	METHOD_OFF
} JoinMethod;

#define JOIN_ALGORITHMS METHOD_AUTO

extern int join_method_setting;
extern int buffer_pages_setting;
extern int page_rows_setting;
extern bool external_sort_setting;
extern int switch_after_setting;

extern void join_init(void);

#endif
