/* Decide whether a role could read for itself all that a statement reads. */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/pg_class.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/rls.h"

#include "base/compat.h"
#include "base/compat_join.h"
#include "base/statement_rights.h"

/* A statement that is running, and the one that called it through a function. */
typedef struct RunningStatement
{
	const EState *estate;
	const struct RunningStatement *caller;
} RunningStatement;

/* A statement that was started by a role other than the session's. */
typedef struct Starter
{
	dlist_node link;
	const EState *estate;
	Oid role;
	MemoryContextCallback forget;
} Starter;

static const RunningStatement *innermost = NULL;
static dlist_head starters = DLIST_STATIC_INIT(starters);

static ExecutorStart_hook_type next_start = NULL;
static ExecutorRun_hook_type next_run = NULL;
static ExecutorFinish_hook_type next_finish = NULL;

static void
forget_starter(void *starter)
{
	dlist_delete(&((Starter *) starter)->link);
}

/* One role may open a cursor, with its secrets in the plan, and another may fetch. */
static void
start_executor(QueryDesc *query, int flags)
{
	Starter *starter;

	next_start(query, flags);
	if (GetUserId() == GetSessionUserId())
		return;
	starter = MemoryContextAlloc(query->estate->es_query_cxt, sizeof(Starter));
	*starter = (Starter){.estate = query->estate,
						 .role = GetUserId(),
						 .forget = {.func = forget_starter, .arg = starter}};
	dlist_push_head(&starters, &starter->link);
	MemoryContextRegisterResetCallback(query->estate->es_query_cxt, &starter->forget);
}

static Oid
started_by(const EState *estate)
{
	dlist_iter item;

	dlist_foreach(item, &starters)
	{
		const Starter *starter = dlist_container(Starter, link, item.cur);

		if (starter->estate == estate)
			return starter->role;
	}
	return GetSessionUserId();
}

/* Note each running statement even with tracing off, because it may turn tracing on. */
static void
run_executor(COMPAT_EXECUTOR_RUN_PARAMETERS)
{
	const RunningStatement statement = {query->estate, innermost};

	innermost = &statement;
	PG_TRY();
	{
		next_run(COMPAT_EXECUTOR_RUN_ARGUMENTS);
	}
	PG_FINALLY();
	{
		innermost = statement.caller;
	}
	PG_END_TRY();
}

/* What is left of a WITH query that changes rows runs here. */
static void
finish_executor(QueryDesc *query)
{
	const RunningStatement statement = {query->estate, innermost};

	innermost = &statement;
	PG_TRY();
	{
		next_finish(query);
	}
	PG_FINALLY();
	{
		innermost = statement.caller;
	}
	PG_END_TRY();
}

void
statement_rights_init(void)
{
	next_start =
		ExecutorStart_hook != NULL ? ExecutorStart_hook : standard_ExecutorStart;
	ExecutorStart_hook = start_executor;
	next_run = ExecutorRun_hook != NULL ? ExecutorRun_hook : standard_ExecutorRun;
	ExecutorRun_hook = run_executor;
	next_finish =
		ExecutorFinish_hook != NULL ? ExecutorFinish_hook : standard_ExecutorFinish;
	ExecutorFinish_hook = finish_executor;
}

static bool
may_read_columns(Oid table, const Bitmapset *columns, Oid role)
{
	int member = -1;

	if (pg_class_aclcheck(table, role, ACL_SELECT) == ACLCHECK_OK)
		return true;
	while ((member = bms_next_member(columns, member)) >= 0)
	{
		AttrNumber column = (AttrNumber) (member + FirstLowInvalidHeapAttributeNumber);
		AclResult right =
			column == InvalidAttrNumber ?
				pg_attribute_aclcheck_all(table, role, ACL_SELECT, ACLMASK_ALL) :
				pg_attribute_aclcheck(table, column, role, ACL_SELECT);

		if (right != ACLCHECK_OK)
			return false;
	}
	return columns != NULL;
}

/*
 * A view reads its tables with its owner's rights, and a foreign table with its owner's
 * user mapping.  A partition needs no rights besides those on its parent.
 */
static bool
may_read_entry(const EState *estate, const RangeTblEntry *entry, Oid role)
{
	TableAccess access;

	if (entry->rtekind != RTE_RELATION || !table_access_of(estate, entry, &access))
		return true;
	if (entry->relkind == RELKIND_FOREIGN_TABLE && OidIsValid(access.as_role) &&
		access.as_role != role)
		return false;
	return may_read_columns(entry->relid, access.columns, role) &&
		   check_enable_rls(entry->relid, role, true) != RLS_ENABLED;
}

/* A trigger is given whole rows, whatever columns its statement reads. */
static bool
is_in_trigger(void)
{
	LOCAL_FCINFO(no_arguments, 0);

	InitFunctionCallInfoData(*no_arguments, NULL, 0, InvalidOid, NULL, NULL);
	return DatumGetInt32(pg_trigger_depth(no_arguments)) > 0;
}

/* The callers count too: a view or a policy may pass what it reads to a function. */
bool
running_statements_are_readable(Oid role)
{
	ListCell *cell;

	if (superuser_arg(role))
		return true;
	if (GetUserId() != role || is_in_trigger())
		return false;
	for (const RunningStatement *statement = innermost; statement != NULL;
		 statement = statement->caller)
	{
		if (started_by(statement->estate) != role)
			return false;
		foreach(cell, statement->estate->es_range_table)
			if (!may_read_entry(statement->estate, lfirst(cell), role))
				return false;
	}
	return true;
}
