/* Draw a sketch in ASCII, for psql: its title, the index, and a summary. */
#include "postgres.h"

#include "inspect/draw/text/text.h"

#define LONGEST_BAR 40

static void
write_histogram(StringInfo out, const Histogram *histogram)
{
	appendStringInfo(out, "\n%s\n", histogram->title.text);
	for (int i = 0; i < histogram->count; i++)
	{
		Line *line = line_make();

		line_put_right(line, histogram->bars[i].label,
					   histogram_label_columns(histogram) + 2);
		line_put(line, " |");
		line_fill_to(line, line->columns + histogram_scale(histogram, i, LONGEST_BAR),
					 '#');
		line_put(line, psprintf(" %s", label_number(histogram->bars[i].count)));
		line_end(out, line);
	}
}

char *
draw_text(const Sketch *sketch)
{
	StringInfoData out;
	ListCell *item;

	initStringInfo(&out);
	appendStringInfo(&out, "%s\n%s\n\n", sketch->title.text, sketch->facts.text);
	if (sketch->root != NULL)
		text_write_tree(&out, sketch->root);
	else
		text_write_buckets(&out, sketch);
	foreach(item, sketch->histograms)
		write_histogram(&out, lfirst(item));
	foreach(item, sketch->notes)
		appendStringInfo(&out, "%s%s\n", foreach_current_index(item) == 0 ? "\n" : "",
						 ((const Label *) lfirst(item))->text);
	return pnstrdup(out.data, out.len - 1);
}
