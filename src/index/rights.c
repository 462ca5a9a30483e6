/* Decide whether a role may be shown what an index holds. */
#include "postgres.h"

#include "access/sysattr.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/rls.h"

#include "index/rights.h"

bool
rights_cover_columns(Relation index, Oid role)
{
	const Oid table = index->rd_index->indrelid;
	Bitmapset *columns = NULL;
	int member = -1;

	if (pg_class_aclcheck(table, role, ACL_SELECT) == ACLCHECK_OK)
		return true;

	pull_varattnos((Node *) RelationGetIndexExpressions(index), 1, &columns);
	pull_varattnos((Node *) RelationGetIndexPredicate(index), 1, &columns);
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
