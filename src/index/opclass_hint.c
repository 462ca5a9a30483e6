/* Tell the user what to do about a type that has no operator class of ours. */
#include "postgres.h"

#include "index/opclass.h"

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
 * of ours, and advises writing a class by hand.  Give better advice.
 */
static void
advise_sync(ErrorData *report)
{
	if (report->sqlerrcode == ERRCODE_UNDEFINED_OBJECT && report->message_id != NULL &&
		strcmp(report->message_id, NO_CLASS_MESSAGE) == 0 &&
		names_our_method(report->message))
		report->hint =
			pstrdup("If the type has a hash or btree operator class, run SELECT "
					"linear_hash_sync_opclasses() as a superuser.");
	if (previous_log_hook != NULL)
		previous_log_hook(report);
}

void
opclass_init(void)
{
	previous_log_hook = emit_log_hook;
	emit_log_hook = advise_sync;
}
