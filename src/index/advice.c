/* Add advice to errors that the server raises about our indexes. */
#include "postgres.h"

#include "replication/logicalworker.h"

#include "base/compat.h"
#include "index/advice.h"

#define NO_CLASS_MESSAGE                                                               \
	"data type %s has no default operator class for access method \"%s\""

static emit_log_hook_type previous_log_hook = NULL;

/* The message may be translated, and its other name is a type's, like "filehash". */
static bool
names_our_method(const char *message)
{
	static const char *const names[] = {"lhash", "ehash", "shash", "bptree"};
	static const char name_characters[] = "abcdefghijklmnopqrstuvwxyz0123456789_";

	for (const char *word = message; *word != '\0'; word++)
	{
		const Size length = strspn(word, name_characters);

		for (Size i = 0; i < lengthof(names); i++)
			if (length == strlen(names[i]) && strncmp(word, names[i], length) == 0)
				return true;
		word += length > 0 ? length - 1 : 0;
	}
	return false;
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
		   names_our_method(report->message);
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
		report->hint =
			pstrdup("If the type has a hash or btree operator class, run SELECT "
					"linear_hash_sync_opclasses() as a superuser.");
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
