/* linear_hash_draw: a picture of an index. */
#include "postgres.h"

#include "commands/defrem.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "inspect/draw/model/keys.h"
#include "inspect/draw/model/sketch.h"

PG_FUNCTION_INFO_V1(linear_hash_draw);

typedef struct Format
{
	const char *name;
	char *(*draw)(const Sketch *sketch);
} Format;

static const Format formats[] = {
	{"text", draw_text}, {"dot", draw_dot}, {"svg", draw_svg}};

static const Format *
find_format(const char *name)
{
	for (int i = 0; i < (int) lengthof(formats); i++)
		if (pg_strcasecmp(name, formats[i].name) == 0)
			return &formats[i];
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("there is no picture format \"%s\"", name),
			errdetail("Valid values are \"text\", \"dot\" and \"svg\"."));
}

static Label
title_of(Relation index)
{
	return label_make(psprintf("%s index %s", get_am_name(index->rd_rel->relam),
							   RelationGetRelationName(index)),
					  LABEL_WHOLE);
}

/* Fetching keys runs the index's expressions. */
Sketch *
sketch_index(const Inspection *inspection)
{
	const SavedUser caller = inspect_switch_user(inspection);
	Sketch *sketch = palloc0(sizeof(Sketch));

	sketch->title = title_of(inspection->index);
	if (inspection->inspector == &hash_inspector)
		sketch_hash(sketch, inspection);
	else if (inspection->inspector == &sparse_inspector)
		sketch_sparse(sketch, inspection);
	else
		sketch_tree(sketch, inspection);
	inspect_restore_user(caller);
	keys_tell_apart(sketch);
	return sketch;
}

Datum
linear_hash_draw(PG_FUNCTION_ARGS)
{
	const Format *format = find_format(text_to_cstring(PG_GETARG_TEXT_PP(1)));
	const Inspection inspection = inspect_open(PG_GETARG_OID(0), SHOW_KEYS);
	MemoryContext scratch = AllocSetContextCreate(
		CurrentMemoryContext, "linear_hash_draw", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	const Sketch *sketch = sketch_index(&inspection);
	const char *picture;
	text *result;

	inspect_close(&inspection);
	picture = format->draw(sketch);

	MemoryContextSwitchTo(caller);
	result = cstring_to_text(picture);
	MemoryContextDelete(scratch);
	PG_RETURN_TEXT_P(result);
}
