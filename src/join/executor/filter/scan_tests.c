/* Keep a scan's tests in the best order, and run them. */
#include "postgres.h"

#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"

#include "join/executor/filter/condition.h"
#include "join/executor/filter/runtime_filter.h"
#include "join/executor/filter/scan_tests.h"
#include "join/executor/filter/trial.h"

/*
 * The work of a test, where reading an integer at a known offset and comparing it is 1.
 */
#define WORK_TO_STEP_OVER_COLUMN 0.5
#define WORK_TO_COMPARE_OTHER 3.0
#define WORK_TO_HASH_OTHER 6.0

/* Either a condition or a filter. */
typedef struct ScanTest
{
	Condition *condition;
	FilterUse *filter;
	Trial trial;
	double work; /* 0 until it is estimated */
} ScanTest;

static bool
filters_pass(const ScanTests *tests, TupleTableSlot *slot)
{
	ListCell *cell;

	foreach(cell, tests->tests)
	{
		ScanTest *test = lfirst(cell);
		bool passes;

		if (!filter_is_active(test->filter) || trial_rests(&test->trial, 1))
			continue;
		passes = filter_passes_slot(test->filter, slot);
		trial_note(&test->trial, 1, !passes);
		if (!passes)
			return false;
	}
	return true;
}

/* What a scan that is read a row at a time calls as its qual. */
static Datum
test_one_row(ExprState *stand_in, ExprContext *context, bool *isnull)
{
	const ScanTests *tests = (const ScanTests *) stand_in;

	*isnull = false;
	if (filters_pass(tests, context->ecxt_scantuple))
		return BoolGetDatum(ExecQual(tests->qual, context));

	/* The scan is about to count this row against its own qual. */
	InstrCountFiltered1(tests->scan, -1);
	return BoolGetDatum(false);
}

/* The first call puts them in place. */
ScanTests *
scan_tests_of(ScanState *scan)
{
	ScanTests *tests = (ScanTests *) scan->ps.qual;

	if (tests != NULL && scan->ps.qual->evalfunc == test_one_row)
		return tests;
	tests = palloc(sizeof(ScanTests));
	*tests = (ScanTests){.stand_in = {.type = T_ExprState,
									  .flags = EEO_FLAG_IS_QUAL,
									  .evalfunc = test_one_row,
									  .parent = &scan->ps},
						 .scan = scan,
						 .qual = scan->ps.qual};
	scan->ps.qual = &tests->stand_in;
	return tests;
}

static void
add_test(ScanTests *tests, ScanTest test)
{
	ScanTest *copy = palloc(sizeof(ScanTest));

	*copy = test;
	tests->tests = lappend(tests->tests, copy);
}

void
scan_tests_add_filter(ScanTests *tests, FilterUse *use)
{
	add_test(tests, (ScanTest){.filter = use});
}

/* No condition moves ahead of a volatile one, or of a subquery that might be. */
void
scan_tests_add_conditions(ScanTests *tests)
{
	const PlanState *scan = &tests->scan->ps;
	int ncompiled = 0;
	ListCell *cell;

	foreach(cell, scan->plan->qual)
	{
		Condition *condition = condition_compile(lfirst(cell), scan->ps_ExprContext);

		if (condition != NULL)
		{
			add_test(tests, (ScanTest){.condition = condition});
			ncompiled++;
		}
		else if (contain_subplans(lfirst(cell)) ||
				 contain_volatile_functions(lfirst(cell)))
			break;
	}
	if (ncompiled == list_length(scan->plan->qual))
		tests->qual = NULL;
}

static double
work_to_read(const TableLayout *layout, int attribute)
{
	return 1 + WORK_TO_STEP_OVER_COLUMN * Max(attribute - layout->nfixed, 0);
}

static double
work_of_condition(const Condition *condition, const TableLayout *layout)
{
	double work = 0;
	ListCell *cell;

	foreach(cell, condition->parts)
		work += work_of_condition(lfirst(cell), layout);
	if (condition->parts != NIL)
		return work;
	work = work_to_read(layout, condition->attribute);
	if (condition->kind == CONDITION_TWO_COLUMNS)
		return work + work_to_read(layout, condition->other_attribute);
	return work + (condition->kind == CONDITION_INTEGER ? 0 : WORK_TO_COMPARE_OTHER);
}

static double
work_of_filter(const FilterUse *use, const TableLayout *layout)
{
	double work = 0;

	for (int i = 0; i < use->ncolumns; i++)
	{
		work += work_to_read(layout, use->columns[i].attribute);
		if (use->filter->hasher->keys[use->columns[i].key].kind != HASHED_INTEGER)
			work += WORK_TO_HASH_OTHER;
	}
	return work;
}

static int
compare_tests(const ListCell *a, const ListCell *b)
{
	const ScanTest *first = lfirst(a);
	const ScanTest *second = lfirst(b);
	double first_worth = first->trial.rejected_fraction / first->work;
	double second_worth = second->trial.rejected_fraction / second->work;

	return (first_worth < second_worth) - (first_worth > second_worth);
}

static void
reorder_tests(ScanTests *tests, const TableLayout *layout)
{
	ListCell *cell;

	foreach(cell, tests->tests)
	{
		ScanTest *test = lfirst(cell);

		if (test->work == 0)
			test->work = test->filter != NULL ?
							 work_of_filter(test->filter, layout) :
							 work_of_condition(test->condition, layout);
	}
	list_sort(tests->tests, compare_tests);
}

/* Drop the rows of a page that fail.  Garbage may be left in the current context. */
void
scan_tests_apply(ScanTests *tests, Selection *selection)
{
	bool has_news = false;
	ListCell *cell;

	foreach(cell, tests->tests)
	{
		ScanTest *test = lfirst(cell);
		int nrows = selection->nrows;

		if (nrows == 0)
			break;
		if (test->condition != NULL)
		{
			condition_apply(test->condition, selection);
			InstrCountFiltered1(tests->scan, nrows - selection->nrows);
		}
		else if (filter_is_active(test->filter) && !trial_rests(&test->trial, nrows))
			filter_apply(test->filter, selection);
		else
			continue;
		has_news |= trial_note(&test->trial, nrows, nrows - selection->nrows);
	}
	if (has_news)
		reorder_tests(tests, selection->layout);
}
