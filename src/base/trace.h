/* Narrate what the algorithms do, for linear_hash.trace and for playback. */
#ifndef LH_TRACE_H
#define LH_TRACE_H

#include "access/genam.h"

/* True if linear_hash.trace is on, or there is a listener. */
extern bool trace_enabled;

extern void trace_init(void);

/*
 * Note one event, printf-style.  With tracing off the arguments are not even
 * evaluated.  In a playback, each note becomes a frame.
 *
 * The note is only queued, because sending to a slow client must never happen
 * under a page lock.  Call trace_flush() once the locks are gone.
 */
#define TRACE(...) (unlikely(trace_enabled) ? trace_note(__VA_ARGS__) : (void) 0)

extern void trace_note(const char *format, ...) pg_attribute_printf(1, 2);
extern void trace_send_notes(void);

/* Send each queued note as a NOTICE, and let the listener draw.  Hold no page lock. */
static inline void
trace_flush(void)
{
	if (unlikely(trace_enabled))
		trace_send_notes();
}

/*
 * What a playback hears.  Any function may be NULL.  The first four may be called
 * under page locks, and the others may not.
 */
typedef struct TraceListener
{
	void (*note)(const char *sentence);
	void (*reading)(Relation index, BlockNumber block);
	void (*changing)(Relation index);
	void (*found)(ItemPointerData row); /* by the search under way */

	/* The notes so far describe the pages as they are now. */
	void (*settled)(void);

	/* An operation begins: an insertion, or one with a name such as "VACUUM". */
	void (*inserting)(Relation index, const Datum *values, const bool *isnull);
	void (*starting)(Relation index, const char *operation);

	/* These two surround each stretch of a search, such as the visit to one leaf. */
	void (*searching)(IndexScanDesc scan, bool is_new_search);
	void (*searched)(IndexScanDesc scan);

	/* A build has written this page, or its last page. */
	void (*loaded)(Relation index, BlockNumber block);
	void (*built)(Relation index);
} TraceListener;

extern const TraceListener *trace_listener;

/* Set the listener, or with NULL remove it. */
extern void trace_listen(const TraceListener *listener);

/* Tell the listener, if there is one: TRACE_EVENT(reading, index, block). */
#define TRACE_EVENT(event, ...)                                                        \
	(unlikely(trace_listener != NULL) && trace_listener->event != NULL ?               \
		 trace_listener->event(__VA_ARGS__) :                                          \
		 (void) 0)

/* Between two changes of one operation, give the notes so far their own picture. */
static inline void
trace_settle(void)
{
	if (unlikely(trace_listener != NULL) && trace_listener->settled != NULL)
		trace_listener->settled();
}

#endif
