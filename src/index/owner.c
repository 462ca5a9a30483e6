/* Open an index for a function that changes its shape. */
#include "postgres.h"

#include "access/genam.h"
#include "catalog/index.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "index/method.h"
#include "index/owner.h"

static void
refuse_kind(Oid oid, const OwnerCommand *command)
{
	ereport(
		ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
		errmsg("\"%s\" is not %s", get_rel_name(oid), command->wanted),
		get_rel_relkind(oid) == RELKIND_PARTITIONED_INDEX ?
			errdetail("A partitioned index has no pages; name one of its partitions.") :
			0);
}

/*
 * Returns the index's table.  With no lock held the index may be dropped at any moment,
 * so whether it exists is asked last.
 */
static Oid
check_owner(Oid oid, const OwnerCommand *command)
{
	const Oid table = IndexGetRelation(oid, true);
	const bool is_ours = get_rel_relkind(oid) == RELKIND_INDEX && method_owns(oid);
	const char *name = get_rel_name(oid);

	if (name == NULL || (is_ours && !OidIsValid(table)))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("there is no relation with OID %u", oid));
	if (!is_ours)
		refuse_kind(oid, command);
	if (!compat_owns_relation(oid, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_INDEX, name);
	return table;
}

static void
check_writable(Relation index, const OwnerCommand *command)
{
	const char *reason = NULL;

	if (RELATION_IS_OTHER_TEMP(index))
		reason = "It is a temporary index of another session.";
	else if (!index->rd_index->indisready)
		reason = "A concurrent build of it has failed or has not finished.";
	else if (ReindexIsProcessingIndex(RelationGetRelid(index)))
		reason = "It is being rebuilt.";
	if (reason != NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot change index \"%s\"", RelationGetRelationName(index)),
				errdetail_internal("%s", reason));
	PreventCommandIfReadOnly(command->function);
}

/*
 * The owner is checked before locking, so that a stranger cannot hold anybody up, and
 * again afterwards, because it may have changed while we waited.
 */
Relation
owner_open_index(Oid oid, const OwnerCommand *command)
{
	Oid table;
	Relation index;

	PreventCommandDuringRecovery(command->function);
	PreventCommandIfParallelMode(command->function);
	table = check_owner(oid, command);
	LockRelationOid(table, command->table_lock);
	LockRelationOid(oid, command->index_lock);
	if (check_owner(oid, command) != table)
		refuse_kind(oid, command);

	index = index_open(oid, NoLock);
	check_writable(index, command);
	if (!command->accepts(index))
		refuse_kind(oid, command);
	return index;
}
