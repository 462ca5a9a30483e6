/*
 * A temporary file with no buffer of its own.
 *
 * The server places it in temp_tablespaces, holds it to temp_file_limit, and
 * deletes it when it is closed or its query fails.
 */
#ifndef LH_SPILL_FILE_H
#define LH_SPILL_FILE_H

#include "storage/fd.h"
#include "storage/fileset.h"
#include "storage/spin.h"

#include "spill/budget.h"

/* How much of a file that several processes write has been handed out. */
typedef struct SharedFileEnd
{
	slock_t lock;
	off_t end;
} SharedFileEnd;

/* The first write creates it: set the budget and zero the rest. */
typedef struct SpillFile
{
	Budget *budget;
	bool is_open;
	File file;
	off_t end; /* of the space handed out, as far as this process knows */
	SharedFileEnd *shared;
} SpillFile;

extern void spill_file_create_shared(FileSet *set, const char *name,
									 SharedFileEnd *end);
extern void spill_file_open_shared(SpillFile *file, FileSet *set, const char *name,
								   SharedFileEnd *end);
extern off_t spill_file_reserve(SpillFile *file, Size bytes);
extern void spill_file_write(SpillFile *file, off_t offset, char *data, Size bytes);
extern Size spill_file_read(SpillFile *file, off_t offset, char *data, Size bytes);
extern void spill_file_require(const SpillFile *file, Size read_bytes,
							   Size needed_bytes);
extern void spill_file_close(SpillFile *file);

#endif
