/* Write an input's keys as text for the trace, if the user may read them. */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "base/statement_rights.h"
#include "join/executor/input/traced_keys.h"
#include "join/executor/keys/key_hash.h"
#include "join/executor/node.h"

#define MAX_VALUE_CHARACTERS 40

static const JoinInput *
input_of(const TracedInput *traced)
{
	return (const JoinInput *) ((const char *) traced - offsetof(JoinInput, traced));
}

/* The trace goes to the client, whose role is the outer one. */
static bool
may_show_keys(const TracedInput *traced)
{
	return running_statements_are_readable(GetOuterUserId());
}

/* A long value is cut short.  One that could be misread is quoted, as in an array. */
static void
append_value(StringInfo text, Oid type, Datum value)
{
	Oid output_function;
	bool is_varlena;
	const char *whole;
	int bytes;
	bool is_quoted;

	getTypeOutputInfo(type, &output_function, &is_varlena);
	whole = OidOutputFunctionCall(output_function, value);
	bytes = pg_mbcharcliplen(whole, (int) strlen(whole), MAX_VALUE_CHARACTERS);
	is_quoted = whole[0] == '\0' || strpbrk(whole, "{}(),\"\\ \t\r\n") != NULL ||
				pg_strcasecmp(whole, "NULL") == 0;

	appendStringInfoString(text, is_quoted ? "\"" : "");
	for (int i = 0; i < bytes; i++)
	{
		if (whole[i] == '"' || whole[i] == '\\')
			appendStringInfoChar(text, '\\');
		appendStringInfoChar(text, whole[i]);
	}
	appendStringInfoString(text, whole[bytes] != '\0' ? "..." : "");
	appendStringInfoString(text, is_quoted ? "\"" : "");
}

/*
 * The columns that stand for a row: its keys, or else those that the join's conditions
 * read, or else its first.
 */
static List *
columns_to_show(const JoinInput *input)
{
	const RowFormat *format = &input->format;
	List *columns = NIL;
	ListCell *cell;

	for (int i = 0; i < input->nkeys; i++)
		columns = list_append_unique_int(columns, input->keys[i].column);
	if (columns != NIL)
		return columns;
	foreach(cell, input->join->spec.probe_args)
		for (int i = 0; i < format->ncolumns; i++)
			if (format->columns[i].position == lfirst_node(Var, cell)->varattno - 1)
				columns = list_append_unique_int(columns, i);
	for (int i = 0; i < input->tested_columns; i++)
		columns = list_append_unique_int(columns, i);
	return columns == NIL && format->ncolumns > 0 ? list_make1_int(0) : columns;
}

static Oid
type_at(const JoinInput *input, int position)
{
	return TupleDescAttr(input->types, position)->atttypid;
}

static void
append_columns(StringInfo text, const JoinInput *input, const Row *row)
{
	const RowFormat *format = &input->format;
	const List *columns = columns_to_show(input);
	ListCell *cell;

	appendStringInfoString(text, list_length(columns) != 1 ? "(" : "");
	foreach(cell, columns)
	{
		int column = lfirst_int(cell);

		appendStringInfoString(text, foreach_current_index(cell) > 0 ? "," : "");
		if (row_column_is_null(format, row, column))
			appendStringInfoString(text, "NULL");
		else
			append_value(text, type_at(input, format->columns[column].position),
						 row_column_value(format, row, column));
	}
	appendStringInfoString(text, list_length(columns) != 1 ? ")" : "");
}

/* A hash join on one integer keeps its key in the row's header, and in no column. */
static char *
key_text(const TracedInput *traced, const Row *row)
{
	const JoinInput *input = input_of(traced);
	StringInfoData text;

	initStringInfo(&text);
	if (!key_hash_is_exact(&input->join->spec))
		append_columns(&text, input, row);
	else if (row_is(row, ROW_NULL_KEY))
		appendStringInfoString(&text, "NULL");
	else
		append_value(&text, type_at(input, input->keys[0].position),
					 Int64GetDatum((int64) row->key));
	return text.data;
}

static uint64
page_io(const TracedInput *traced)
{
	return counts_so_far(input_of(traced)->join).of[COUNT_MEASURED_IO];
}

void
input_prepare_trace(JoinInput *input)
{
	static const char *const names[SIDES] = {"the outer input", "the inner input"};
	static uint64 nodes_prepared = 0;
	const JoinNode *join = input->join;

	input->traced = (TracedInput){
		.name = names[input->side],
		.side = input->side,
		.node_name = join_method_label(spec_shown_method(&join->spec)),
		.node = input->side == OUTER_SIDE ? ++nodes_prepared :
											join->inputs[OUTER_SIDE].traced.node,
		.budget = &join->budget,
		.may_show_keys = may_show_keys,
		.key_text = key_text,
		.page_io = page_io};
}
