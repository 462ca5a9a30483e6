/*
 * Turn the steps of sorts and joins into frames.
 *
 * Each plan node has a scene.  A step adds its rows to a file on disk, marks the files
 * that it read, and says how the B buffers are in use.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "inspect/playback/recording.h"
#include "inspect/playback/scene.h"
#include "spill/row_trace.h"

#define DRAWN_PAGES 24
#define KEY_COLUMNS 14

/* A longer note is shown without its keys, which the picture has. */
#define LONGEST_NOTE 160

static List *scenes = NIL;

/* ---- Pages ---- */

static Box *
page_of_keys(const List *keys)
{
	Box *page = box_make(BOX_LEAF, 0);
	ListCell *key;

	foreach(key, keys)
	{
		if (page->count == MAX_CELLS)
		{
			box_add_cell(page, CELL_REMARK,
						 label_printf("%d more", list_length(keys) - MAX_CELLS));
			break;
		}
		box_add_cell(page, CELL_KEY, label_make(lfirst(key), KEY_COLUMNS));
	}
	return page;
}

/* The pages of a step's rows; or, if it lists no keys, one box with their size. */
static List *
pages_of_step(const RowStepReport *report)
{
	List *pages = NIL;
	ListCell *keys;

	if (report->pages == NIL)
		return list_make1(box_make_gap(label_printf(
			"%s", volume_in_words(report->step->input->budget, report->volume))));
	foreach(keys, report->pages)
	{
		if (list_length(pages) == DRAWN_PAGES)
			return lappend(pages,
						   box_make_gap(label_printf(
							   "%d more", list_length(report->pages) - DRAWN_PAGES)));
		pages = lappend(pages, page_of_keys(lfirst(keys)));
	}
	return pages;
}

static List *
in_buffers(const List *pages)
{
	List *copies = NIL;
	ListCell *item;

	foreach(item, pages)
	{
		Box *copy = palloc(sizeof(Box));

		*copy = *(const Box *) lfirst(item);
		copy->kind = copy->kind == BOX_GAP ? BOX_GAP : BOX_BUCKET;
		copy->is_changed = copy->is_read = false;
		copies = lappend(copies, copy);
	}
	return copies;
}

/* What the buffer that read or wrote these pages is left holding. */
static List *
last_page(const List *pages)
{
	return pages == NIL || ((const Box *) llast(pages))->kind == BOX_GAP ?
			   NIL :
			   list_make1(llast(pages));
}

static void
mark_pages(const List *pages, bool is_changed, bool is_read)
{
	ListCell *item;

	foreach(item, pages)
	{
		Box *page = lfirst(item);

		page->is_changed = is_changed;
		page->is_read = is_read;
		for (int i = 0; i < page->count; i++)
			page->cells[i].is_marked = false;
	}
}

/* ---- Files ---- */

static const char *
side_word(const RowStep *step)
{
	if (strcmp(step->input->name, "the input") == 0)
		return "";
	return step->input->side == 0 ? "outer " : "inner ";
}

static SceneFile *
add_file(Scene *scene, const RowStep *step, FileKind kind, Label name)
{
	SceneFile *file = palloc(sizeof(SceneFile));

	*file = (SceneFile){kind, step->input->side, step->pass, step->number, name};
	scene->files = lappend(scene->files, file);
	return file;
}

static void
write_file(Scene *scene, const RowStepReport *report, FileKind kind, Label name)
{
	SceneFile *file = add_file(scene, report->step, kind, name);

	file->pages = pages_of_step(report);
	mark_pages(file->pages, true, false);
}

/* The last one that was added, or NULL. */
static SceneFile *
find_file(const Scene *scene, FileKind kind, int side)
{
	for (int i = list_length(scene->files) - 1; i >= 0; i--)
	{
		SceneFile *file = list_nth(scene->files, i);

		if (file->kind == kind && file->side == side)
			return file;
	}
	return NULL;
}

/* Keep only the files of that kind and side whose pass is from "first" to "last". */
static void
keep_passes(Scene *scene, FileKind kind, int side, int first, int last)
{
	ListCell *item;

	foreach(item, scene->files)
	{
		const SceneFile *file = lfirst(item);

		if (file->kind == kind && file->side == side &&
			(file->pass < first || file->pass > last))
			scene->files = foreach_delete_current(scene->files, item);
	}
}

