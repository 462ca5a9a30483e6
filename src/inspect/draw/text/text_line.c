/* Build a line of text, counting its columns. */
#include "postgres.h"

#include "inspect/draw/text/text.h"

Line *
line_make(void)
{
	Line *line = palloc0(sizeof(Line));

	initStringInfo(&line->text);
	return line;
}

void
line_put(Line *line, const char *ascii)
{
	appendStringInfoString(&line->text, ascii);
	line->columns += (int) strlen(ascii);
}

void
line_put_label(Line *line, Label label)
{
	appendStringInfoString(&line->text, label.text);
	line->columns += label.columns;
}

void
line_fill_to(Line *line, int column, char filler)
{
	for (; line->columns < column; line->columns++)
		appendStringInfoChar(&line->text, filler);
}

void
line_put_right(Line *line, Label label, int columns)
{
	line_fill_to(line, line->columns + columns - label.columns, ' ');
	line_put_label(line, label);
}

void
line_end(StringInfo out, const Line *line)
{
	int length = line->text.len;

	while (length > 0 && line->text.data[length - 1] == ' ')
		length--;
	appendBinaryStringInfo(out, line->text.data, length);
	appendStringInfoChar(out, '\n');
}
