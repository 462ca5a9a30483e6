/* Turn users' text into labels, a character at a time. */
#include "postgres.h"

#include "catalog/namespace.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"

#include "inspect/draw/model/label.h"

#define ELLIPSIS "..."
#define LEFT_TO_RIGHT_MARK "\xE2\x80\x8E"

/* Accents take no column, so the width alone does not bound a label. */
#define MAX_BYTES_PER_COLUMN 16

/* One character of the server's encoding. */
typedef struct Character
{
	const char *bytes;
	int length;

	/* Empty if Unicode lacks it.  A few Japanese characters become two. */
	unsigned char utf8[MAX_MULTIBYTE_CHAR_LEN * MAX_CONVERSION_GROWTH + 1];
} Character;

typedef struct LabelWriter
{
	StringInfoData text;
	StringInfoData markup;
	int columns;
	bool has_right_to_left;
} LabelWriter;

static void
convert_to_utf8(Character *character, int encoding)
{
	const Oid conversion = FindDefaultConversionProc(encoding, PG_UTF8);

	if (OidIsValid(conversion))
		(void) pg_do_encoding_conversion_buf(
			conversion, encoding, PG_UTF8, (unsigned char *) character->bytes,
			character->length, character->utf8, sizeof(character->utf8), true);
}

/* SQL_ASCII says nothing of the upper bytes; UTF-8 is the best guess. */
static Character
read_character(const char *text)
{
	const int encoding =
		GetDatabaseEncoding() == PG_SQL_ASCII ? PG_UTF8 : GetDatabaseEncoding();
	const int length = pg_encoding_verifymbchar(
		encoding, text, (int) strnlen(text, MAX_MULTIBYTE_CHAR_LEN));
	Character character = {.bytes = text, .length = Max(length, 1)};

	if (length > 0 && (encoding == PG_UTF8 || !IS_HIGHBIT_SET(*text)))
		memcpy(character.utf8, text, length);
	else if (length > 0)
		convert_to_utf8(&character, encoding);
	return character;
}

/* Would it move the cursor, turn the rest of the line round, or be refused by XML? */
static bool
is_control(pg_wchar code)
{
	return code < 0x20 || (code >= 0x7F && code <= 0x9F) ||
		   (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069) ||
		   code == 0xFFFE || code == 0xFFFF;
}

static bool
is_right_to_left(pg_wchar code)
{
	return (code >= 0x0590 && code <= 0x08FF) || code == 0x200F ||
		   (code >= 0xFB1D && code <= 0xFDFF) || (code >= 0xFE70 && code <= 0xFEFC) ||
		   (code >= 0x10800 && code <= 0x10FFF) || (code >= 0x1E800 && code <= 0x1EFFF);
}

/* Servers before 16 give the joiners and direction marks a column. */
static int
columns_of(const unsigned char *utf8)
{
	const pg_wchar code = utf8_to_unicode(utf8);

	if ((code >= 0x200B && code <= 0x200F) || code == 0xFEFF)
		return 0;
	return pg_encoding_dsplen(PG_UTF8, (const char *) utf8);
}

static void
write_markup(StringInfo markup, pg_wchar code)
{
	if (code == '<')
		appendStringInfoString(markup, "&lt;");
	else if (code == '>')
		appendStringInfoString(markup, "&gt;");
	else if (code == '&')
		appendStringInfoString(markup, "&amp;");
	else if (code > '~' || code == '"' || code == ']') /* Graphviz trips on a "]" */
		appendStringInfo(markup, "&#%u;", code);
	else
		appendStringInfoChar(markup, (char) code);
}

static void
write_ascii(LabelWriter *writer, const char *text)
{
	appendStringInfoString(&writer->text, text);
	for (; *text != '\0'; text++, writer->columns++)
		write_markup(&writer->markup, (unsigned char) *text);
}