/* An input's rows become known as they are read, and its latest pages are shown. */
static void
read_input(Scene *scene, const RowStepReport *report)
{
	SceneFile *input = find_file(scene, FILE_INPUT, report->step->input->side);
	List *pages = pages_of_step(report);

	if (input == NULL)
		input = add_file(scene, report->step, FILE_INPUT,
						 label_printf("%sinput so far", side_word(report->step)));
	mark_pages(pages, false, true);
	input->pages = list_concat(input->pages, pages);
	if (list_length(input->pages) > DRAWN_PAGES + 1)
		input->pages = lcons(
			box_make_gap(label_printf("...")),
			list_copy_tail(input->pages, list_length(input->pages) - DRAWN_PAGES));
}

/* ---- Steps ---- */

/* Without buffer_pages, each group is drawn as one area of memory. */
static void
use_buffers(Scene *scene, const char *use, int count, const List *pages)
{
	BufferGroup *group = palloc(sizeof(BufferGroup));

	*group = (BufferGroup){use, scene->buffer_pages > 0 ? count : 1, in_buffers(pages)};
	if (group->count > 0)
		scene->buffers = lappend(scene->buffers, group);
}

static void
show_run(Scene *scene, const RowStepReport *report)
{
	const RowStep *step = report->step;
	const List *pages = pages_of_step(report);
	List *inputs = NIL;
	ListCell *item;

	keep_passes(scene, FILE_RUN, step->input->side, step->pass - 1, step->pass);
	foreach(item, scene->files)
	{
		const SceneFile *run = lfirst(item);

		if (run->kind != FILE_RUN || run->side != step->input->side ||
			run->pass != step->pass - 1 || run->number < step->first_merged ||
			run->number >= step->first_merged + step->nmerged)
			continue;
		mark_pages(run->pages, false, true);
		inputs = list_concat(inputs, last_page(run->pages));
	}
	if (step->nmerged == 0)
		use_buffers(scene, "sorted rows", scene->buffer_pages, pages);
	else
	{
		use_buffers(scene, "one for each run", scene->buffer_pages - 1, inputs);
		use_buffers(scene, "output", 1, last_page(pages));
	}
	write_file(scene, report, FILE_RUN,
			   label_printf("%spass %d, run " UINT64_FORMAT, side_word(step),
							step->pass, step->number));
}

/* Move forward to the key in the run, and mark it.  False if it is not drawn. */
static bool
advance_to_key(SceneFile *run, const Box *wanted)
{
	for (; run->page < list_length(run->pages); run->page++, run->cell = 0)
	{
		Box *page = list_nth(run->pages, run->page);

		for (; run->cell < page->count; run->cell++)
			if (strcmp(page->cells[run->cell].label.text,
					   wanted->cells[0].label.text) == 0)
			{
				page->is_read = true;
				page->cells[run->cell++].is_marked = true;
				return true;
			}
	}
	return false;
}

static void
show_merge(Scene *scene, const RowStepReport *report)
{
	const RowStep *step = report->step;
	const List *rows = pages_of_step(report);

	for (int side = 0; side < 2; side++)
	{
		SceneFile *run = find_file(scene, FILE_RUN, side);
		const bool moves = side == step->input->side || step->kind == STEP_MERGE_KEY;
		const List *held = moves ? rows : NIL;

		if (run != NULL)
		{
			keep_passes(scene, FILE_RUN, side, run->pass, run->pass);
			if (moves ? advance_to_key(run, linitial(rows)) :
						run->page < list_length(run->pages))
				held = list_make1(list_nth(run->pages, run->page));
		}
		use_buffers(scene, side == 0 ? "outer rows" : "inner rows",
					side == 0 ? 1 : scene->buffer_pages - 2, held);
	}
	use_buffers(scene, "output", 1, NIL);
}

/* Mark the two sides of the partition that is being joined.  False if there is none. */
static bool
read_partitions(const Scene *scene)
{
	ListCell *item;

	foreach(item, scene->files)
	{
		const SceneFile *file = lfirst(item);

		if (file->kind == FILE_PARTITION && file->pass == scene->level &&
			file->number == scene->partition)
			mark_pages(file->pages, false, true);
	}
	return scene->partition > 0;
}

static void
show_block(Scene *scene, const RowStepReport *report)
{
	const int side = report->step->input->side;
	const SceneFile *copy = find_file(scene, FILE_COPY, 1 - side);

	if (!read_partitions(scene) && find_file(scene, FILE_RUN, side) == NULL)
		read_input(scene, report);
	if (copy != NULL && report->step->number > 1)
		mark_pages(copy->pages, false, true);
	use_buffers(scene, side == 0 ? "block of outer rows" : "block of inner rows",
				scene->buffer_pages - 2, pages_of_step(report));
	use_buffers(scene, side == 0 ? "inner rows pass" : "outer rows pass", 1, NIL);
	use_buffers(scene, "output", 1, NIL);
}

