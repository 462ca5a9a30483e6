/* Put keys into the cells of a sketch. */
#include "postgres.h"

#include "access/detoast.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "index/definition.h"
#include "inspect/draw/model/keys.h"

#define DRAWN_VALUES 4
#define HUGE_BYTES 65536

RowKey *
keys_begin(const Inspection *inspection)
{
	RowKey *key = inspection->computes_keys ?
					  row_key_begin(inspection->table, inspection->index) :
					  row_key_begin_keyless(inspection->table, inspection->index);

	key->snapshot = inspection->snapshot;
	return key;
}

bool
keys_fetch(RowKey *key, ItemPointerData row)
{
	CHECK_FOR_INTERRUPTS();
	return row_key_fetch(key, row, key->snapshot);
}

/* One column of a key. */
typedef struct KeyValue
{
	Datum datum;
	Oid type;
	bool isnull;
} KeyValue;

static KeyValue
row_value(const RowKey *key, int column)
{
	return (KeyValue){key->values[column], definition_column_type(key->index, column),
					  key->isnull[column]};
}

static bool
is_huge(KeyValue value)
{
	return !value.isnull && get_typlen(value.type) == -1 &&
		   toast_raw_datum_size(value.datum) > HUGE_BYTES;
}

bool
keys_is_huge(const RowKey *key)
{
	for (int column = 0; column < key->info->ii_NumIndexKeyAttrs; column++)
		if (is_huge(row_value(key, column)))
			return true;
	return false;
}

/* Text that would pass for a free slot or for a null is quoted. */
static Label
value_label(KeyValue value)
{
	Oid output;
	bool is_varlena;
	char *text;
	Label label;

	if (value.isnull)
		return label_printf("NULL");
	if (is_huge(value))
	{
		label = label_printf(
			"(%s kB)", label_number((int64) toast_raw_datum_size(value.datum) / 1024));
		label.is_cut = true;
		return label;
	}
	getTypeOutputInfo(value.type, &output, &is_varlena);
	text = OidOutputFunctionCall(output, value.datum);
	if (text[strspn(text, " ")] == '\0' || strcmp(text, "NULL") == 0)
		text = psprintf("'%s'", text);
	label = label_make(text, VALUE_COLUMNS);
	if (label.is_cut)
		label.whole = text;
	else
		pfree(text);
	return label;
}

static Label
key_label(const KeyValue *values, int count)
{
	Label label = label_printf("(");

	if (count == 1)
		return value_label(values[0]);
	for (int i = 0; i < Min(count, DRAWN_VALUES); i++)
	{
		label = label_join(label, value_label(values[i]));
		label = label_join(label, label_printf(i + 1 < count ? ", " : ")"));
	}
	if (count > DRAWN_VALUES)
	{
		label = label_join(label, label_printf("...)"));
		label.is_cut = true;
	}
	return label;
}

Label
keys_of_columns(Relation index, const Datum *datums, const bool *isnull)
{
	const int count = IndexRelationGetNumberOfKeyAttributes(index);
	KeyValue values[INDEX_MAX_KEYS];

	for (int column = 0; column < count; column++)
		values[column] = (KeyValue){
			datums[column], definition_column_type(index, column), isnull[column]};
	return key_label(values, count);
}

Label
keys_of_row(const RowKey *key)
{
	return keys_of_columns(key->index, key->values, key->isnull);
}

Label
keys_of_datum(Datum datum, Oid type)
{
	return value_label((KeyValue){datum, type, false});
}

Label
keys_of_entry(Relation index, IndexTuple entry)
{
	const int count = IndexRelationGetNumberOfKeyAttributes(index);
	TupleDesc layout = RelationGetDescr(index);
	KeyValue values[INDEX_MAX_KEYS];

	for (int column = 0; column < count; column++)
	{
		KeyValue *value = &values[column];

		value->type = TupleDescAttr(layout, column)->atttypid;
		value->datum = index_getattr(entry, column + 1, layout, &value->isnull);
	}
	return key_label(values, count);
}

Label
keys_of_value(Relation index, Datum value)
{
	return keys_of_datum(value, TupleDescAttr(RelationGetDescr(index), 0)->atttypid);
}

void
keys_fill_cell(Sketch *sketch, Cell *cell, CellKind kind, Label key)
{
	Label label = key;

	if (key.is_cut)
	{
		sketch_note(sketch, label_printf("Left out: parts of long keys."));
		sketch->cut_cells = lappend(sketch->cut_cells, cell);
	}
	if (kind == CELL_UNSEEN)
	{
		label = label_join(label_printf("~"), label);
		sketch_note(sketch,
					label_printf("~ marks an entry whose row is deleted, or not "
								 "visible to you."));
	}
	else if (kind == CELL_LIST)
	{
		label = label_join(label_printf("@"), label);
		sketch_note(sketch, label_printf("@ marks a posting list: the rows of one hash "
										 "value, newest page first."));
	}
	cell->kind = kind;
	cell->label = label;
	cell->columns = label.columns;
}
