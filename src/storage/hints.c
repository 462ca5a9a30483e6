/* Remember the shared buffer in which this process last found each page. */
#include "postgres.h"

#include "storage/buf_internals.h"

#include "base/compat.h"
#include "storage/hints.h"

/* Enough for two gigabytes of pages.  Hints that are never used take no memory. */
#define HINT_COUNT 262144

/* Only an ordinary read tells the server that a page is worth keeping. */
#define HINT_USES 7

/* After a hint proves stale, this many are checked before they are trusted again. */
#define CHECKS_AFTER_STALE_HINT 256

typedef struct BufferHint
{
	Buffer buffer;
	uint16 tag; /* tells apart the pages that share this hint, mostly */
	uint16 uses_left;
} BufferHint;

static BufferHint hints[HINT_COUNT];
static int checks_left;

static inline BufferHint *
find_hint(Relation relation, BlockNumber block, uint16 *tag)
{
	const uint32 key = RelationGetRelid(relation) * 0x9E3779B9 + block;

	*tag = (uint16) (key / HINT_COUNT);
	return &hints[key % HINT_COUNT];
}

Buffer
hint_guess(Relation relation, BlockNumber block)
{
	uint16 tag;
	const BufferHint *hint = find_hint(relation, block, &tag);

	return hint->tag == tag ? hint->buffer : InvalidBuffer;
}

/* The buffer's tag is read without its lock: a wrong guess only costs time. */
Buffer
hint_likely(Relation relation, BlockNumber block)
{
	const Buffer buffer = hint_guess(relation, block);
	const BufferDesc *descriptor;

	if (buffer == InvalidBuffer)
		return InvalidBuffer;
	descriptor = GetBufferDescriptor(buffer - 1);
	__builtin_prefetch(descriptor, 1);
	if (checks_left == 0)
		return buffer;
	checks_left--;
	if (descriptor->tag.blockNum == block)
		return buffer;
	checks_left = CHECKS_AFTER_STALE_HINT;
	return InvalidBuffer;
}

void
hint_note(Relation relation, BlockNumber block, Buffer buffer)
{
	uint16 tag;
	BufferHint *hint = find_hint(relation, block, &tag);

	Assert(!BufferIsLocal(buffer));
	*hint = (BufferHint){buffer, tag, HINT_USES};
}

Buffer
hint_pin(Relation relation, BlockNumber block)
{
	uint16 tag;
	BufferHint *hint = find_hint(relation, block, &tag);

	if (RelationUsesLocalBuffers(relation))
		return ReadBuffer(relation, block);
	if (hint->tag == tag && hint->uses_left > 0)
	{
		__builtin_prefetch(BufferGetPage(hint->buffer));
		if (compat_pin_if_same(relation, block, hint->buffer))
		{
			hint->uses_left--;
			pgstat_count_buffer_read(relation);
			pgstat_count_buffer_hit(relation);
			return hint->buffer;
		}
		checks_left = CHECKS_AFTER_STALE_HINT;
	}
	hint_note(relation, block, ReadBuffer(relation, block));
	return hint->buffer;
}
