/* Test a simple condition on the selected rows of a page. */
#include "postgres.h"

#include "miscadmin.h"

#include "join/executor/filter/condition.h"

/*
 * A numeric in its short form on disk is a 16-bit header and then digits in base
 * 10000, with no zeros at either end.  The weight is the first digit's power.
 */
#define NUMERIC_FORM_BITS 0xC000
#define NUMERIC_SHORT_FORM 0x8000
#define NUMERIC_MINUS_BIT 0x2000
#define NUMERIC_WEIGHT_BITS 0x007F
#define NUMERIC_WEIGHT_SIGN_BIT 0x0040

#define KEY_DIGITS 4
#define KEY_DIGIT_BITS 14

static inline bool
is_plain(Datum value)
{
	return !VARATT_IS_EXTERNAL(DatumGetPointer(value)) &&
		   !VARATT_IS_COMPRESSED(DatumGetPointer(value));
}

static inline uint16
unaligned_uint16(const char *bytes)
{
	uint16 value;

	memcpy(&value, bytes, sizeof(value));
	return value;
}

/*
 * Make an integer that compares exactly as the numeric does: its weight, then its
 * digits.  False for NaN, the infinities and numbers of more than 13 to 16 digits.
 */
inline bool
numeric_abbreviate(Datum value, int64 *key)
{
	const char *data = VARDATA_ANY(DatumGetPointer(value));
	int ndigits;
	uint16 header;
	int64 magnitude;

	if (!is_plain(value))
		return false;
	ndigits = (int) (VARSIZE_ANY_EXHDR(DatumGetPointer(value)) / sizeof(uint16)) - 1;
	header = unaligned_uint16(data);
	if ((header & NUMERIC_FORM_BITS) != NUMERIC_SHORT_FORM || ndigits > KEY_DIGITS)
		return false;
	magnitude =
		ndigits > 0 ? (header & NUMERIC_WEIGHT_BITS) ^ NUMERIC_WEIGHT_SIGN_BIT : 0;
	for (int i = 1; i <= ndigits; i++)
		magnitude =
			magnitude << KEY_DIGIT_BITS | unaligned_uint16(data + i * sizeof(uint16));
	magnitude <<= (KEY_DIGITS - ndigits) * KEY_DIGIT_BITS;
	*key = header & NUMERIC_MINUS_BIT ? -magnitude : magnitude;
	return true;
}

/* The general form, which serves any value. */
static bool
call_operator(Condition *condition, Datum value)
{
	for (int i = 0; i < condition->nconstants; i++)
	{
		Datum constant = condition->constants[i];
		LOCAL_FCINFO(call, 2);
		bool holds;

		InitFunctionCallInfoData(*call, &condition->function, 2, condition->collation,
								 NULL, NULL);
		call->args[0] = (NullableDatum){condition->column_is_left ? value : constant};
		call->args[1] = (NullableDatum){condition->column_is_left ? constant : value};
		holds = DatumGetBool(FunctionCallInvoke(call)) && !call->isnull;
		if (holds != condition->needs_all)
			return holds;
	}
	return condition->needs_all;
}

static inline bool
is_in_list(const int64 *list, int count, int64 key)
{
	while (count > 1)
	{
		int half = count / 2;

		list += list[half] <= key ? half : 0;
		count -= half;
	}
	return *list == key;
}

static inline bool
key_passes(const Condition *condition, int64 key)
{
	bool found = condition->list != NULL ?
					 is_in_list(condition->list, condition->nconstants, key) :
					 (key >= condition->least) & (key <= condition->greatest);

	return found != condition->negated;
}

