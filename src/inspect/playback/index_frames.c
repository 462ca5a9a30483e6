/*
 * Turn the steps of one index into frames.
 *
 * Some events come under page locks, and are only remembered.  At the next event that
 * comes with no lock held, the index is sketched and the frames are drawn.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "base/statement_rights.h"
#include "base/trace.h"
#include "index/rights.h"
#include "index/sparse/sparse.h"
#include "inspect/draw/model/keys.h"
#include "inspect/draw/svg/svg.h"
#include "inspect/playback/marks.h"
#include "inspect/playback/recording.h"
#include "inspect/playback/sentences.h"
#include "spill/row_trace.h"
#include "storage/page.h"

/* A search or a build remembers at most this many blocks, and this many rows. */
#define MAX_REMEMBERED 10000

/* What an event that may draw was given. */
typedef struct Event
{
	Relation index;
	const Datum *values;
	const bool *isnull;
	const char *operation;
} Event;

typedef struct IndexRecorder
{
	Oid index;
	Sketch *shown; /* in the last frame */
	MemoryContext shown_context;

	/* The operation under way. */
	Label heading;
	const char *change_sentence; /* for a change that the trace does not narrate */
	bool needs_frame;			 /* it is an insertion, and has no frame yet */

	/* Since the last frame. */
	bool is_touched; /* the last page used, and so the next note, is of this index */
	bool has_changed;
	List *notes;
	List *loaded_blocks;

	/* The search under way. */
	IndexScanDesc scan;		 /* only between searching() and searched() */
	IndexScanDesc path_scan; /* the scan that read_blocks and found belong to */
	bool is_hidden;			 /* the search under way is left out */
	bool is_new_search;
	bool is_resumed; /* after another operation came between */
	List *read_blocks;
	int blocks_shown;
	RowList found;
	int64 found_count;
	int64 found_shown;
} IndexRecorder;

static IndexRecorder recorder;

/* ---- Drawing ---- */

/*
 * A frame shows the changes of the running statement.  It must not make that statement
 * fail, so it runs no user's function, and no expression at all during a commit.
 */
static Sketch *
sketch_if_allowed(void)
{
	Inspection inspection;
	Sketch *sketch;

	if (!inspect_may_see_keys(recorder.index))
	{
		recording_stop(
			"The index has been dropped or replaced, or the role that started the "
			"recording may no longer read it.");
		return NULL;
	}
	inspection = inspect_open(recorder.index, SHOW_KEYS);
	inspection.snapshot = SnapshotSelf;
	if (!ActiveSnapshotSet() || rights_index_calls_users_code(inspection.index))
		inspection.computes_keys = false;
	sketch = sketch_index(&inspection);
	inspect_close(&inspection);
	return sketch;
}

/*
 * Sketch the index as it is now, and mark its changes.  False if it has none.
 *
 * The sketch is made for the recording's role, though VACUUM runs as the table's owner
 * and a function may run as its own.
 */
static bool
refresh_sketch(void)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "linear_hash frame", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Sketch *sketch;
	Oid user;
	int security;
	bool differs;

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(recording->role, security | SECURITY_LOCAL_USERID_CHANGE);
	sketch = sketch_if_allowed();
	SetUserIdAndSecContext(user, security);
	MemoryContextSwitchTo(caller);
	if (sketch == NULL)
		return false;

	differs = recorder.shown == NULL || marks_show_changes(sketch, recorder.shown);
	if (recorder.shown != NULL)
		MemoryContextDelete(recorder.shown_context);
	MemoryContextSetParent(context, recording->context);
	recorder.shown = sketch;
	recorder.shown_context = context;
	return differs;
}

static void
add_frame(Label heading, const char *sentence)
{
	Canvas picture;

	if (!recording_is_running())
		return;
	CHECK_FOR_INTERRUPTS();
	picture = svg_draw_sketch(recorder.shown);
	recording_add_frame(heading, label_make(sentence, LABEL_WHOLE), &picture);
}

