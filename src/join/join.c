/* Define the joins' settings, and plug the joins into the server. */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"

#include "join/executor/node.h"
#include "join/external_sort.h"
#include "join/join.h"
#include "join/planner/planner.h"

#define MIN_BUFFER_PAGES 3
#define MAX_BUFFER_PAGES (1024 * 1024 * 1024 / BLCKSZ)

int join_method_setting = METHOD_OFF;
int buffer_pages_setting = 0;
int page_rows_setting = 0;
bool external_sort_setting = false;
int switch_after_setting = -1;

static const struct config_enum_entry method_names[] = {
	{"off", METHOD_OFF, false},
	{"auto", METHOD_AUTO, false},
	{"block_nestloop", METHOD_BLOCK_NESTLOOP, false},
	{"sort_merge", METHOD_SORT_MERGE, false},
	{"partitioned_hash", METHOD_PARTITIONED_HASH, false},
	{"index_nestloop", METHOD_INDEX_NESTLOOP, false},
	{NULL, 0, false}};

static bool
check_buffer_pages(int *pages, void **extra, GucSource source)
{
	if (*pages == 0 || *pages >= MIN_BUFFER_PAGES)
		return true;
	GUC_check_errdetail("A join needs at least %d pages: one for each input and one "
						"for output.",
						MIN_BUFFER_PAGES);
	GUC_check_errhint("Use 0 to join within work_mem.");
	return false;
}

void
join_init(void)
{
	DefineCustomEnumVariable(
		"linear_hash.join_method", "Chooses when the extension's joins are used.",
		"With auto they compete on cost; a named method is used wherever it can run.",
		&join_method_setting, METHOD_OFF, method_names, PGC_USERSET, GUC_EXPLAIN, NULL,
		NULL, NULL);
	DefineCustomIntVariable(
		"linear_hash.buffer_pages", "Runs the textbook's joins in this many pages.",
		"Zero runs the tuned joins, within work_mem.", &buffer_pages_setting, 0, 0,
		MAX_BUFFER_PAGES, PGC_USERSET, GUC_EXPLAIN, check_buffer_pages, NULL, NULL);
	DefineCustomIntVariable(
		"linear_hash.page_rows", "Limits the rows on a page under buffer_pages.",
		"With zero a page holds as many as fit.", &page_rows_setting, 0, 0, BLCKSZ,
		PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomBoolVariable(
		"linear_hash.external_sort",
		"Runs ORDER BY through the extension's external merge sort.", NULL,
		&external_sort_setting, false, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"linear_hash.switch_after",
		"Makes index nested loops switch after this many outer rows.",
		"With -1 they switch when that is cheaper.", &switch_after_setting, -1, -1,
		INT_MAX, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);

	join_register_nodes();
	external_sort_register_node();
	join_install_path_hook();
	sort_install_path_hook();
	not_in_install_hook();
	join_install_search_hook();
	join_install_plan_hook();
}