/* As in an E'' string. */
static const char *
escape_of(pg_wchar code)
{
	switch (code)
	{
		case '\n':
			return "\\n";
		case '\r':
			return "\\r";
		case '\t':
			return "\\t";
		default:
			return code < 0x80 ? psprintf("\\x%02X", code) : psprintf("\\u%04X", code);
	}
}

static void
write_character(LabelWriter *writer, const Character *character)
{
	const unsigned char *utf8 = character->utf8;

	if (*utf8 == '\0')
		for (int i = 0; i < character->length; i++)
			write_ascii(writer,
						psprintf("\\x%02X", (unsigned char) character->bytes[i]));
	else if (is_control(utf8_to_unicode(utf8)))
		write_ascii(writer, escape_of(utf8_to_unicode(utf8)));
	else
	{
		appendBinaryStringInfo(&writer->text, character->bytes, character->length);
		for (; *utf8 != '\0'; utf8 += pg_utf_mblen(utf8))
		{
			write_markup(&writer->markup, utf8_to_unicode(utf8));
			writer->columns += columns_of(utf8);
			writer->has_right_to_left |= is_right_to_left(utf8_to_unicode(utf8));
		}
	}
}

static LabelWriter
writer_begin(void)
{
	LabelWriter writer = {0};

	initStringInfo(&writer.text);
	initStringInfo(&writer.markup);
	return writer;
}

/* Without the mark, a terminal would swap two neighbouring Hebrew or Arabic keys. */
static Label
writer_finish(LabelWriter *writer)
{
	if (writer->has_right_to_left && GetDatabaseEncoding() == PG_UTF8 &&
		pg_get_client_encoding() == PG_UTF8)
		appendStringInfoString(&writer->text, LEFT_TO_RIGHT_MARK);
	return (Label){writer->text.data, writer->markup.data, writer->columns, false,
				   writer->has_right_to_left};
}

static Label
writer_cut(LabelWriter *writer, const LabelWriter *earlier)
{
	Label label;

	writer->text.len = earlier->text.len;
	writer->markup.len = earlier->markup.len;
	writer->columns = earlier->columns;
	write_ascii(writer, ELLIPSIS);
	label = writer_finish(writer);
	label.is_cut = true;
	return label;
}

Label
label_make(const char *text, int max_columns)
{
	LabelWriter writer = writer_begin();
	LabelWriter before_ellipsis = writer;

	while (*text != '\0')
	{
		const Character character = read_character(text);

		write_character(&writer, &character);
		text += character.length;
		if (writer.columns > max_columns ||
			writer.text.len > max_columns * MAX_BYTES_PER_COLUMN)
			return writer_cut(&writer, &before_ellipsis);
		if (writer.columns + (int) strlen(ELLIPSIS) <= max_columns)
			before_ellipsis = writer;
	}
	return writer_finish(&writer);
}

Label
label_printf(const char *format, ...)
{
	LabelWriter writer = writer_begin();
	char text[LABEL_WHOLE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	write_ascii(&writer, text);
	return writer_finish(&writer);
}

Label
label_join(Label left, Label right)
{
	const char *mark = right.has_right_to_left ? "&#8206;" : "";
	Label *parts = NULL;

	if (left.is_cut || right.is_cut)
	{
		parts = palloc(2 * sizeof(Label));
		parts[0] = left;
		parts[1] = right;
	}
	return (Label){psprintf("%s%s", left.text, right.text),
				   psprintf("%s%s%s%s", mark, left.markup, right.markup, mark),
				   left.columns + right.columns,
				   left.is_cut || right.is_cut,
				   left.has_right_to_left || right.has_right_to_left,
				   NULL,
				   parts};
}

const char *
label_number(int64 number)
{
	const char *groups = "";

	for (; number >= 1000; number /= 1000)
		groups = psprintf(",%03d%s", (int) (number % 1000), groups);
	return psprintf("%d%s", (int) number, groups);
}

const char *
label_count(int64 number, const char *one, const char *many)
{
	return psprintf("%s %s", label_number(number), number == 1 ? one : many);
}
