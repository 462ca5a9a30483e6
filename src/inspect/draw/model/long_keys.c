/*
 * Cut long keys so that each shows where it differs from the others in the picture.
 *
 * Sorted, the keys form a trie.  A key keeps its first few characters, and the
 * word at each place where its path through the trie forks:
 *
 *		https://www.example.org/catalogue/products/11	https:.../products/11
 *		https://www.example.org/catalogue/services/11	https:.../services/11
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "inspect/draw/model/keys.h"

/* Characters that are kept at a key's start, and on either side of a fork. */
#define HEAD_CHARACTERS 6
#define MOST_BEFORE_FORK 6
#define AFTER_FORK 4

/* A key with more forks shows the last ones, which part it from its neighbours. */
#define MAX_FORKS 4

#define ELLIPSIS "..."

typedef struct LongKey
{
	const char *text;
	int shared_bytes; /* with the key before it */
	Label label;
} LongKey;

typedef struct LongKeys
{
	LongKey *keys; /* in byte order */
	int count;
} LongKeys;

static List *
collect_texts(List *texts, const Label *label)
{
	if (label->parts != NULL)
		return collect_texts(collect_texts(texts, &label->parts[0]), &label->parts[1]);
	return label->whole != NULL ? lappend(texts, unconstify(char *, label->whole)) :
								  texts;
}

static int
compare_texts(const ListCell *a, const ListCell *b)
{
	return strcmp(lfirst(a), lfirst(b));
}

/* The bytes of the whole characters with which both texts begin. */
static int
common_prefix(const char *a, const char *b)
{
	int bytes = 0;

	while (a[bytes] != '\0' && a[bytes] == b[bytes])
		bytes++;
	return pg_mbcliplen(a, (int) strlen(a), bytes);
}

static LongKeys
sort_distinct(List *texts)
{
	LongKeys all = {palloc0(list_length(texts) * sizeof(LongKey)), 0};
	const char *previous = "";
	ListCell *item;

	list_sort(texts, compare_texts);
	foreach(item, texts)
	{
		const char *text = lfirst(item);

		if (strcmp(text, previous) != 0)
			all.keys[all.count++] = (LongKey){text, common_prefix(text, previous)};
		previous = text;
	}
	return all;
}

/* The last place before "limit" at which another key leaves this one, or 0. */
static int
fork_before(const LongKeys *all, int key, int limit)
{
	int left = key;
	int right = key + 1;

	while (left > 0 && all->keys[left].shared_bytes >= limit)
		left--;
	while (right < all->count && all->keys[right].shared_bytes >= limit)
		right++;
	return Max(all->keys[left].shared_bytes,
			   right < all->count ? all->keys[right].shared_bytes : 0);
}

static int
characters_later(const char *text, int offset, int characters)
{
	return offset +
		   pg_mbcharcliplen(text + offset, (int) strlen(text + offset), characters);
}

/* Go back a few characters from a fork, but not past the start of its word. */
static int
start_of_word(const char *text, int fork)
{
	const int characters = pg_mbstrlen_with_len(text, fork);
	int start = characters_later(text, 0, Max(characters - MOST_BEFORE_FORK, 0));

	for (int offset = start; offset < fork; offset++)
		if (!IS_HIGHBIT_SET(text[offset]) && !isalnum((unsigned char) text[offset]))
			start = offset;
	return start;
}

/* Append the bytes from "start" to "end" that are not shown yet; return the new end. */
static int
show_stretch(StringInfo shown, const char *text, int shown_end, int start, int end)
{
	if (start > shown_end + (int) strlen(ELLIPSIS))
		appendStringInfoString(shown, ELLIPSIS);
	else
		start = shown_end;
	if (end > start)
		appendBinaryStringInfo(shown, text + start, end - start);
	return Max(end, shown_end);
}

static Label
show_forks(const LongKeys *all, int key)
{
	const char *text = all->keys[key].text;
	const Label plain = label_make(text, VALUE_COLUMNS);
	int forks[MAX_FORKS];
	int count = 0;
	int end;
	StringInfoData shown;
	Label label;

	for (int fork = fork_before(all, key, PG_INT32_MAX); fork > 0 && count < MAX_FORKS;
		 fork = fork_before(all, key, fork))
		forks[count++] = fork;

	/* If the start of the key shows its last fork, that will do. */
	if (count == 0 ||
		(forks[0] < VALUE_COLUMNS * MAX_MULTIBYTE_CHAR_LEN &&
		 label_make(pnstrdup(text, characters_later(text, forks[0], 1)), LABEL_WHOLE)
					 .columns +
				 (int) strlen(ELLIPSIS) <=
			 VALUE_COLUMNS))
		return plain;

	initStringInfo(&shown);
	end = show_stretch(&shown, text, 0, 0, characters_later(text, 0, HEAD_CHARACTERS));
	while (count-- > 0)
		end = show_stretch(&shown, text, end, start_of_word(text, forks[count]),
						   characters_later(text, forks[count], AFTER_FORK));

	/* Fill the rest of the cell with what follows, and never hide less than "...". */
	end = show_stretch(
		&shown, text, end, end,
		characters_later(
			text, end,
			Max(VALUE_COLUMNS - pg_mbstrlen(shown.data) - (int) strlen(ELLIPSIS), 0)));
	appendStringInfoString(&shown, strlen(text + end) > strlen(ELLIPSIS) ? ELLIPSIS :
																		   text + end);
	label = label_make(shown.data, LABEL_WHOLE);
	label.is_cut = true;
	return label;
}

static const LongKey *
find_key(const LongKeys *all, const char *text)
{
	int low = 0;
	int high = all->count - 1;

	while (low < high)
	{
		const int middle = (low + high) / 2;

		if (strcmp(all->keys[middle].text, text) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return &all->keys[low];
}

static Label
cut_again(const LongKeys *all, const Label *label)
{
	if (label->parts != NULL)
		return label_join(cut_again(all, &label->parts[0]),
						  cut_again(all, &label->parts[1]));
	return label->whole != NULL ? find_key(all, label->whole)->label : *label;
}

void
keys_tell_apart(Sketch *sketch)
{
	List *texts = NIL;
	LongKeys all;
	ListCell *item;

	foreach(item, sketch->cut_cells)
		texts = collect_texts(texts, &((const Cell *) lfirst(item))->label);
	all = sort_distinct(texts);
	for (int key = 0; key < all.count; key++)
	{
		CHECK_FOR_INTERRUPTS();
		all.keys[key].label = show_forks(&all, key);
	}
	foreach(item, sketch->cut_cells)
	{
		Cell *cell = lfirst(item);

		cell->label = cut_again(&all, &cell->label);
		cell->columns = cell->label.columns;
	}
	sketch->cut_cells = NIL;
}
