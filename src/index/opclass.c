/* Check operator classes, and find their functions. */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_opclass.h"
#include "commands/defrem.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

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
	if (routine->amcanorder)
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

/*
 * citext casts to text for free, so until it has a class of its own the server
 * picks text's, under which 'a' and 'A' differ.  A class that is not the
 * default was asked for by name, and is the user's business.
 */
static void
check_column(Relation index, int column, Oid type)
{
	const Oid family = index->rd_opfamily[column];
	const Oid equality = lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
	Oid default_class;

	if (type == index->rd_opcintype[column] || !OidIsValid(equality) ||
		op_in_opfamily(equality, family))
		return;
	default_class = GetDefaultOpClass(type, index->rd_rel->relam);
	if (!OidIsValid(default_class) || get_opclass_family(default_class) != family)
		return;

	ereport(
		ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		errmsg("data type %s has no operator class of its own for access method \"%s\"",
			   format_type_be(type), get_am_name(index->rd_rel->relam)),
		errdetail("The class for type %s has a different equality.",
				  format_type_be(index->rd_opcintype[column])),
		errhint("Run SELECT linear_hash_sync_opclasses() as a superuser."));
}

void
opclass_check_equality(Relation table, Relation index, const IndexInfo *info)
{
	int expression = 0;

	for (int column = 0; column < info->ii_NumIndexKeyAttrs; column++)
	{
		const AttrNumber number = info->ii_IndexAttrNumbers[column];
		const Oid type =
			number > 0 ? TupleDescAttr(RelationGetDescr(table), number - 1)->atttypid :
						 exprType(list_nth(info->ii_Expressions, expression++));

		check_column(index, column, getBaseType(type));
	}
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
