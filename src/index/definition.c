/*
 * Refuse an index definition under which the index would give wrong answers.
 *
 * The server has guards of this kind for btree alone.  Ours run from a catalog hook
 * and not from the build, because ALTER COLUMN TYPE can redefine an index and keep
 * its pages, and ALTER INDEX SET builds nothing.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/reloptions.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "commands/defrem.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "index/definition.h"
#include "index/hash/am/options.h"
#include "index/method.h"
#include "index/opclass.h"

static object_access_hook_type previous_access_hook = NULL;

List *
definition_expressions(Relation index, AttrNumber source)
{
	bool isnull;
	const Datum stored =
		SysCacheGetAttr(INDEXRELID, index->rd_indextuple, source, &isnull);
	Node *tree;

	if (isnull)
		return NIL;
	tree = stringToNode(TextDatumGetCString(stored));
	return IsA(tree, List) ? (List *) tree : list_make1(tree);
}

Oid
definition_column_type(Relation index, int column)
{
	const int16 *sources = index->rd_index->indkey.values;
	int expression = 0;

	if (sources[column] != InvalidAttrNumber)
		return get_atttype(index->rd_index->indrelid, sources[column]);
	for (int i = 0; i < column; i++)
		expression += sources[i] == InvalidAttrNumber;
	return exprType(
		list_nth(definition_expressions(index, Anum_pg_index_indexprs), expression));
}

/* The remedy is a sentence that may precede "Then drop the index". */
static void
report_flaw(Relation index, DefinitionCheck purpose, int code, const char *flaw,
			const char *detail, const char *remedy)
{
	if (purpose == CHECK_NEW_INDEX)
		ereport(ERROR, errcode(code), errmsg_internal("%s", flaw),
				errdetail_internal("%s", detail), errhint("%s", remedy));
	ereport(
		purpose == CHECK_VERIFY ? ERROR : WARNING, errcode(ERRCODE_INDEX_CORRUPTED),
		errmsg("index \"%s\" is unreliable: %s", RelationGetRelationName(index), flaw),
		errdetail_internal("%s", detail),
		errhint(
			"%s Drop the index and create it again; REINDEX keeps its operator class.",
			remedy));
}

/*
 * citext casts to text for free, so until it has a class of its own the server
 * picks text's, under which 'a' and 'A' differ.  A class other than the default
 * was asked for by name, and is the user's business.  But a default that is newer
 * than the index was not there to be chosen.
 */
static void
check_equality(Relation index, int column, DefinitionCheck purpose)
{
	const Oid type = getBaseType(definition_column_type(index, column));
	const Oid class_type = index->rd_opcintype[column];
	const Oid method = index->rd_rel->relam;
	const Oid family = index->rd_opfamily[column];
	const Oid equality = lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
	Oid default_class;

	if (type == class_type || !OidIsValid(equality) || op_in_opfamily(equality, family))
		return;
	default_class = GetDefaultOpClass(type, method);
	if (purpose != CHECK_NEW_INDEX && default_class > RelationGetRelid(index))
		default_class = GetDefaultOpClass(class_type, method);
	if (OidIsValid(default_class) && get_opclass_family(default_class) == family)
		report_flaw(
			index, purpose, ERRCODE_UNDEFINED_OBJECT,
			psprintf(
				"data type %s %s no operator class of its own for access method \"%s\"",
				format_type_be(type), purpose == CHECK_NEW_INDEX ? "has" : "had",
				get_am_name(method)),
			psprintf("The class for type %s has a different equality.",
					 format_type_be(class_type)),
			psprintf("Run SELECT %s() as a superuser.", opclass_sync_function(method)));
}

/* The pattern classes order by bytes, but their "=" obeys the collation. */
static void
check_collation(Relation index, int column, DefinitionCheck purpose)
{
	const Oid type = index->rd_opcintype[column];
	const Oid comparison =
		get_opfamily_proc(index->rd_opfamily[column], type, type, SUPPORT_MAIN);
	const Oid collation = index->rd_indcollation[column];

	if ((comparison == F_BTTEXT_PATTERN_CMP || comparison == F_BTBPCHAR_PATTERN_CMP) &&
		OidIsValid(collation) && !get_collation_isdeterministic(collation))
		report_flaw(
			index, purpose, ERRCODE_FEATURE_NOT_SUPPORTED,
			psprintf(
				"nondeterministic collations are not supported for operator class \"%s\"",
				opclass_name(index, column)),
			"The class orders values by their bytes, in which equal values may differ.",
			"Use the type's default operator class.");
}

void
definition_check(Relation index, DefinitionCheck purpose)
{
	for (int column = 0; column < IndexRelationGetNumberOfKeyAttributes(index);
		 column++)
	{
		check_equality(index, column, purpose);
		check_collation(index, column, purpose);
	}
}

/* The new index's catalog rows become visible one step sooner than they would have. */
static void
check_new_index(Oid oid)
{
	Relation relation = RelationIdGetRelation(oid);

	if (relation == NULL)
		return;
	if (method_is_ours(relation->rd_rel))
	{
		CommandCounterIncrement();
		definition_check(relation, CHECK_NEW_INDEX);
		options_check_function(relation, relation->rd_options);
	}
	RelationClose(relation);
}

/* The options that the running command has just stored, which no cache has yet. */
static bytea *
read_new_options(Relation index)
{
	Relation catalog = table_open(RelationRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;
	bytea *options = NULL;

	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationGetRelid(index)));
	scan = systable_beginscan(catalog, ClassOidIndexId, true, SnapshotSelf, 1, &key);
	if ((row = systable_getnext(scan)) != NULL)
		options = extractRelOptions(row, RelationGetDescr(catalog),
									index->rd_indam->amoptions);
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return options;
}

static void
check_altered_index(Oid oid)
{
	Relation index;

	if (get_rel_relkind(oid) != RELKIND_INDEX || !method_owns(oid) ||
		(index = RelationIdGetRelation(oid)) == NULL)
		return;
	options_check_change(index, read_new_options(index));
	RelationClose(index);
}

static void
watch_catalog(ObjectAccessType access, Oid catalog, Oid oid, int column, void *argument)
{
	if (previous_access_hook != NULL)
		previous_access_hook(access, catalog, oid, column, argument);
	if (catalog != RelationRelationId || column != 0)
		return;
	if (access == OAT_POST_CREATE)
		check_new_index(oid);
	else if (access == OAT_POST_ALTER)
		check_altered_index(oid);
}

void
definition_init(void)
{
	previous_access_hook = object_access_hook;
	object_access_hook = watch_catalog;
}
