/* Report a violated UNIQUE index, or wait to see whether it is violated. */
#include "postgres.h"

#include "access/genam.h"
#include "access/transam.h"
#include "storage/lmgr.h"

#include "index/duplicate.h"

bool
duplicate_is_possible(Relation index, const bool *isnull)
{
	if (index->rd_index->indnullsnotdistinct)
		return true;
	for (int column = 0; column < IndexRelationGetNumberOfKeyAttributes(index);
		 column++)
		if (isnull[column])
			return false;
	return true;
}

bool
duplicate_wait(Relation table, ItemPointer row, const SnapshotData *dirty)
{
	const TransactionId writer =
		TransactionIdIsValid(dirty->xmin) ? dirty->xmin : dirty->xmax;

	if (!TransactionIdIsValid(writer))
		return false;
	if (dirty->speculativeToken != 0)
		SpeculativeInsertionWait(writer, dirty->speculativeToken);
	else
		XactLockTableWait(writer, table, row, XLTW_InsertIndex);
	return true;
}

/* Applications match on these messages, so they are the ones that btree gives. */
void
duplicate_report(Relation table, Relation index, Datum *values, bool *isnull,
				 DuplicateFound when)
{
	const char *name = RelationGetRelationName(index);
	const char *key = BuildIndexValueDescription(index, values, isnull);

	if (when == DUPLICATE_IN_BUILD)
		ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
				errmsg("could not create unique index \"%s\"", name),
				key != NULL ? errdetail("Key %s is duplicated.", key) :
							  errdetail("Duplicate keys exist."),
				errtableconstraint(table, name));
	ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
			errmsg("duplicate key value violates unique constraint \"%s\"", name),
			key != NULL ? errdetail("Key %s already exists.", key) : 0,
			errtableconstraint(table, name));
}