/* Under character(n), the longer of two equal values has only spaces more. */
static inline bool
texts_equal(const text *a, const text *b, bool is_padded)
{
	Size a_bytes = VARSIZE_ANY_EXHDR(a);
	Size b_bytes = VARSIZE_ANY_EXHDR(b);
	Size common = Min(a_bytes, b_bytes);
	const char *longer = a_bytes > b_bytes ? VARDATA_ANY(a) : VARDATA_ANY(b);

	if ((!is_padded && a_bytes != b_bytes) ||
		(common > 0 && *VARDATA_ANY(a) != *VARDATA_ANY(b)) ||
		memcmp(VARDATA_ANY(a), VARDATA_ANY(b), common) != 0)
		return false;
	for (Size i = common; i < Max(a_bytes, b_bytes); i++)
		if (longer[i] != ' ')
			return false;
	return true;
}

static inline bool
text_passes(const Condition *condition, Datum value, bool is_padded)
{
	for (int i = 0; i < condition->nconstants; i++)
		if (texts_equal((const text *) DatumGetPointer(value),
						(const text *) DatumGetPointer(condition->constants[i]),
						is_padded))
			return !condition->negated;
	return condition->negated;
}

/* The caller passes a constant for "kind", and so gets a loop made for it. */
static pg_attribute_always_inline bool
tuple_passes(Condition *condition, ConditionKind kind, const TableLayout *layout,
			 const HeapTupleHeaderData *tuple)
{
	Datum value;
	Datum other;
	int64 key;

	if (!heap_read_column(layout, tuple, condition->attribute, &value))
		return kind == CONDITION_IS_NULL && !condition->negated;
	if (kind == CONDITION_IS_NULL)
		return condition->negated;
	if (kind == CONDITION_INTEGER)
		return key_passes(condition, (int64) value);
	if (kind == CONDITION_TWO_COLUMNS)
		return heap_read_column(layout, tuple, condition->other_attribute, &other) &&
			   key_passes(condition, ((int64) value > (int64) other) -
										 ((int64) value < (int64) other));
	if (kind == CONDITION_NUMERIC && numeric_abbreviate(value, &key))
		return key_passes(condition, key);
	if ((kind == CONDITION_TEXT || kind == CONDITION_PADDED_TEXT) && is_plain(value))
		return text_passes(condition, value, kind == CONDITION_PADDED_TEXT);
	return call_operator(condition, value);
}

static pg_attribute_always_inline void
apply_to_column(Condition *condition, ConditionKind kind, Selection *selection)
{
	const TableLayout layout = *selection->layout;

	SELECTION_KEEP(selection, tuple, tuple_passes(condition, kind, &layout, tuple));
}

/* Each part is tried on the rows that no earlier part has accepted. */
static void
apply_or(const List *parts, Selection *selection)
{
	bool accepted[MaxHeapTuplesPerPage] = {0};
	Selection tried = {.layout = selection->layout, .page = selection->page};
	int kept = 0;
	ListCell *cell;

	foreach(cell, parts)
	{
		int row = 0;

		CHECK_FOR_INTERRUPTS();
		tried.nrows = 0;
		for (int i = 0; i < selection->nrows; i++)
			if (!accepted[i])
				tried.lines[tried.nrows++] = selection->lines[i];
		condition_apply(lfirst(cell), &tried);
		for (int i = 0; i < tried.nrows; i++)
		{
			while (selection->lines[row] != tried.lines[i])
				row++;
			accepted[row] = true;
		}
	}
	for (int i = 0; i < selection->nrows; i++)
		if (accepted[i])
			selection->lines[kept++] = selection->lines[i];
	selection->nrows = kept;
}

/* Drop the rows that fail.  An operator may leave garbage in the current context. */
void
condition_apply(Condition *condition, Selection *selection)
{
	ListCell *cell;

	switch (condition->kind)
	{
		case CONDITION_INTEGER:
			apply_to_column(condition, CONDITION_INTEGER, selection);
			break;
		case CONDITION_TWO_COLUMNS:
			apply_to_column(condition, CONDITION_TWO_COLUMNS, selection);
			break;
		case CONDITION_AND:
			check_stack_depth();
			foreach(cell, condition->parts)
				condition_apply(lfirst(cell), selection);
			break;
		case CONDITION_OR:
			check_stack_depth();
			apply_or(condition->parts, selection);
			break;
		default:
			apply_to_column(condition, condition->kind, selection);
	}
}
