/* Add advice to errors that the server raises about our indexes. */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_am.h"
#include "commands/defrem.h"
#include "replication/logicalworker.h"

#include "base/compat.h"
#include "index/advice.h"
#include "index/opclass.h"
#include "index/upsert.h"

#define NO_CLASS_MESSAGE                                                               \
	"data type %s has no default operator class for access method \"%s\""

static emit_log_hook_type previous_log_hook = NULL;

/* The message may be translated, and its other name is a type's, like "filehash". */
static const char *
our_method_named_in(const char *message)
{
	static const char *const names[] = {"lhash", "ehash", "shash", "bptree", "sparse"};
	static const char name_characters[] = "abcdefghijklmnopqrstuvwxyz0123456789_";

	for (const char *word = message; *word != '\0'; word++)
	{
		const Size length = strspn(word, name_characters);

		for (Size i = 0; i < lengthof(names); i++)
			if (length == strlen(names[i]) && strncmp(word, names[i], length) == 0)
				return names[i];
		word += length > 0 ? length - 1 : 0;
	}
	return NULL;
}

/*
 * For a type with no class at all, the server gives up before it calls any code
 * of ours, and advises writing a class by hand.
 */
static bool
lacks_operator_class(const ErrorData *report)
{
	return report->sqlerrcode == ERRCODE_UNDEFINED_OBJECT &&
		   report->message_id != NULL &&
		   strcmp(report->message_id, NO_CLASS_MESSAGE) == 0 &&
		   our_method_named_in(report->message) != NULL && IsTransactionState();
}

/*
 * Advise a sync only while it would create something, so that following the hint ends
 * it.
 */
static char *
class_hint(const char *method_name)
{
	const Oid method = get_index_am_oid(method_name, true);
	const bool is_ordered = strstr(method_name, "hash") == NULL;
	const char *lack = is_ordered ? "no ordering" : "no hash function";
	const char *instead = is_ordered ? "use lhash if it has a hash function" :
									   "use bptree if it has an ordering";

	if (opclass_sync_would_help(method, is_ordered ? BTREE_AM_OID : HASH_AM_OID))
		return psprintf(
			"Run SELECT %s() as a superuser. If that does not help, the type has %s: %s.",
			opclass_sync_function(method), lack, instead);
	return psprintf("The type has %s: %s, or else index an expression of another type.",
					lack, instead);
}

/*
 * The server gives this error while it opens the index, so the index is one that we
 * have locked.
 */
static void
explain_failed_upsert(ErrorData *report)
{
	const char *index = upsert_find_locked_index();

	if (index == NULL)
		return;
	report->sqlerrcode = ERRCODE_FEATURE_NOT_SUPPORTED;
	report->message =
		psprintf("ON CONFLICT cannot use unique index \"%s\" in this statement", index);
	report->detail = pstrdup(
		"Before PostgreSQL 18, linear_hash must be loaded when the statement starts, and a partitioned target must have no foreign partition.");
	report->hint = pstrdup(
		"Add linear_hash to local_preload_libraries, or name the conflict's columns and insert into a table that is not partitioned.");
}

static bool
has_message(const ErrorData *report, const char *message)
{
	return report->elevel == ERROR && report->message_id != NULL &&
		   strcmp(report->message_id, message) == 0;
}

/* A subscriber that does not know a method's number for "=" looks for number 0. */
static bool
cannot_search_identity(const ErrorData *report)
{
	static const char start[] = "missing operator 0(";

	return !COMPAT_SUBSCRIBER_SEARCHES_ANY_INDEX && IsLogicalWorker() &&
		   report->message != NULL &&
		   strncmp(report->message, start, strlen(start)) == 0;
}

static void
add_advice(ErrorData *report)
{
	if (lacks_operator_class(report))
		report->hint = class_hint(our_method_named_in(report->message));
	else if (has_message(report, "unexpected non-btree speculative unique index") &&
			 IsTransactionState())
		explain_failed_upsert(report);
	else if (cannot_search_identity(report))
		report->hint = pstrdup(
			"On PostgreSQL 17, a subscriber's replica identity must be a btree index. Create one, and name it in ALTER TABLE ... REPLICA IDENTITY USING INDEX.");
	if (previous_log_hook != NULL)
		previous_log_hook(report);
}

void
advice_init(void)
{
	previous_log_hook = emit_log_hook;
	emit_log_hook = add_advice;
}