static void
add_step(const char *sentence)
{
	add_frame(recorder.heading, sentence);
	recorder.needs_frame = false;
}

static void
forget_notes(void)
{
	list_free_deep(recorder.notes);
	recorder.notes = NIL;
	recorder.has_changed = false;
}

static void
show_notes(void)
{
	ListCell *note;

	foreach(note, recorder.notes)
		add_step(lfirst(note));
	forget_notes();
}

static void
show_changes(void)
{
	if (!recorder.has_changed && recorder.notes == NIL)
		return;
	if (refresh_sketch() && recorder.notes == NIL)
		add_step(recorder.change_sentence);
	show_notes();
}

/* DELETE never calls the index, so its marks appear only when something else does. */
static void
end_operation(void)
{
	show_changes();
	if (recorder.needs_frame)
	{
		marks_clear(recorder.shown);
		add_step("nothing that the picture shows has changed");
	}
	if (refresh_sketch())
		add_frame(label_printf("Other changes"),
				  "rows were deleted or rolled back, or another process changed the "
				  "index; an entry stays until VACUUM removes it");
	recorder.heading = recording_keep_label(label_printf("Change the index"));
	recorder.change_sentence = "the index has changed";
}

static void
begin_operation(Label heading, const char *change_sentence)
{
	end_operation();
	recorder.heading = recording_keep_label(heading);
	recorder.change_sentence = change_sentence;
	recorder.path_scan = recorder.scan;
	list_free(recorder.loaded_blocks);
	recorder.loaded_blocks = NIL;
}

/* A frame for each page that the search has newly come to.  Each carries its number. */
static void
show_path(void)
{
	const List *boxes = sketch_boxes(recorder.shown);
	ListCell *item;
	int visits = 0;

	marks_clear(recorder.shown);
	foreach(item, recorder.read_blocks)
	{
		const BlockNumber block = lfirst_oid(item);
		Box *box = marks_find_box(boxes, block);

		/* A hash index's directory is drawn, but not as a page. */
		if (box == NULL && (recorder.shown->root == NULL || block == META_BLOCK))
			continue;
		visits++;
		if (box != NULL)
			box->visit = visits;
		if (foreach_current_index(item) >= recorder.blocks_shown)
			add_step(
				box != NULL ?
					psprintf("read %s", sentence_name_page(recorder.shown, box)) :
					psprintf("read block %u, which the picture leaves out", block));
	}
	recorder.blocks_shown = list_length(recorder.read_blocks);
}

static bool
search_has_news(void)
{
	return list_length(recorder.read_blocks) > recorder.blocks_shown ||
		   recorder.notes != NIL;
}

static void
draw_steps(const Event *event)
{
	List *notes = recorder.notes;

	if (recorder.scan == NULL)
	{
		show_changes();
		return;
	}
	if (recorder.is_new_search)
	{
		recorder.notes = NIL;
		begin_operation(
			label_join(sentence_of_search(recorder.scan),
					   label_printf("%s", recorder.is_resumed ? ", continued" : "")),
			"the search removed the entries of dead rows");
		recorder.notes = notes;
		recorder.is_new_search = false;
	}
	show_path();
	show_notes();
}

static void
draw_result(const Event *event)
{
	const bool finds_blocks = is_sparse(recorder.scan->indexRelation);
	const int64 count = recorder.found_count;

	draw_steps(event);
	row_list_sort(&recorder.found);
	marks_show_rows(recorder.shown, &recorder.found);
	add_step(psprintf("the search has found %s%s",
					  finds_blocks ? label_count(count, "table block", "table blocks") :
									 label_count(count, "entry", "entries"),
					  recorder.is_resumed ? " since it went on" : ""));
	recorder.found_shown = count;
}

static void
draw_insertion(const Event *event)
{
	begin_operation(
		label_join(label_printf("Insert "),
				   keys_of_columns(event->index, event->values, event->isnull)),
		"stored the entry");
	recorder.needs_frame = true;
}

static void
draw_operation(const Event *event)
{
	begin_operation(label_printf("%s", event->operation),
					"removed the entries of dead rows");
}

