/* What a frame of a sort or join shows: its buffers, and its pages on disk. */
#ifndef LH_SCENE_H
#define LH_SCENE_H

#include "inspect/draw/svg/svg.h"

/* An input, a run, a partition or a copy. */
typedef enum FileKind
{
	FILE_INPUT,
	FILE_RUN,
	FILE_PARTITION,
	FILE_COPY
} FileKind;

typedef struct SceneFile
{
	FileKind kind;
	int side;
	int pass;	   /* or a partition's level */
	uint64 number; /* from 1 */
	Label name;
	List *pages; /* of Box */

	/* A merge join's place in its sorted input. */
	int page;
	int cell;
} SceneFile;

/* Buffers that have one use. */
typedef struct BufferGroup
{
	const char *use;
	int count;
	List *pages; /* of Box: what the first of them hold */
} BufferGroup;

typedef struct Scene
{
	uint64 node;
	Label title;
	int buffer_pages; /* B, or 0 if memory is not counted in pages */
	uint64 page_io;
	bool page_io_has_changed;
	int level; /* of the partition that is being joined, and its number or 0 */
	uint64 partition;
	List *buffers; /* of BufferGroup */
	List *files;   /* of SceneFile */
} Scene;

extern Canvas scene_draw(const Scene *scene);

#endif
