/* Make this session fail the nth time that it reaches a named fault point. */
#include "postgres.h"

#include <signal.h>
#include <sys/resource.h>

#include "access/xlog.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "storage/latch.h"
#include "utils/builtins.h"
#include "utils/wait_event.h"

#include "base/fault.h"

PG_MODULE_MAGIC;

PG_FUNCTION_INFO_V1(fault_arm);
PG_FUNCTION_INFO_V1(fault_disarm);

typedef struct FaultAction
{
	const char *name;
	void (*take)(void);
} FaultAction;

static char armed_point[NAMEDATALEN];
static const FaultAction *armed_action;
static int64 armed_hit;
static int64 hits;

static bool disk_is_full;
static struct rlimit usual_file_limit;
static emit_log_hook_type next_log_hook;

static void
raise_error(void)
{
	ereport(ERROR, errcode(ERRCODE_IO_ERROR),
			errmsg("injected fault at \"%s\"", armed_point));
}

/* Like a real cancel, it takes effect at the next check for interrupts. */
static void
request_cancel(void)
{
	(void) raise(SIGINT);
}

/* Recovery, or a standby, then stops exactly at this step. */
static void
flush_own_wal(void)
{
	if (!RecoveryInProgress())
		XLogFlush(XactLastRecEnd);
}

static void
crash(void)
{
	flush_own_wal();
	(void) raise(SIGKILL);
}

/*
 * Keep every lock and wait for the server's end.  With many sessions stalled,
 * one crash catches each of them at a different step.
 */
static void
stall(void)
{
	flush_own_wal();
	for (;;)
	{
		(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_EXIT_ON_PM_DEATH, -1,
						 PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
	}
}

/* Wait for as long as another session holds advisory lock 1. */
static void
pause_at_lock(void)
{
	DirectFunctionCall1(pg_advisory_lock_shared_int8, Int64GetDatum(1));
	DirectFunctionCall1(pg_advisory_unlock_shared_int8, Int64GetDatum(1));
}

static void
free_disk(void)
{
	if (disk_is_full && setrlimit(RLIMIT_FSIZE, &usual_file_limit) == 0)
		disk_is_full = false;
}

/* The kernel refuses this process's writes until the next error or fault point. */
static void
fill_disk(void)
{
	struct rlimit none;

	if (getrlimit(RLIMIT_FSIZE, &usual_file_limit) != 0)
		elog(ERROR, "could not read the file size limit: %m");
	none = (struct rlimit){.rlim_cur = 0, .rlim_max = usual_file_limit.rlim_max};
	if (setrlimit(RLIMIT_FSIZE, &none) != 0)
		elog(ERROR, "could not set the file size limit: %m");
	disk_is_full = true;
}

static void
free_disk_before_logging(ErrorData *error)
{
	free_disk();
	if (next_log_hook != NULL)
		next_log_hook(error);
}

static const FaultAction actions[] = {
	{"error", raise_error}, {"cancel", request_cancel}, {"crash", crash},
	{"stall", stall},		{"disk_full", fill_disk},	{"pause", pause_at_lock},
};

static const FaultAction *
find_action(const char *name)
{
	for (size_t i = 0; i < lengthof(actions); i++)
	{
		if (strcmp(actions[i].name, name) == 0)
			return &actions[i];
	}
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("no fault action is named \"%s\"", name));
}

static void
point_reached(const char *point)
{
	free_disk();
	if (armed_action != NULL && strcmp(point, armed_point) == 0 && ++hits == armed_hit)
		armed_action->take();
}

static void
install_hooks(void)
{
	static FaultHook hook = {.reached = point_reached};
	FaultHook **slot = (FaultHook **) find_rendezvous_variable(FAULT_RENDEZVOUS);

	if (*slot == &hook)
		return;
	*slot = &hook;
	next_log_hook = emit_log_hook;
	emit_log_hook = free_disk_before_logging;
}

Datum
fault_arm(PG_FUNCTION_ARGS)
{
	install_hooks();
	armed_action = find_action(text_to_cstring(PG_GETARG_TEXT_PP(1)));
	text_to_cstring_buffer(PG_GETARG_TEXT_PP(0), armed_point, sizeof(armed_point));
	armed_hit = PG_GETARG_INT64(2);
	hits = 0;
	PG_RETURN_VOID();
}

Datum
fault_disarm(PG_FUNCTION_ARGS)
{
	free_disk();
	armed_action = NULL;
	PG_RETURN_INT64(hits);
}
