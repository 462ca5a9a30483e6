/* Check operator classes, and find their functions. */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_am.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_opclass.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "index/method.h"
#include "index/opclass.h"

static bool
has_support(Oid family, Oid left_type, Oid right_type)
{
	return OidIsValid(get_opfamily_proc(family, left_type, right_type, SUPPORT_MAIN));
}

/* What is wrong with this member of a family, or NULL. */
static const char *
operator_problem(const FormData_pg_amop *member, const IndexAmRoutine *routine)
{
	const Oid family = member->amopfamily;
	const Oid left = member->amoplefttype;
	const Oid right = member->amoprighttype;

	if (member->amoppurpose != AMOP_SEARCH)
		return "is not a search operator";
	if (routine->amstrategies == BTMaxStrategyNumber)
		return has_support(family, left, right) ? NULL : "has no comparison function";
	if (member->amopstrategy != STRATEGY_EQUAL)
		return "must have strategy number 3";
	if (!has_support(family, left, left) || !has_support(family, right, right))
		return "has no hash function for one of its types";
	return NULL;
}

/* Signatures are not checked: built-in classes borrow other types' functions. */
bool
opclass_validate(Oid class_oid)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(class_oid));
	const FormData_pg_opclass *class;
	const IndexAmRoutine *routine;
	CatCList *members;
	bool valid;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "there is no operator class %u", class_oid);
	class = (const FormData_pg_opclass *) GETSTRUCT(tuple);
	routine = GetIndexAmRoutineByAmId(class->opcmethod, false);

	valid = OidIsValid(get_opfamily_member(class->opcfamily, class->opcintype,
										   class->opcintype, STRATEGY_EQUAL));
	if (!valid)
		ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("operator class \"%s\" has no equality operator as strategy 3",
					   NameStr(class->opcname)));

	members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(class->opcfamily));
	for (int i = 0; i < members->n_members; i++)
	{
		const FormData_pg_amop *member =
			(const FormData_pg_amop *) GETSTRUCT(&members->members[i]->tuple);
		const char *problem = operator_problem(member, routine);

		if (problem == NULL)
			continue;
		valid = false;
		ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("operator %s in the family of operator class \"%s\" %s",
					   format_operator(member->amopopr), NameStr(class->opcname),
					   problem));
	}
	ReleaseCatCacheList(members);
	ReleaseSysCache(tuple);
	return valid;
}

const char *
opclass_name(Relation index, int column)
{
	HeapTuple row = SearchSysCache1(CLAOID, ObjectIdGetDatum(get_index_column_opclass(
												RelationGetRelid(index), column + 1)));
	const char *name;

	if (!HeapTupleIsValid(row))
		elog(ERROR, "column %d of index \"%s\" has no operator class", column + 1,
			 RelationGetRelationName(index));
	name = pstrdup(NameStr(((const FormData_pg_opclass *) GETSTRUCT(row))->opcname));
	ReleaseSysCache(row);
	return name;
}

/* The function is in the schema of the method's handler. */
const char *
opclass_sync_function(Oid method)
{
	static const char name[] = "linear_hash_sync_opclasses";
	HeapTuple row = SearchSysCache1(AMOID, ObjectIdGetDatum(method));
	const char *schema;

	if (!HeapTupleIsValid(row))
		return name;
	schema = get_namespace_name(
		get_func_namespace(((const FormData_pg_am *) GETSTRUCT(row))->amhandler));
	ReleaseSysCache(row);
	return strcmp(schema, "public") == 0 ? name :
										   quote_qualified_identifier(schema, name);
}

bool
opclass_sync_would_help(Oid method, Oid original_method)
{
	CatCList *originals =
		SearchSysCacheList1(CLAAMNAMENSP, ObjectIdGetDatum(original_method));
	bool helps = false;

	for (int i = 0; i < originals->n_members && !helps; i++)
	{
		const FormData_pg_opclass *class =
			(const FormData_pg_opclass *) GETSTRUCT(&originals->members[i]->tuple);

		if (class->opcdefault && class->oid >= FirstNormalObjectId &&
			!isAnyTempNamespace(class->opcnamespace))
			helps = !SearchSysCacheExists3(CLAAMNAMENSP, ObjectIdGetDatum(method),
										   NameGetDatum(&class->opcname),
										   ObjectIdGetDatum(class->opcnamespace));
	}
	ReleaseCatCacheList(originals);
	return helps;
}

Oid
opclass_equality(Relation index, int column, Oid right_type)
{
	const Oid equality =
		get_opfamily_member(index->rd_opfamily[column], index->rd_opcintype[column],
							right_type, STRATEGY_EQUAL);

	if (!OidIsValid(equality))
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
			errmsg("column %d of index \"%s\" has no equality operator as strategy 3",
				   column + 1, RelationGetRelationName(index)));
	return get_opcode(equality);
}
