/* Decide whether a role may be shown what an index holds. */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/sysattr.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "base/compat.h"
#include "index/definition.h"
#include "index/rights.h"

/*
 * The index's expressions and predicate as the catalog has them.  The server's
 * accessors simplify them first, and that calls the functions in them.
 */
static Node *
stored_expressions(Relation index)
{
	return (Node *) list_concat(definition_expressions(index, Anum_pg_index_indexprs),
								definition_expressions(index, Anum_pg_index_indpred));
}

bool
rights_cover_columns(Relation index, Oid role)
{
	const Oid table = index->rd_index->indrelid;
	Bitmapset *columns = NULL;
	int member = -1;

	if (pg_class_aclcheck(table, role, ACL_SELECT) == ACLCHECK_OK)
		return true;

	pull_varattnos(stored_expressions(index), 1, &columns);
	for (int i = 0; i < index->rd_index->indnatts; i++)
		if (index->rd_index->indkey.values[i] != 0)
			columns = bms_add_member(columns, index->rd_index->indkey.values[i] -
												  FirstLowInvalidHeapAttributeNumber);

	while ((member = bms_next_member(columns, member)) >= 0)
	{
		const AttrNumber column =
			(AttrNumber) (member + FirstLowInvalidHeapAttributeNumber);
		const AclResult result =
			column == InvalidAttrNumber ?
				pg_attribute_aclcheck_all(table, role, ACL_SELECT, ACLMASK_ALL) :
				pg_attribute_aclcheck(table, column, role, ACL_SELECT);

		if (result != ACLCHECK_OK)
			return false;
	}
	return columns != NULL;
}

bool
rights_cover_rows(Relation index, Oid role)
{
	return check_enable_rls(index->rd_index->indrelid, role, true) != RLS_ENABLED;
}

static bool
is_users_function(Oid function, void *unused)
{
	HeapTuple row;
	Oid language;

	if (function < FirstNormalObjectId)
		return false;
	row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	if (!HeapTupleIsValid(row))
		return true;
	language = ((const FormData_pg_proc *) GETSTRUCT(row))->prolang;
	ReleaseSysCache(row);
	return language != ClanguageId && language != INTERNALlanguageId;
}

/* A cast to a domain counts, because the domain's constraints can call anything. */
static bool
calls_users_code(Node *node, void *unused)
{
	return node != NULL && (IsA(node, CoerceToDomain) ||
							check_functions_in_node(node, is_users_function, NULL) ||
							expression_tree_walker(node, calls_users_code, NULL));
}

bool
rights_index_calls_users_code(Relation index)
{
	return calls_users_code(stored_expressions(index), NULL);
}

static bool
is_forbidden_function(Oid function, void *unused)
{
	return !compat_may_execute(function, GetUserId());
}

static bool
calls_forbidden_function(Node *node, void *unused)
{
	return node != NULL &&
		   (check_functions_in_node(node, is_forbidden_function, NULL) ||
			expression_tree_walker(node, calls_forbidden_function, NULL));
}

bool
rights_cover_functions(Relation index)
{
	return !calls_forbidden_function(stored_expressions(index), NULL);
}
