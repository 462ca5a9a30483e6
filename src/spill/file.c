/* Read and write temporary files, and count the traffic. */
#include "postgres.h"

#include "commands/tablespace.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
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

/* Deletes the file.  A later write makes a new one. */
void
spill_file_close(SpillFile *file)
{
	if (file->is_open)
		FileClose(file->file);
	file->is_open = false;
	file->nextents = 0;
}
