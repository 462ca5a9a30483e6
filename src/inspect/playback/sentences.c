/* Put into words the steps of an index that the trace does not narrate. */
#include "postgres.h"

#include "access/relscan.h"
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"

#include "inspect/draw/model/keys.h"
#include "inspect/playback/sentences.h"

#define NAME_COLUMNS 40

static Label
describe_argument(const ScanKeyData *condition, Oid type)
{
	if (condition->sk_flags & SK_ISNULL)
		return label_printf("NULL");
	if (condition->sk_flags & SK_SEARCHARRAY)
		return label_join(label_printf("any of "),
						  keys_of_datum(condition->sk_argument, ANYARRAYOID));
	return keys_of_datum(condition->sk_argument, type);
}

static Label
describe_condition(Relation index, const ScanKeyData *condition)
{
	const int column = condition->sk_attno - 1;
	const char *name = NameStr(TupleDescAttr(RelationGetDescr(index), column)->attname);
	const Oid left = index->rd_opcintype[column];
	const Oid right = OidIsValid(condition->sk_subtype) ? condition->sk_subtype : left;
	const char *symbol;

	if (condition->sk_flags & (SK_SEARCHNULL | SK_SEARCHNOTNULL))
		return label_join(label_make(name, NAME_COLUMNS),
						  label_printf(condition->sk_flags & SK_SEARCHNULL ?
										   " IS NULL" :
										   " IS NOT NULL"));
	symbol = get_opname(get_opfamily_member(index->rd_opfamily[column], left, right,
											(int16) condition->sk_strategy));
	if ((condition->sk_flags & SK_ROW_HEADER) || symbol == NULL)
		return label_printf("a row comparison");
	return label_join(label_make(psprintf("%s %s ", name, symbol), LABEL_WHOLE),
					  describe_argument(condition, right));
}

Label
sentence_of_search(IndexScanDesc scan)
{
	Label label =
		label_printf(scan->numberOfKeys > 0 ? "Search for " : "Read every entry");

	for (int i = 0; i < scan->numberOfKeys; i++)
		label = label_join(label_join(label, label_printf("%s", i > 0 ? " and " : "")),
						   describe_condition(scan->indexRelation, &scan->keyData[i]));
	return label;
}

const char *
sentence_name_page(const Sketch *sketch, const Box *box)
{
	ListCell *item;

	if (sketch->root != NULL && box == &sketch->root->box)
		return "the root";
	if (box->kind == BOX_INNER || box->kind == BOX_LEAF)
		return psprintf("the %s in block %u",
						box->kind == BOX_LEAF ? "leaf" : "inner node", box->block);
	foreach(item, sketch->buckets)
	{
		const BucketSketch *bucket = lfirst(item);

		if (list_member_ptr(bucket->pages, box))
			return psprintf("%sbucket %s",
							box->kind == BOX_OVERFLOW ? "an overflow page of " : "",
							bucket->name.text);
	}
	return "a page of a posting list";
}
