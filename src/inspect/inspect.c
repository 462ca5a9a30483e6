/* Open an index for the functions that look inside it. */
#include "postgres.h"

#include "access/genam.h"
#include "access/relation.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "catalog/pg_authid.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "index/bptree/am.h"
#include "index/hash/hash.h"
#include "index/rights.h"
#include "index/sparse/sparse.h"
#include "inspect/inspect.h"

static const Inspector *
inspector_of(Relation index)
{
	if (hash_scheme_of(index) != NULL)
		return &hash_inspector;
	if (index->rd_indam->ambuild == bptree_build)
		return &bptree_inspector;
	if (is_sparse(index))
		return &sparse_inspector;
	return NULL;
}

static void __attribute__((noreturn)) refuse_relation(Oid oid)
{
	const char *name = get_rel_name(oid);

	if (name == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("there is no relation with OID %u", oid));
	ereport(
		ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
		errmsg("\"%s\" is not an lhash, ehash, shash, bptree, sparse or inverted index",
			   name),
		get_rel_relkind(oid) == RELKIND_PARTITIONED_INDEX ?
			errdetail("A partitioned index has no pages; name one of its partitions.") :
			0);
}

static void
check_rights(const Inspection *inspection, Disclosure disclosure)
{
	const char *name = RelationGetRelationName(inspection->index);
	const char *table = RelationGetRelationName(inspection->table);

	if (disclosure == SHOW_STRUCTURE &&
		has_privs_of_role(GetUserId(), ROLE_PG_STAT_SCAN_TABLES))
		return;
	if (!rights_cover_columns(inspection->index, GetUserId()))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("permission denied for index \"%s\"", name),
			errdetail("Looking inside it needs SELECT on the indexed columns of table "
					  "\"%s\".",
					  table));
	if (disclosure == SHOW_KEYS && !rights_cover_rows(inspection->index, GetUserId()))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied for index \"%s\"", name),
				errdetail("Row-level security applies to table \"%s\".", table));
}

static void
check_readable(Relation index)
{
	const char *reason = NULL;

	if (RELATION_IS_OTHER_TEMP(index))
		reason = "It is a temporary index of another session.";
	else if (!RelationIsPermanent(index) && RecoveryInProgress())
		reason = "An unlogged index has no contents during recovery.";
	else if (!index->rd_index->indisready)
		reason = "A concurrent build of it has failed or has not finished.";

	if (reason != NULL)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("cannot look inside index \"%s\"", RelationGetRelationName(index)),
			errdetail_internal("%s", reason));
}

/*
 * Choose the role under which an index's expressions run, so that nobody gains rights.
 *
 * A function's meaning depends on the session: its search_path, its temporary
 * schema, and the plans that it has cached.  So code that runs as the table's owner
 * is in the hands of the session's user, who must be able to become the owner anyway.
 * Code that runs as the caller is in the hands of the owner, and the same rule
 * applies the other way round.  If neither holds, users' code does not run at all.
 */
static void
choose_role(Inspection *inspection, Disclosure disclosure)
{
	Relation index = inspection->index;
	const Oid owner = inspection->table->rd_rel->relowner;
	const Oid caller = GetUserId();

	inspection->role = caller;
	if (compat_may_set_role(caller, owner) &&
		compat_may_set_role(GetSessionUserId(), owner))
	{
		inspection->role = owner;
		inspection->computes_keys = true;
	}
	else if (!rights_cover_functions(index))
		inspection->computes_keys = false;
	else if (!rights_index_calls_users_code(index))
		inspection->computes_keys = true;
	else
	{
		/* The caller can redirect the code, and so read what is passed to it. */
		inspection->computes_keys =
			caller == GetOuterUserId() && compat_may_set_role(owner, caller) &&
			rights_cover_columns(index, caller) &&
			(disclosure == SHOW_PERMITTED_ROWS || rights_cover_rows(index, caller));
	}
}

/* The table is locked before its index, as everywhere in the server. */
Inspection
inspect_open(Oid index_oid, Disclosure disclosure)
{
	const Oid table_oid = IndexGetRelation(index_oid, true);
	Inspection inspection;

	if (!OidIsValid(table_oid) || get_rel_relkind(index_oid) != RELKIND_INDEX)
		refuse_relation(index_oid);
	inspection.table = relation_open(table_oid, AccessShareLock);
	inspection.index = index_open(index_oid, AccessShareLock);
	inspection.inspector = inspector_of(inspection.index);
	if (inspection.inspector == NULL ||
		inspection.index->rd_index->indrelid != table_oid)
		refuse_relation(index_oid);

	check_rights(&inspection, disclosure);
	check_readable(inspection.index);
	choose_role(&inspection, disclosure);
	inspection.snapshot = ActiveSnapshotSet() ? GetActiveSnapshot() : SnapshotSelf;
	return inspection;
}

bool
inspect_may_see_keys(Oid index_oid)
{
	const Oid table_oid = IndexGetRelation(index_oid, true);
	Relation table =
		OidIsValid(table_oid) ? try_relation_open(table_oid, AccessShareLock) : NULL;
	Relation index =
		table != NULL ? try_relation_open(index_oid, AccessShareLock) : NULL;
	const bool may_see = index != NULL && index->rd_index->indisready &&
						 rights_cover_columns(index, GetUserId()) &&
						 rights_cover_rows(index, GetUserId());

	if (index != NULL)
		relation_close(index, AccessShareLock);
	if (table != NULL)
		relation_close(table, AccessShareLock);
	return may_see;
}

void
inspect_close(const Inspection *inspection)
{
	index_close(inspection->index, AccessShareLock);
	relation_close(inspection->table, AccessShareLock);
}

SavedUser
inspect_switch_user(const Inspection *inspection)
{
	SavedUser caller;

	GetUserIdAndSecContext(&caller.user, &caller.security);
	SetUserIdAndSecContext(inspection->role,
						   caller.security | SECURITY_RESTRICTED_OPERATION);
	caller.settings_level = NewGUCNestLevel();
	compat_restrict_search_path();
	return caller;
}

void
inspect_restore_user(SavedUser caller)
{
	AtEOXact_GUC(false, caller.settings_level);
	SetUserIdAndSecContext(caller.user, caller.security);
}

void
inspect_refuse(const Inspection *inspection, const char *wanted)
{
	ereport(
		ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
		errmsg("\"%s\" is not %s", RelationGetRelationName(inspection->index), wanted),
		errdetail("Its access method is %s.",
				  get_am_name(inspection->index->rd_rel->relam)));
}

void
inspect_require(const Inspection *inspection, const Inspector *inspector,
				const char *wanted)
{
	if (inspection->inspector != inspector)
		inspect_refuse(inspection, wanted);
}
