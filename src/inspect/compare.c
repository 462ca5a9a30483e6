/*
 * linear_hash_compare(): run one query by each join method.
 *
 * Each run has a read-only subtransaction of its own, which is always rolled back.
 * That undoes our settings, and any that the query makes.
 */
#include "postgres.h"

#include <math.h>

#include "access/xact.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/resowner.h"

#include "inspect/compare_run.h"

PG_FUNCTION_INFO_V1(linear_hash_compare);

enum
{
	COLUMN_METHOD,
	COLUMN_ESTIMATED_COST,
	COLUMN_MILLISECONDS,
	COLUMN_ROWS,
	COLUMN_PREDICTED_PAGES,
	COLUMN_MEASURED_PAGES,
	COLUMN_TABLE_PAGES,
	COLUMN_TEMPORARY_PAGES,
	COLUMN_NOTE,
	COLUMN_TEXTBOOK_PAGES, /* last, because the function of version 1.0 lacks it */
	COLUMNS
};

#define MAX_TURNED_OFF 4

/* A scan in an index's order is clustered if it adds at most half to the pages read. */
#define CLUSTERED_PAGES_FACTOR 1.5

typedef struct Contestant
{
	const char *name;
	JoinKind kind;
	const char *join_method;
	const char *needs;
	const char *turned_off[MAX_TURNED_OFF];
	const char *last_resort; /* to turn off as well, if the plan lacks the kind */
} Contestant;

static const Contestant contestants[] = {
	{"block_nestloop", KIND_BLOCK_NESTLOOP, "block_nestloop",
	 "inputs that do not depend on each other"},
	{"sort_merge", KIND_SORT_MERGE, "sort_merge", "an equality that can be sorted"},
	{"partitioned_hash", KIND_PARTITIONED_HASH, "partitioned_hash",
	 "an equality that can be hashed"},
	{"index_nestloop", KIND_OUR_INDEX_NESTLOOP, "index_nestloop",
	 "an index on a join column, and a join that is not FULL"},
	{"built-in hash join", KIND_HASH, "off", "an equality that can be hashed"},
	{"built-in merge join", KIND_MERGE, "off", "an equality that can be sorted"},
	{"built-in nested loop",
	 KIND_NESTLOOP,
	 "off",
	 "a join that is not FULL",
	 {"enable_indexscan", "enable_indexonlyscan", "enable_bitmapscan",
	  "enable_memoize"}},
	{"index nested loop",
	 KIND_INDEX_NESTLOOP,
	 "off",
	 "an index on a join column, and a join that is not FULL",
	 {"enable_material", "enable_memoize"},
	 "enable_seqscan"}};

/* So that the first contestant does not pay for reading the tables into the cache. */
static const Contestant warm_up = {
	.kind = KIND_ANY, .join_method = "auto", .turned_off = {"linear_hash.trace"}};

static void
refuse_writing(void)
{
	ereport(ERROR, errcode(ERRCODE_READ_ONLY_SQL_TRANSACTION),
			errmsg("cannot compare a statement that is not a read-only query"),
			errhint("Give a SELECT without INTO, FOR UPDATE or a WITH that writes."));
}

static Query *
parse_query(const char *sql)
{
	List *statements = pg_parse_query(sql);
	List *queries;

	if (list_length(statements) != 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("query must be exactly one statement"));
	if (!IsA(linitial_node(RawStmt, statements)->stmt, SelectStmt))
		refuse_writing();
	queries =
		pg_analyze_and_rewrite_fixedparams(linitial(statements), sql, NULL, 0, NULL);
	if (list_length(queries) != 1 ||
		linitial_node(Query, queries)->commandType != CMD_SELECT)
		refuse_writing();
	return linitial(queries);
}

/* A position in an error is one in the query, not in the call of our function. */
static void
point_into_query(void *sql)
{
	int position = geterrposition();

	if (position <= 0)
		return;
	errposition(0);
	internalerrposition(position);
	internalerrquery(sql);
}

static void
set_locally(const char *name, const char *value)
{
	if (name != NULL)
		(void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION,
								 GUC_ACTION_LOCAL, true, 0, false);
}

static void
favour(const Contestant *contestant)
{
	JoinKind kind = contestant->kind;

	set_locally("jit", "off");
	set_locally("linear_hash.join_method", contestant->join_method);
	for (int i = 0; i < MAX_TURNED_OFF; i++)
		set_locally(contestant->turned_off[i], "off");
	if (kind < KIND_HASH || kind == KIND_ANY)
		return;
	set_locally("enable_hashjoin", kind == KIND_HASH ? "on" : "off");
	set_locally("enable_mergejoin", kind == KIND_MERGE ? "on" : "off");
	set_locally("enable_nestloop", kind >= KIND_NESTLOOP ? "on" : "off");
}

/* What became of one contestant. */
typedef struct Trial
{
	bool is_planning;
	Measurement measurement;
	const char *refusal;	 /* the planner's */
	int64 unclustered_pages; /* visited by the index scan that we rejected */
} Trial;

static void
plan_and_measure(const Query *query, const char *sql, JoinKind kind, Trial *trial)
{
	PlannedStmt *plan;

	trial->is_planning = true;
	plan = pg_plan_query((Query *) copyObjectImpl(query), sql, 0, NULL);
	trial->is_planning = false;
	if (!CommandIsReadOnly(plan))
		refuse_writing();
	trial->measurement = measure_plan(plan, sql, kind);
}

