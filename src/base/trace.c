/* Queue the notes of linear_hash.trace, send them as NOTICEs, and tell the listener. */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "nodes/pg_list.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "base/trace.h"

bool trace_enabled = false;
const TraceListener *trace_listener = NULL;

/* The value of linear_hash.trace. */
static bool sends_notices = false;

/*
 * The queue lives in the current (sub)transaction, so the notes of a step
 * that failed go away with it.
 */
static MemoryContext queue_context = NULL;
static List *queue = NIL;

static void
assign_setting(bool value, void *unused)
{
	trace_enabled = value || trace_listener != NULL;
}

void
trace_init(void)
{
	DefineCustomBoolVariable(
		"linear_hash.trace", "Reports each step of the indexes and joins as a NOTICE.",
		NULL, &sends_notices, false, PGC_USERSET, 0, NULL, assign_setting, NULL);
}

void
trace_listen(const TraceListener *listener)
{
	trace_listener = listener;
	assign_setting(sends_notices, NULL);
}

static void
forget_queue(void *unused)
{
	queue_context = NULL;
	queue = NIL;
}

static void
create_queue(void)
{
	MemoryContextCallback *callback;

	queue_context = AllocSetContextCreate(CurTransactionContext, "linear_hash trace",
										  ALLOCSET_SMALL_SIZES);
	callback = MemoryContextAllocZero(queue_context, sizeof(MemoryContextCallback));
	callback->func = forget_queue;
	MemoryContextRegisterResetCallback(queue_context, callback);
}

void
trace_note(const char *format, ...)
{
	MemoryContext caller;
	StringInfoData note;
	int missing_bytes = 0;

	if (queue_context == NULL)
		create_queue();
	caller = MemoryContextSwitchTo(queue_context);

	initStringInfo(&note);
	do
	{
		va_list arguments;

		enlargeStringInfo(&note, missing_bytes);
		va_start(arguments, format);
		missing_bytes = appendStringInfoVA(&note, format, arguments);
		va_end(arguments);
	} while (missing_bytes > 0);

	queue = lappend(queue, note.data);
	MemoryContextSwitchTo(caller);
	TRACE_EVENT(note, note.data);
}

static void
send_queue(void)
{
	ListCell *cell;

	foreach(cell, queue)
		ereport(NOTICE, errmsg_internal("%s", (const char *) lfirst(cell)),
				errhidestmt(true), errhidecontext(true));
}

void
trace_send_notes(void)
{
	if (sends_notices)
		send_queue();
	if (queue_context != NULL)
		MemoryContextDelete(queue_context);
	trace_settle();
}
