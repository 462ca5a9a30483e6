/* Users' text, made safe to print in a terminal and in markup. */
#ifndef LH_DRAW_LABEL_H
#define LH_DRAW_LABEL_H

typedef struct Label
{
	const char *text;	/* in the server's encoding, with no control character */
	const char *markup; /* the same as XML; ASCII, so it suits every encoding */
	int columns;		/* its width in a fixed-width font */
	bool is_cut;
	bool has_right_to_left;

	/* What a cut label was made from, so that it can be cut elsewhere. */
	const char *whole;		   /* a key's text; or */
	const struct Label *parts; /* the two labels that were joined */
} Label;

#define LABEL_WHOLE 1000

/* Cut to at most max_columns.  This may read the catalog: hold no page lock. */
extern Label label_make(const char *text, int max_columns);

/* A label in our own words, which are ASCII.  Safe under a page lock. */
extern Label label_printf(const char *format, ...) pg_attribute_printf(1, 2);

/* Right-to-left letters in either part do not turn the whole round. */
extern Label label_join(Label left, Label right);

/* "12,345" */
extern const char *label_number(int64 number);

/* "1 page", "12,345 pages" */
extern const char *label_count(int64 number, const char *one, const char *many);

#endif
