/* Draw the buffers and files of a sort or join as SVG. */
#include "postgres.h"

#include "inspect/playback/scene.h"

#define LINE_WIDTH 760
#define NAME_COLUMNS 22
#define PAGE_GAP 10
#define ROW_HEIGHT (CELL_HEIGHT + 10)

/* Of more buffers in a group, or files in a scene, the rest are only counted. */
#define DRAWN_BUFFERS 10
#define DRAWN_FILES 24

/* Pages go from left to right, and wrap like words.  Returns the bottom. */
static int
draw_pages(Canvas *canvas, Spot corner, const List *pages)
{
	Spot spot = corner;
	ListCell *item;

	foreach(item, pages)
	{
		const Box *page = lfirst(item);

		if (spot.x > corner.x && spot.x + svg_box_width(page) > LINE_WIDTH)
			spot = (Spot){corner.x, spot.y + ROW_HEIGHT};
		svg_draw_box(canvas, spot, page);
		spot.x += svg_box_width(page) + PAGE_GAP;
	}
	return spot.y + ROW_HEIGHT;
}

static int
draw_row(Canvas *canvas, Spot corner, Label name, const List *pages)
{
	canvas_text(canvas, moved(corner, -PAGE_GAP, CELL_HEIGHT / 2), AT_END, INK_PLAIN,
				name);
	return draw_pages(canvas, corner, pages);
}

/* A buffer whose contents no step has reported is drawn blank. */
static List *
pages_of_group(const BufferGroup *group)
{
	List *pages = list_copy(group->pages);
	const bool is_counted = pages != NIL && ((Box *) llast(pages))->kind == BOX_GAP;

	while (!is_counted && list_length(pages) < Min(group->count, DRAWN_BUFFERS))
	{
		Box *blank = box_make(BOX_BUCKET, 0);

		box_add_cell(blank, CELL_EMPTY, label_printf("%s", ""))->columns = 5;
		pages = lappend(pages, blank);
	}
	if (!is_counted && list_length(pages) < group->count)
		pages = lappend(pages, box_make_gap(label_printf(
								   "%d more", group->count - list_length(pages))));
	return pages;
}

static int
draw_heading(Canvas *canvas, int top, Label heading)
{
	canvas_text(canvas, (Spot){MARGIN, top + LINE_HEIGHT / 2}, AT_START, INK_TITLE,
				heading);
	return top + LINE_HEIGHT + PAGE_GAP;
}

/* When files must be left out, those that the step reads or writes stay. */
static bool
is_in_use(const SceneFile *file)
{
	const Box *last = file->pages != NIL ? llast(file->pages) : NULL;

	return last != NULL && (last->is_changed || last->is_read);
}

static void
draw_files(Canvas *canvas, Spot corner, const List *files)
{
	int left_out = 0;
	ListCell *item;

	foreach(item, files)
	{
		const SceneFile *file = lfirst(item);
		const int position = foreach_current_index(item) - left_out;

		if (position < DRAWN_FILES / 2 || (position < DRAWN_FILES && is_in_use(file)) ||
			list_length(files) <= DRAWN_FILES)
			corner.y = draw_row(canvas, corner, file->name, file->pages);
		else
			left_out++;
	}
	if (left_out > 0)
		canvas_text(
			canvas, moved(corner, 0, CELL_HEIGHT / 2), AT_START, INK_FAINT,
			label_printf("Left out: %s.", label_count(left_out, "file", "files")));
}

Canvas
scene_draw(const Scene *scene)
{
	Spot corner = {MARGIN + canvas_text_width(NAME_COLUMNS) + PAGE_GAP, MARGIN};
	Canvas canvas;
	ListCell *item;

	canvas_begin(&canvas);
	canvas_text(
		&canvas, moved(corner, 0, LINE_HEIGHT / 2), AT_START,
		scene->page_io_has_changed ? INK_MARKED : INK_PLAIN,
		label_printf("Page I/O so far: %s", label_number((int64) scene->page_io)));
	corner.y = draw_heading(&canvas, corner.y,
							scene->buffer_pages > 0 ?
								label_printf("Memory, B = %d", scene->buffer_pages) :
								label_printf("Memory"));
	foreach(item, scene->buffers)
	{
		const BufferGroup *group = lfirst(item);

		corner.y = draw_row(&canvas, corner, label_printf("%s", group->use),
							pages_of_group(group));
	}

	/* Leave room for three groups, so that the files stay still from frame to frame. */
	corner.y = Max(corner.y, MARGIN + LINE_HEIGHT + PAGE_GAP + 3 * ROW_HEIGHT);
	corner.y = draw_heading(&canvas, corner.y, label_printf("Disk"));
	draw_files(&canvas, corner, scene->files);
	return canvas;
}