/*
 * A join counts the reading of an input as its size.  That is true of a clustered
 * index, but an unclustered one visits a page for each row, and the textbook sorts
 * instead.  So also measure a merge that sorts its inputs, and report that one if the
 * index visits far more pages.
 */
static void
avoid_unclustered_index(const Query *query, const char *sql, Trial *trial)
{
	Measurement by_index = trial->measurement;

	set_locally("enable_seqscan", "on");
	set_locally("enable_indexscan", "off");
	set_locally("enable_indexonlyscan", "off");
	plan_and_measure(query, sql, KIND_SORT_MERGE, trial);
	if (trial->measurement.joins_of_kind > 0 &&
		(double) by_index.table_pages >
			CLUSTERED_PAGES_FACTOR * (double) trial->measurement.table_pages)
		trial->unclustered_pages = by_index.table_pages;
	else
		trial->measurement = by_index;
}

/* Returns the error that ended the trial, if one did. */
static ErrorData *
run_and_roll_back(const Contestant *contestant, const Query *query, const char *sql,
				  Trial *trial)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	PG_TRY();
	{
		XactReadOnly = true;
		favour(contestant);
		plan_and_measure(query, sql, contestant->kind, trial);
		if (trial->measurement.joins_of_kind == 0 && contestant->last_resort != NULL)
		{
			set_locally(contestant->last_resort, "off");
			plan_and_measure(query, sql, contestant->kind, trial);
		}
		if (contestant->kind == KIND_SORT_MERGE && trial->measurement.merges_index_scan)
			avoid_unclustered_index(query, sql, trial);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	return error;
}

/* The built-in joins cannot plan every FULL JOIN; that is a result, not an error. */
static Trial
run_trial(const Contestant *contestant, const Query *query, const char *sql)
{
	Trial trial = {0};
	ErrorData *error = run_and_roll_back(contestant, query, sql, &trial);

	if (error == NULL)
		return trial;
	if (!trial.is_planning || error->sqlerrcode != ERRCODE_FEATURE_NOT_SUPPORTED ||
		contestant == &warm_up)
		ReThrowError(error);
	return (Trial){.refusal = error->message};
}

static const char *
note_on(const Contestant *contestant, const Trial *trial)
{
	const Measurement *found = &trial->measurement;

	if (trial->refusal != NULL)
		return psprintf("cannot apply: %s", trial->refusal);
	if (found->joins == 0)
		return "cannot apply: the plan has no join";
	if (found->joins_of_kind == 0)
		return psprintf("cannot apply: needs %s", contestant->needs);
	if (found->joins_of_kind < found->joins)
		return psprintf("used for %d of %d joins", found->joins_of_kind, found->joins);
	if (trial->unclustered_pages > 0)
		return psprintf(
			"sorts, because reading in an index's order visits " INT64_FORMAT " pages",
			trial->unclustered_pages);
	if (contestant->kind == KIND_SORT_MERGE && found->merges_index_scan)
		return "an index saves a sort";
	return NULL;
}

static void
report(ReturnSetInfo *result, const Contestant *contestant, const Trial *trial)
{
	const Measurement *found = &trial->measurement;
	const char *note = note_on(contestant, trial);
	bool isnull[COLUMNS] = {[COLUMN_NOTE] = note == NULL};
	Datum values[COLUMNS] = {
		[COLUMN_METHOD] = CStringGetTextDatum(contestant->name),
		[COLUMN_ESTIMATED_COST] =
			Float8GetDatum(rint(found->estimated_cost * 100) / 100),
		[COLUMN_MILLISECONDS] = Float8GetDatum(rint(found->milliseconds * 1000) / 1000),
		[COLUMN_ROWS] = UInt64GetDatum(found->rows),
		[COLUMN_PREDICTED_PAGES] = UInt64GetDatum(found->predicted_pages),
		[COLUMN_MEASURED_PAGES] = UInt64GetDatum(found->measured_pages),
		[COLUMN_TABLE_PAGES] = Int64GetDatum(found->table_pages),
		[COLUMN_TEMPORARY_PAGES] = Int64GetDatum(found->temporary_pages),
		[COLUMN_NOTE] = CStringGetTextDatum(note != NULL ? note : ""),
		[COLUMN_TEXTBOOK_PAGES] = UInt64GetDatum(found->textbook_pages)};

	for (int column = COLUMN_ESTIMATED_COST; column < COLUMN_NOTE; column++)
		isnull[column] = found->joins_of_kind == 0;
	if (contestant->kind >= KIND_HASH)
		isnull[COLUMN_PREDICTED_PAGES] = isnull[COLUMN_MEASURED_PAGES] = true;
	isnull[COLUMN_TEXTBOOK_PAGES] =
		isnull[COLUMN_PREDICTED_PAGES] || buffer_pages_setting == 0;
	tuplestore_putvalues(result->setResult, result->setDesc, values, isnull);
}

Datum
linear_hash_compare(PG_FUNCTION_ARGS)
{
	char *sql = text_to_cstring(PG_GETARG_TEXT_PP(0));
	ErrorContextCallback context = {
		.previous = error_context_stack, .callback = point_into_query, .arg = sql};
	const Query *query;

	InitMaterializedSRF(fcinfo, 0);
	error_context_stack = &context;
	query = parse_query(sql);
	(void) run_trial(&warm_up, query, sql);
	for (size_t i = 0; i < lengthof(contestants); i++)
	{
		Trial trial = run_trial(&contestants[i], query, sql);

		report((ReturnSetInfo *) fcinfo->resultinfo, &contestants[i], &trial);
	}
	error_context_stack = context.previous;
	return (Datum) 0;
}
