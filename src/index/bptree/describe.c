/* Show a key to a user. */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "index/bptree/describe.h"
#include "index/rights.h"

static const char *
column_text(TupleDesc layout, IndexTuple entry, int column)
{
	bool isnull;
	Datum datum = index_getattr(entry, column + 1, layout, &isnull);
	Oid output;
	bool is_varlena;

	if (isnull)
		return "NULL";
	getTypeOutputInfo(TupleDescAttr(layout, column)->atttypid, &output, &is_varlena);
	return OidOutputFunctionCall(output, datum);
}

char *
bptree_key_text(const Bptree *tree, IndexTuple entry)
{
	TupleDesc layout = RelationGetDescr(tree->index);
	StringInfoData text;

	if (tree->key_columns == 1)
		return pstrdup(column_text(layout, entry, 0));

	initStringInfo(&text);
	for (int column = 0; column < tree->key_columns; column++)
		appendStringInfo(&text, "%s%s", column == 0 ? "(" : ", ",
						 column_text(layout, entry, column));
	appendStringInfoChar(&text, ')');
	return text.data;
}

/*
 * A NOTICE goes to the client, whose role is the outer one: VACUUM, builds and
 * SECURITY DEFINER functions run as somebody else.
 */
const char *
bptree_trace_key(const Bptree *tree, IndexTuple entry)
{
	Oid client = GetOuterUserId();

	if (!rights_cover_columns(tree->index, client) ||
		!rights_cover_rows(tree->index, client))
		return "a key";
	return psprintf("key %s", bptree_key_text(tree, entry));
}
