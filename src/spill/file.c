/* Read and write temporary files, and count the traffic. */
#include "postgres.h"

#include <fcntl.h>

#include "commands/tablespace.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/guc.h"
#include "utils/wait_event.h"

#include "base/fault.h"
#include "spill/file.h"

static instr_time
start_clock(void)
{
	instr_time now;

	INSTR_TIME_SET_ZERO(now);
	if (track_io_timing)
		INSTR_TIME_SET_CURRENT(now);
	return now;
}

static void
stop_clock(instr_time start, instr_time *total)
{
	instr_time now;

	if (!track_io_timing)
		return;
	INSTR_TIME_SET_CURRENT(now);
	INSTR_TIME_ACCUM_DIFF(*total, now, start);
}

/* Returns how many more whole pages that makes. */
static int64
count_traffic(Budget *budget, Size bytes)
{
	uint64 pages_before = budget->io_bytes / BLCKSZ;

	budget->io_bytes += bytes;
	return (int64) (budget->io_bytes / BLCKSZ - pages_before);
}

static void
create_file(SpillFile *file)
{
	fault_point("spill: create file");
	PrepareTempTablespaces();
	file->file = OpenTemporaryFile(false);
	file->is_open = true;
}

/* One process makes the file, which then lasts as long as its set. */
void
spill_file_create_shared(FileSet *set, const char *name, SharedFileEnd *end)
{
	fault_point("spill: create file");
	FileClose(FileSetCreate(set, name));
	SpinLockInit(&end->lock);
	end->end = 0;
}

void
spill_file_open_shared(SpillFile *file, FileSet *set, const char *name,
					   SharedFileEnd *end)
{
	Assert(!file->is_open);
	file->file = FileSetOpen(set, name, O_RDWR);
	if (file->file < 0)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not open shared temporary file \"%s\": %m", name));
	file->is_open = true;
	file->shared = end;
}

/*
 * The server enforces temp_file_limit only on files that a process made itself.  The
 * limit is for each process, so we hold each to the part that it reserves.
 */
static void
check_shared_limit(SpillFile *file, Size bytes)
{
	file->budget->shared_file_bytes += bytes;
	if (temp_file_limit >= 0 &&
		file->budget->shared_file_bytes > (uint64) temp_file_limit * 1024)
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
				errmsg("temporary file size exceeds temp_file_limit (%dkB)",
					   temp_file_limit));
}

/* Hand out the next part of the file, and return its offset. */
off_t
spill_file_reserve(SpillFile *file, Size bytes)
{
	if (file->shared == NULL)
		file->end += (off_t) bytes;
	else
	{
		check_shared_limit(file, bytes);
		SpinLockAcquire(&file->shared->lock);
		file->end = file->shared->end += (off_t) bytes;
		SpinLockRelease(&file->shared->lock);
	}
	return file->end - (off_t) bytes;
}

void
spill_file_write(SpillFile *file, off_t offset, char *data, Size bytes)
{
	instr_time start;

	if (!file->is_open)
		create_file(file);
	fault_point("spill: write");
	CHECK_FOR_INTERRUPTS();

	start = start_clock();
	for (Size done = 0; done < bytes;)
	{
		ssize_t written = FileWrite(file->file, data + done, (int) (bytes - done),
									offset + (off_t) done, WAIT_EVENT_BUFFILE_WRITE);

		if (written <= 0)
			ereport(ERROR, errcode_for_file_access(),
					errmsg("could not write to temporary file \"%s\": %m",
						   FilePathName(file->file)));
		done += written;
	}
	stop_clock(start, &pgBufferUsage.temp_blk_write_time);
	pgBufferUsage.temp_blks_written += count_traffic(file->budget, bytes);
}

/*
 * Returns the bytes read, which are fewer at the end of the file.  The caller
 * then says with spill_file_require() how many of them it needed.
 */
Size
spill_file_read(SpillFile *file, off_t offset, char *data, Size bytes)
{
	instr_time start;
	ssize_t got;

	Assert(file->is_open);
	fault_point("spill: read");
	CHECK_FOR_INTERRUPTS();

	start = start_clock();
	got = FileRead(file->file, data, (int) bytes, offset, WAIT_EVENT_BUFFILE_READ);
	if (got < 0)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not read temporary file \"%s\": %m",
					   FilePathName(file->file)));
	stop_clock(start, &pgBufferUsage.temp_blk_read_time);
	return got;
}

void
spill_file_require(const SpillFile *file, Size read_bytes, Size needed_bytes)
{
	if (read_bytes < needed_bytes)
		ereport(
			ERROR, errcode(ERRCODE_DATA_CORRUPTED),
			errmsg("could not read temporary file \"%s\": read only %zu of %zu bytes",
				   FilePathName(file->file), read_bytes, needed_bytes));
	pgBufferUsage.temp_blks_read += count_traffic(file->budget, needed_bytes);
}

/* Deletes the file, unless it is shared.  A later write makes a new one. */
void
spill_file_close(SpillFile *file)
{
	if (file->is_open)
		FileClose(file->file);
	if (file->shared != NULL)
		file->budget->shared_file_bytes = 0;
	*file = (SpillFile){.budget = file->budget};
}
