/* Read the shape of a tree from text. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "parser/scansup.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "index/bptree/build/shape.h"

void
shape_refuse(const char *problem, ...)
{
	StringInfoData detail;
	int missing_bytes = 0;

	initStringInfo(&detail);
	do
	{
		va_list arguments;

		enlargeStringInfo(&detail, missing_bytes);
		va_start(arguments, problem);
		missing_bytes = appendStringInfoVA(&detail, problem, arguments);
		va_end(arguments);
	} while (missing_bytes > 0);
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("invalid shape for the tree"),
			errdetail_internal("%s", detail.data));
}

/* The elements of an array literal, as strings or NULL. */
static List *
split_literal(const char *literal)
{
	ArrayType *array = DatumGetArrayTypeP(
		OidInputFunctionCall(F_ARRAY_IN, unconstify(char *, literal), TEXTOID, -1));
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	List *strings = NIL;
	Datum element;
	bool isnull;

	if (ARR_NDIM(array) > 1)
		shape_refuse("%s has braces within braces.", literal);
	while (array_iterate(elements, &element, &isnull))
		strings = lappend(strings, isnull ? NULL : TextDatumGetCString(element));
	array_free_iterator(elements);
	return strings;
}

/* A key of several columns is written (17, abc). */
static List *
split_columns(const Bptree *tree, char *key)
{
	const int length = key != NULL ? (int) strlen(key) : 0;
	List *columns = NIL;

	if (tree->key_columns == 1)
		return list_make1(key);
	if (length >= 2 && key[0] == '(' && key[length - 1] == ')')
		columns = split_literal(psprintf("{%.*s}", length - 2, key + 1));
	if (list_length(columns) != tree->key_columns)
		shape_refuse("A key has %d columns, in parentheses and quotes: \"(1, 2)\".",
					 tree->key_columns);
	return columns;
}

/* A separator is no row's value, so a domain's constraints do not apply to it. */
static IndexTuple
parse_key(const Bptree *tree, char *key)
{
	TupleDesc layout = RelationGetDescr(tree->index);
	const List *columns = split_columns(tree, key);
	const ItemPointerData no_row = {0};
	Datum values[INDEX_MAX_KEYS] = {0};
	bool isnull[INDEX_MAX_KEYS];

	for (int i = 0; i < layout->natts; i++)
	{
		char *column = i < tree->key_columns ? list_nth(columns, i) : NULL;
		Oid input;
		Oid parameter;

		isnull[i] = column == NULL;
		if (isnull[i])
			continue;
		getTypeInputInfo(getBaseType(TupleDescAttr(layout, i)->atttypid), &input,
						 &parameter);
		values[i] = OidInputFunctionCall(input, column, parameter, -1);
	}
	return bptree_form_entry(tree, values, isnull, &no_row);
}

/* The length of the array literal that starts here, by the rules of array_in(). */
static Size
literal_length(const char *start)
{
	bool in_quotes = false;
	int depth = 0;

	for (const char *at = start; *at != '\0'; at++)
	{
		if (*at == '\\' && at[1] != '\0')
			at++;
		else if (*at == '"')
			in_quotes = !in_quotes;
		else if (*at == '{' && !in_quotes)
			depth++;
		else if (*at == '}' && !in_quotes && --depth == 0)
			return at + 1 - start;
	}
	shape_refuse("The last node has no closing brace.");
}

static ShapeNode *
parse_node(const Bptree *tree, const char *start)
{
	ShapeNode *node = palloc0(sizeof(ShapeNode));
	const List *keys;

	node->text = pnstrdup(start, literal_length(start));
	keys = split_literal(node->text);
	node->count = list_length(keys);
	if (node->count > tree->max_keys)
		shape_refuse("Node %s has %d keys, but max_keys is %d.", node->text,
					 node->count, tree->max_keys);
	node->keys = palloc(node->count * sizeof(IndexTuple));
	for (int i = 0; i < node->count; i++)
		node->keys[i] = parse_key(tree, list_nth(keys, i));
	return node;
}

/* Read nodes up to the next "/" or the end of the text, and stop there. */
static List *
parse_level(const Bptree *tree, const char **at)
{
	List *nodes = NIL;

	while (**at != '\0' && **at != '/')
	{
		CHECK_FOR_INTERRUPTS();
		if (**at == '{')
		{
			ShapeNode *node = parse_node(tree, *at);

			nodes = lappend(nodes, node);
			*at += strlen(node->text);
		}
		else if (scanner_isspace(**at))
			++*at;
		else
			shape_refuse(
				"Write each node in braces and \"/\" between levels, as in {8} / {2,4} {8,11}.");
	}
	return nodes;
}

static int64
count_children(const List *level)
{
	int64 children = 0;
	const ListCell *item;

	foreach(item, level)
	{
		const ShapeNode *node = lfirst(item);

		if (node->count == 0)
			shape_refuse("An inner node has no keys.");
		children += node->count + 1;
	}
	return children;
}

/* Each level has at least twice the nodes of the one above, which bounds the height. */
List *
shape_parse(const Bptree *tree, const char *text)
{
	List *level = parse_level(tree, &text);
	List *levels = list_make1(level);

	if (list_length(level) != 1)
		shape_refuse("The first level is the root, but it has %d nodes.",
					 list_length(level));
	while (*text++ == '/')
	{
		const int64 children = count_children(level);

		level = parse_level(tree, &text);
		if (list_length(level) != children)
			shape_refuse(
				"The keys above call for %lld nodes in level %d from the top, not %d.",
				(long long) children, list_length(levels) + 1, list_length(level));
		levels = lcons(level, levels);
	}
	return levels;
}
