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

static inline bool
value_passes(Condition *condition, Datum value)
{
	ConditionKind kind = condition->kind;
	int64 key;

	if (kind == CONDITION_NUMERIC && numeric_abbreviate(value, &key))
		return key_passes(condition, key);
	if ((kind == CONDITION_TEXT || kind == CONDITION_PADDED_TEXT) && is_plain(value))
		return text_passes(condition, value, kind == CONDITION_PADDED_TEXT);
	return call_operator(condition, value);
}

/* Replace each value with -1, 0 or 1, as it compares with that of another column. */
static void
compare_with_column(const Selection *selection, int attribute, PageColumn *column)
{
	PageColumn other;

	selection_read(selection, attribute, &other);
	for (int row = 0; row < selection->nrows; row++)
	{
		int64 left = (int64) column->values[row];
		int64 right = (int64) other.values[row];

		column->values[row] = (Datum) ((left > right) - (left < right));
		column->isnull[row] |= other.isnull[row];
	}
}

static void
apply_to_column(Condition *condition, Selection *selection)
{
	const ConditionKind kind = condition->kind;
	const int nrows = selection->nrows;
	PageColumn column;
	bool passes[MaxHeapTuplesPerPage];

	selection_read(selection, condition->attribute, &column);
	if (kind == CONDITION_TWO_COLUMNS)
		compare_with_column(selection, condition->other_attribute, &column);

	if (kind == CONDITION_INTEGER || kind == CONDITION_TWO_COLUMNS)
		for (int row = 0; row < nrows; row++)
			passes[row] =
				key_passes(condition, (int64) column.values[row]) & !column.isnull[row];
	else if (kind == CONDITION_IS_NULL)
		for (int row = 0; row < nrows; row++)
			passes[row] = column.isnull[row] != condition->negated;
	else
		for (int row = 0; row < nrows; row++)
			passes[row] =
				!column.isnull[row] && value_passes(condition, column.values[row]);
	selection_keep(selection, passes);
}

/* Each part is tried on the rows that no earlier part has accepted. */
static void
apply_or(const List *parts, Selection *selection)
{
	bool accepted[MaxHeapTuplesPerPage] = {0};
	Selection tried = {.layout = selection->layout, .page = selection->page};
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
	selection_keep(selection, accepted);
}

/* Drop the rows that fail.  An operator may leave garbage in the current context. */
void
condition_apply(Condition *condition, Selection *selection)
{
	ListCell *cell;

	if (condition->parts == NIL)
	{
		apply_to_column(condition, selection);
		return;
	}
	check_stack_depth();
	if (condition->kind == CONDITION_OR)
		apply_or(condition->parts, selection);
	else
		foreach(cell, condition->parts)
			condition_apply(lfirst(cell), selection);
}