static void
show_page_written(Box *box)
{
	if (box == NULL || !box->is_unwritten)
		return;
	box->is_unwritten = false;
	box->is_changed = true;
	add_step(psprintf("wrote %s", sentence_name_page(recorder.shown, box)));
	box->is_changed = false;
}

static bool
table_is_empty(Relation index)
{
	Relation table = table_open(index->rd_index->indrelid, NoLock);
	const bool is_empty = RelationGetNumberOfBlocks(table) == 0;

	table_close(table, NoLock);
	return is_empty;
}

/*
 * An index cannot be read until its build has ended.  So the finished pages are drawn,
 * and appear in the order in which they were written.  A sparse index writes its pages
 * in place, from the leaves up.
 */
static void
draw_build(const Event *event)
{
	const List *boxes;
	ListCell *item;

	forget_notes();
	refresh_sketch();
	recorder.path_scan = NULL;
	if (table_is_empty(event->index))
	{
		add_frame(label_printf("Empty the index"), "the table has no rows");
		return;
	}
	marks_clear(recorder.shown);
	boxes = sketch_boxes(recorder.shown);
	foreach(item, boxes)
		((Box *) lfirst(item))->is_unwritten = true;
	recorder.heading = recording_keep_label(label_printf("Bulk load"));
	add_step(is_sparse(event->index) ? "read the table, block by block" :
									   "read the table, and sorted its entries");
	foreach(item, is_sparse(event->index) ? NIL : recorder.loaded_blocks)
		show_page_written(marks_find_box(boxes, lfirst_oid(item)));
	foreach(item, boxes)
		show_page_written(lfirst(item));
}

static void
draw_start(const Event *event)
{
	refresh_sketch();
	if (recorder.shown == NULL)
		return;
	recording->stop_reason = NULL;
	recording->title = recording_keep_label(recorder.shown->title);
	add_frame(label_printf("Start"), "the index when the recording began");
	end_operation();
}

static void
draw_end(const Event *event)
{
	end_operation();
}

