/* Start a recording, keep it within its limit, and play it back. */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "base/trace.h"
#include "inspect/inspect.h"
#include "inspect/playback/recording.h"
#include "spill/row_trace.h"

PG_FUNCTION_INFO_V1(linear_hash_record);
PG_FUNCTION_INFO_V1(linear_hash_playback);

Recording *recording = NULL;

static void
stop_listening(void)
{
	trace_listen(NULL);
	row_step_listener = NULL;
}

void
recording_stop(const char *reason)
{
	if (!recording_is_running())
		return;
	recording->stop_reason = reason;
	stop_listening();
	ereport(WARNING, errcode(ERRCODE_WARNING),
			errmsg("the recording has stopped after %d frames", recording->frame_count),
			errdetail_internal("%s", reason),
			errhint("Statements run as usual, and linear_hash_playback() returns the "
					"frames so far."));
}

void
recording_add_frame(Label heading, Label sentence, const Canvas *picture)
{
	const char *frame;

	if (!recording_is_running())
		return;
	frame = page_of_frame(heading, sentence, picture);
	if (recording->frame_count == MAX_FRAMES ||
		recording->frames.len + strlen(frame) > (Size) MAX_RECORDING_MEGABYTES << 20)
	{
		recording_stop("A recording has a limit of " CppAsString2(
			MAX_FRAMES) " frames and " CppAsString2(MAX_RECORDING_MEGABYTES) " MB.");
		return;
	}
	appendStringInfoString(&recording->frames, frame);
	recording->frame_count++;
}

Label
recording_keep_label(Label label)
{
	label.text = MemoryContextStrdup(recording->context, label.text);
	label.markup = MemoryContextStrdup(recording->context, label.markup);
	label.whole = NULL;
	label.parts = NULL;
	return label;
}

static void
discard_recording(void)
{
	stop_listening();
	if (recording != NULL)
		MemoryContextDelete(recording->context);
	recording = NULL;
}

/*
 * Drawing a frame calls an index's expressions and the keys' output functions, and
 * those must not free the recording under it.
 */
static void
refuse_if_drawing(void)
{
	if (recording != NULL && recording->is_drawing)
		ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE),
				errmsg("cannot start or end a recording while a frame is being drawn"));
}

/* Any recording under way is discarded, unless the index is refused. */
Datum
linear_hash_record(PG_FUNCTION_ARGS)
{
	MemoryContext context;
	MemoryContext caller;
	Recording *fresh;

	refuse_if_drawing();
	if (!PG_ARGISNULL(0))
	{
		const Inspection inspection = inspect_open(PG_GETARG_OID(0), SHOW_KEYS);

		inspect_close(&inspection);
	}
	discard_recording();

	context = AllocSetContextCreate(TopMemoryContext, "linear_hash recording",
									ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(context);
	fresh = palloc(sizeof(Recording));
	*fresh = (Recording){.context = context,
						 .role = GetUserId(),
						 .is_of_index = !PG_ARGISNULL(0),
						 .title = label_printf("Sorts and joins")};
	initStringInfo(&fresh->frames);
	MemoryContextSwitchTo(caller);

	recording = fresh;
	if (recording->is_of_index)
		index_frames_begin(PG_GETARG_OID(0));
	else
		row_frames_begin();
	PG_RETURN_VOID();
}

Datum
linear_hash_playback(PG_FUNCTION_ARGS)
{
	text *page;

	refuse_if_drawing();
	if (recording == NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("there is no recording to play back"),
				errhint("Call linear_hash_record() first, in the same connection."));
	if (!has_privs_of_role(GetUserId(), recording->role))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to play back the recording"),
				errdetail("Another role started it."));
	if (recording->is_of_index)
		index_frames_end();
	page = cstring_to_text(page_of_recording(recording));
	discard_recording();
	PG_RETURN_TEXT_P(page);
}
