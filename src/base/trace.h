/* Narrate what the algorithms do, when linear_hash.trace is on. */
#ifndef LH_TRACE_H
#define LH_TRACE_H

extern bool trace_enabled;

/*
 * Note one event, printf-style.  With tracing off the arguments are not even
 * evaluated.
 *
 * The note is only queued, because sending to a slow client must never happen
 * under a page lock.  Call trace_flush() once the locks are gone.
 */
#define TRACE(...) (unlikely(trace_enabled) ? trace_note(__VA_ARGS__) : (void) 0)

extern void trace_note(const char *format, ...) pg_attribute_printf(1, 2);
extern void trace_send_notes(void);

/* Send each queued note as a NOTICE. */
static inline void
trace_flush(void)
{
	if (unlikely(trace_enabled))
		trace_send_notes();
}

#endif