/* Drawing reads the index too, and the events of that must be ignored. */
static void
draw(void (*frames)(const Event *event), Event event)
{
	MemoryContext scratch = AllocSetContextCreate(
		CurrentMemoryContext, "linear_hash frames", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);

	recording->is_drawing = true;
	PG_TRY();
	{
		frames(&event);
	}
	PG_FINALLY();
	{
		recording->is_drawing = false;
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

/* ---- Listening ---- */

static bool
is_listening(void)
{
	return recording_is_running() && !recording->is_drawing;
}

static bool
is_recorded(Relation index)
{
	return is_listening() && RelationGetRelid(index) == recorder.index;
}

static void
remember_block(List **blocks, BlockNumber block)
{
	MemoryContext caller = MemoryContextSwitchTo(recording->context);

	if (list_length(*blocks) < MAX_REMEMBERED)
		*blocks = list_append_unique_oid(*blocks, block);
	MemoryContextSwitchTo(caller);
}

static void
hear_note(const char *sentence)
{
	MemoryContext caller = MemoryContextSwitchTo(recording->context);

	if (is_listening() && recorder.is_touched && !recorder.is_hidden &&
		list_length(recorder.notes) <= MAX_FRAMES)
		recorder.notes = lappend(recorder.notes, pstrdup(sentence));
	MemoryContextSwitchTo(caller);
}

static void
hear_reading(Relation index, BlockNumber block)
{
	if (!is_listening())
		return;
	recorder.is_touched = is_recorded(index);
	if (recorder.is_touched && recorder.scan != NULL)
		remember_block(&recorder.read_blocks, block);
}

static void
hear_changing(Relation index)
{
	if (!is_listening())
		return;
	recorder.is_touched = is_recorded(index);
	recorder.has_changed |= recorder.is_touched;
}

static void
hear_row_step(const RowStepReport *report)
{
	recorder.is_touched = false;
}

static void
hear_found(ItemPointerData row)
{
	if (is_listening() && recorder.scan != NULL && recorder.is_touched &&
		recorder.found_count++ < MAX_REMEMBERED)
		row_list_add(&recorder.found, row);
}

static void
hear_settled(void)
{
	if (is_listening() && recorder.is_touched &&
		!ReindexIsProcessingIndex(recorder.index) &&
		(recorder.scan != NULL ? search_has_news() :
								 recorder.has_changed || recorder.notes != NIL))
		draw(draw_steps, (Event){0});
}

static void
hear_inserting(Relation index, const Datum *values, const bool *isnull)
{
	if (is_recorded(index))
		draw(draw_insertion, (Event){index, values, isnull});
}

static void
hear_starting(Relation index, const char *operation)
{
	if (is_recorded(index))
		draw(draw_operation, (Event){.operation = operation});
}

/*
 * The planner and constraints search with snapshots of other kinds.  A search's key may
 * come from a table that the role cannot read, and then the search is left out.
 */
static void
hear_searching(IndexScanDesc scan, bool is_new_search)
{
	if (!is_recorded(scan->indexRelation))
		return;
	recorder.is_hidden = !IsMVCCSnapshot(scan->xs_snapshot) ||
						 !running_statements_are_readable(recording->role);
	if (recorder.is_hidden)
		return;
	recorder.scan = scan;
	if (!is_new_search && scan == recorder.path_scan)
		return;
	recorder.path_scan = scan;
	recorder.is_resumed = !is_new_search;
	list_free(recorder.read_blocks);
	recorder.read_blocks = NIL;
	recorder.blocks_shown = 0;
	recorder.found.count = 0;
	recorder.found_count = 0;
	recorder.found_shown = -1;
	recorder.is_new_search = true;
}

static void
leave_search(void)
{
	recorder.scan = NULL;
	recorder.is_hidden = false;
}

static void
hear_searched(IndexScanDesc scan)
{
	if (!is_recorded(scan->indexRelation))
		return;
	if (scan == recorder.scan && recorder.read_blocks != NIL &&
		(search_has_news() || recorder.found_count != recorder.found_shown))
		draw(draw_result, (Event){0});
	leave_search();
}

static void
hear_loaded(Relation index, BlockNumber block)
{
	if (is_recorded(index))
		remember_block(&recorder.loaded_blocks, block);
}

static void
hear_built(Relation index)
{
	if (!is_recorded(index))
		return;
	draw(draw_build, (Event){index});
	list_free(recorder.loaded_blocks);
	recorder.loaded_blocks = NIL;
}

static const TraceListener listener = {.note = hear_note,
									   .reading = hear_reading,
									   .changing = hear_changing,
									   .found = hear_found,
									   .settled = hear_settled,
									   .inserting = hear_inserting,
									   .starting = hear_starting,
									   .searching = hear_searching,
									   .searched = hear_searched,
									   .loaded = hear_loaded,
									   .built = hear_built};

/* An error may end a search before searched() is called, and frees its descriptor. */
static void
forget_scan_at_end(XactEvent event, void *unused)
{
	leave_search();
}

static void
forget_scan_at_rollback(SubXactEvent event, SubTransactionId own,
						SubTransactionId parent, void *unused)
{
	if (event == SUBXACT_EVENT_ABORT_SUB)
		leave_search();
}

void
index_frames_begin(Oid index)
{
	static bool has_callbacks = false;

	if (!has_callbacks)
	{
		RegisterXactCallback(forget_scan_at_end, NULL);
		RegisterSubXactCallback(forget_scan_at_rollback, NULL);
		has_callbacks = true;
	}
	recorder = (IndexRecorder){.index = index, .found.context = recording->context};
	recording->stop_reason = "Its first frame could not be drawn.";
	draw(draw_start, (Event){0});
	if (!recording_is_running())
		return;
	trace_listen(&listener);
	row_step_listener = hear_row_step;
}

void
index_frames_end(void)
{
	if (recording_is_running() && recorder.shown != NULL)
		draw(draw_end, (Event){0});
}