static void
show_partition(Scene *scene, const RowStepReport *report)
{
	const RowStep *step = report->step;
	List *outputs = NIL;
	ListCell *item;

	if (step->number == 1)
		keep_passes(scene, FILE_PARTITION, step->input->side, 0, step->pass - 1);
	write_file(
		scene, report, FILE_PARTITION,
		step->pass == 1 ?
			label_printf("%spartition " UINT64_FORMAT, side_word(step), step->number) :
			label_printf("%slevel %d, part " UINT64_FORMAT, side_word(step), step->pass,
						 step->number));
	foreach(item, scene->files)
	{
		const SceneFile *file = lfirst(item);

		if (file->kind == FILE_PARTITION && file->side == step->input->side &&
			file->pass == step->pass && list_length(outputs) < DRAWN_PAGES)
			outputs = list_concat(outputs, last_page(file->pages));
	}
	use_buffers(scene, "input", 1, NIL);
	use_buffers(scene, "one for each partition", scene->buffer_pages - 1, outputs);
}

static void
apply_step(Scene *scene, const RowStepReport *report)
{
	const RowStep *step = report->step;
	List *earlier_buffers = scene->buffers;
	ListCell *item;

	foreach(item, scene->files)
		mark_pages(((const SceneFile *) lfirst(item))->pages, false, false);
	scene->page_io_has_changed = report->page_io != scene->page_io;
	scene->page_io = report->page_io;
	scene->buffers = NIL;

	switch (step->kind)
	{
		case STEP_SORT_LOAD:
			read_input(scene, report);
			use_buffers(scene, "rows to sort", scene->buffer_pages,
						pages_of_step(report));
			break;
		case STEP_RUN:
			show_run(scene, report);
			break;
		case STEP_MERGE_SKIP:
		case STEP_MERGE_KEY:
			show_merge(scene, report);
			break;
		case STEP_BLOCK:
			show_block(scene, report);
			break;
		case STEP_COPY:
			keep_passes(scene, FILE_COPY, step->input->side, 1, 0);
			write_file(scene, report, FILE_COPY,
					   label_printf("%scopy", side_word(step)));
			scene->buffers = earlier_buffers;
			break;
		case STEP_PARTITION:
			show_partition(scene, report);
			break;
		case STEP_PAIR:
			scene->level = step->pass;
			scene->partition = step->number;
			read_partitions(scene);
			break;
		case STEP_PROBE:
			read_input(scene, report);
			use_buffers(scene, "outer rows", 1, pages_of_step(report));
			use_buffers(scene, "index and inner table", scene->buffer_pages - 2, NIL);
			use_buffers(scene, "output", 1, NIL);
			break;
		case STEP_REMARK:
		case STEP_END:
			break;
	}
	if (scene->buffers == NIL)
		use_buffers(scene, "buffers", scene->buffer_pages, NIL);
}

/* A plan node that starts again gets a new scene, and one that never ran gets none. */
static Scene *
scene_of(const RowStep *step)
{
	Scene *scene;
	ListCell *item;

	foreach(item, scenes)
	{
		scene = lfirst(item);
		if (scene->node != step->input->node)
			continue;
		if (step->kind == STEP_END)
			scenes = foreach_delete_current(scenes, item);
		return scene;
	}
	if (step->kind == STEP_END)
		return NULL;
	scene = palloc(sizeof(Scene));
	*scene = (Scene){.node = step->input->node,
					 .title = label_printf("%s", step->input->node_name),
					 .buffer_pages = step->input->budget->buffer_pages};
	scenes = lappend(scenes, scene);
	return scene;
}

/*
 * Keys are listed if the client's role may read them, so only that role's steps are
 * recorded.  The limit on frames also bounds the memory that scenes take.
 */
static void
hear_step(const RowStepReport *report)
{
	MemoryContext caller;
	Scene *scene;
	Canvas picture;

	if (!recording_is_running() || GetOuterUserId() != recording->role)
		return;
	caller = MemoryContextSwitchTo(recording->context);
	scene = scene_of(report->step);
	if (scene != NULL)
		apply_step(scene, report);
	MemoryContextSwitchTo(caller);
	if (scene == NULL)
		return;
	picture = scene_draw(scene);
	recording_add_frame(scene->title,
						label_make(strlen(report->note) <= LONGEST_NOTE ?
									   report->note :
									   report->sentence,
								   LABEL_WHOLE),
						&picture);
}

/* A listener that hears nothing still makes the sorts and joins report their steps. */
void
row_frames_begin(void)
{
	static const TraceListener no_index_events = {0};

	scenes = NIL;
	trace_listen(&no_index_events);
	row_step_listener = hear_step;
}
