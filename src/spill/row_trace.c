/* Tell the trace which keys are in each run, block and partition. */
#include "postgres.h"

#include "executor/instrument.h"
#include "lib/stringinfo.h"
#include "utils/memutils.h"

#include "base/trace.h"
#include "spill/row_trace.h"

/* Whoever sets page_rows means to look at the keys, so more are listed then. */
#define MAX_LISTED_ROWS 50
#define MAX_LISTED_ROWS_ON_SMALL_PAGES 500

#define MAX_SENTENCE_BYTES 256

void (*row_step_listener)(const RowStepReport *report) = NULL;

/* Keys, divided into pages as a tape would divide their rows. */
typedef struct KeyListing
{
	const TracedInput *input;
	List *pages;
	Size page_bytes; /* used on the last page */
} KeyListing;

bool
row_trace_can_list(const Budget *budget, double rows)
{
	return budget_is_textbook(budget) &&
		   rows <= (budget->page_rows > 0 ? MAX_LISTED_ROWS_ON_SMALL_PAGES :
											MAX_LISTED_ROWS);
}

/* A row is listed with the page on which it starts. */
static void
list_key(KeyListing *listing, const Row *row)
{
	const Budget *budget = listing->input->budget;
	bool has_no_room = listing->page_bytes >= PAGE_ROW_BYTES;

	if (listing->pages == NIL || has_no_room ||
		list_length(llast(listing->pages)) == budget->page_rows)
	{
		listing->pages = lappend(listing->pages, NIL);
		listing->page_bytes = has_no_room ? listing->page_bytes % PAGE_ROW_BYTES : 0;
	}
	llast(listing->pages) =
		lappend(llast(listing->pages), listing->input->key_text(listing->input, row));
	listing->page_bytes += row_size(row) + budget_row_gap(budget);
}

/* The tape is read back on a budget of its own, so that the reading is not counted. */
static void
list_tape(KeyListing *listing, const SpillFile *file, Tape tape)
{
	Budget budget = *file->budget;
	SpillFile uncounted = *file;
	TapeReader reader = {0};
	RowSource *rows = tape_open(&reader, &uncounted, tape.first);

	budget.context = CurrentMemoryContext;
	uncounted.budget = &budget;
	for (;;)
	{
		BufferUsage usage = pgBufferUsage;
		const Row *row = source_take(rows);

		pgBufferUsage = usage;
		if (row == NULL)
			break;
		list_key(listing, row);
	}
	tape_close(&reader);
}

static List *
list_keys(const RowStep *step)
{
	KeyListing listing = {.input = step->input};
	const RowBlock *block = step->block;

	if (block != NULL)
		for (Row *row = row_block_first(block); row; row = row_block_after(block, row))
			list_key(&listing, row);
	else if (step->row != NULL)
		list_key(&listing, step->row);
	else if (step->file != NULL)
		list_tape(&listing, step->file, step->tape);
	return listing.pages;
}

static RowVolume
volume_of(const RowStep *step)
{
	if (step->block != NULL)
		return row_block_volume(step->block);
	if (step->row != NULL)
		return (RowVolume){1, (double) row_whole_size(step->row)};
	return step->tape.volume;
}

static char *
pages_in_braces(const List *pages)
{
	StringInfoData text;
	ListCell *page;
	ListCell *key;

	initStringInfo(&text);
	foreach(page, pages)
	{
		foreach(key, (const List *) lfirst(page))
			appendStringInfo(&text, "%s%s",
							 foreach_current_index(key) == 0 ? " {" : ",",
							 (const char *) lfirst(key));
		appendStringInfoChar(&text, '}');
	}
	return text.data;
}

/* Most sentences end by naming the rows that are then listed. */
static const char *
words_before_keys(RowStepKind kind)
{
	if (kind == STEP_BLOCK)
		return "; it holds";
	return kind == STEP_PROBE ? "; looked up" : ":";
}

static void
report_step(const RowStep *step, const char *sentence)
{
	const TracedInput *input = step->input;
	RowStepReport report = {.step = step,
							.sentence = sentence,
							.note = sentence,
							.volume = volume_of(step)};

	if (report.volume.rows > 0 &&
		row_trace_can_list(input->budget, report.volume.rows) &&
		input->may_show_keys(input))
		report.pages = list_keys(step);
	if (report.pages != NIL)
		report.note = psprintf("%s%s%s", sentence, words_before_keys(step->kind),
							   pages_in_braces(report.pages));
	if (row_step_listener != NULL)
	{
		report.page_io = input->page_io(input);
		row_step_listener(&report);
	}
	if (report.pages != NIL || !step->is_detail)
		trace_note("%s", report.note);
}

/* Report a step, with a sentence that has none of the user's data. */
void
row_trace(const RowStep *step, const char *format, ...)
{
	MemoryContext memory = AllocSetContextCreate(
		CurrentMemoryContext, "linear_hash traced keys", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	char sentence[MAX_SENTENCE_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(sentence, sizeof(sentence), format, arguments);
	va_end(arguments);
	report_step(step, sentence);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	trace_flush();
}
