/*
 * A recording: the frames of a playback, as they are collected.
 *
 *		index code --> base/trace.h ------> index_frames.c --+
 *		                                                     +--> Recording --> page.c
 *		sort, join --> spill/row_trace.h --> row_frames.c ---+
 *
 * A frame is drawn when its step happens, from the real pages, and is kept as HTML.  A
 * recording belongs to the connection, so it outlasts transactions and their errors.
 */
#ifndef LH_RECORDING_H
#define LH_RECORDING_H

#include "inspect/draw/svg/canvas.h"

#define MAX_FRAMES 1000
#define MAX_RECORDING_MEGABYTES 16

typedef struct Recording
{
	MemoryContext context; /* for all that it and its listener keep */
	Oid role;			   /* for which the frames are drawn */
	bool is_of_index;	   /* otherwise it is of sorts and joins */
	bool is_drawing;	   /* the pages that are being read are read for a frame */
	Label title;
	StringInfoData frames;
	int frame_count;
	const char *stop_reason; /* why it ended early, as a sentence; or NULL */
} Recording;

/* recording.c.  NULL unless the connection is recording, or has yet to play back. */
extern Recording *recording;

static inline bool
recording_is_running(void)
{
	return recording != NULL && recording->stop_reason == NULL;
}

/* Add a frame, or at the limit stop.  The heading names the operation under way. */
extern void recording_add_frame(Label heading, Label sentence, const Canvas *picture);

/* Stop early, with a warning.  The reason must be a constant. */
extern void recording_stop(const char *reason);

/* A copy of the label that lasts as long as the recording. */
extern Label recording_keep_label(Label label);

/* index_frames.c.  The second adds a frame for any change that has none yet. */
extern void index_frames_begin(Oid index);
extern void index_frames_end(void);

/* row_frames.c */
extern void row_frames_begin(void);

/* page.c */
extern char *page_of_frame(Label heading, Label sentence, const Canvas *picture);
extern char *page_of_recording(const Recording *finished);

#endif
