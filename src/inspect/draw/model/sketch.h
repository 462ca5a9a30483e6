/*
 * What a picture shows, whatever its format.
 *
 *		index --> sketch_hash.c --+            +--> text.c
 *		                          +--> Sketch -+--> dot.c
 *		index --> sketch_tree.c --+            +--> svg.c
 *
 * The left side reads a bounded number of pages and decides what to leave out.
 * The right side decides where things go, and reads no page.
 */
#ifndef LH_DRAW_SKETCH_H
#define LH_DRAW_SKETCH_H

#include "nodes/pg_list.h"

#include "inspect/draw/model/label.h"
#include "inspect/inspect.h"

/* A page or node with more entries than this is abridged. */
#define MAX_CELLS 12

typedef enum CellKind
{
	CELL_EMPTY,
	CELL_KEY,
	CELL_UNSEEN, /* an entry whose row the caller's snapshot does not see */
	CELL_LIST,	 /* an entry that leads to a posting list */
	CELL_REMARK	 /* our own words, such as "590 more" */
} CellKind;

typedef struct Cell
{
	CellKind kind;
	Label label;
	int columns; /* at least the label's */

	/* For a playback: a row that it leads to, or zeros; and whether it stands out. */
	ItemPointerData row;
	bool is_marked;
} Cell;

typedef enum BoxKind
{
	BOX_BUCKET,
	BOX_SPLIT_BUCKET, /* lhash: split in this round */
	BOX_SPLIT_IMAGE,  /* lhash: made in this round */
	BOX_OVERFLOW,
	BOX_POSTING,
	BOX_INNER,
	BOX_LEAF,
	BOX_GAP /* one remark, in place of pages that are left out */
} BoxKind;

/* A page. */
typedef struct Box
{
	BoxKind kind;
	BlockNumber block; /* 0 for a gap */
	int count;
	Cell cells[MAX_CELLS + 1];

	/* What a frame of a playback says of it. */
	bool is_changed;
	bool is_read;
	bool is_unwritten; /* a bulk load has yet to write it */
	int visit;		   /* its place, from 1, among the pages that were read; or 0 */
} Box;

typedef struct PostingSketch
{
	int page; /* where in the bucket its entry is */
	int cell;
	List *pages; /* of Box, newest first */
} PostingSketch;

typedef struct BucketSketch
{
	uint32 number;	/* as stored */
	Label name;		/* its number; in ehash, its bits if the trace names it so */
	int depth;		/* ehash's local depth */
	Label rule;		/* the last bits of its hash values, or "h mod 6" */
	List *pages;	/* of Box: the primary page, then its chain */
	List *postings; /* of PostingSketch, from right to left */
	int first_slot; /* positions in Sketch.slots of the slots that lead here */
	int last_slot;
	bool is_marked; /* in a playback: it is new, or its depth is */
} BucketSketch;

/* A slot of ehash's directory.  In lhash and shash each bucket has just one. */
typedef struct SlotSketch
{
	Label bits;
	bool is_next;
	const BucketSketch *bucket; /* NULL in place of slots that are left out */
	Label gap;					/* and then, how many */
	bool is_marked; /* in a playback: it is new, or leads to another bucket */
} SlotSketch;

typedef struct NodeSketch
{
	Box box;
	List *children; /* of NodeSketch */
	int pointer;	/* the parent's cell that it hangs left of; a gap hangs under it */
	bool has_next;	/* a leaf with a right sibling, or a gap in place of leaves */

	/* Set by sketch_place_tree(). */
	int left;
	int width;
} NodeSketch;

#define MAX_BARS 12

typedef struct Bar
{
	Label label;
	int64 count;
} Bar;

typedef struct Histogram
{
	Label title;
	int count;
	Bar bars[MAX_BARS];
} Histogram;

typedef struct Sketch
{
	Label title;
	Label facts;
	bool facts_are_marked; /* in a playback: they have changed */

	/* A hash index. */
	List *slots;		/* of SlotSketch */
	List *buckets;		/* of BucketSketch */
	bool has_next;		/* lhash */
	bool has_directory; /* ehash */
	int global_depth;
	bool global_depth_is_marked;
	const char *rule_heading;

	/* A tree. */
	NodeSketch *root;

	List *histograms; /* of Histogram */
	List *notes;	  /* of Label: what the marks mean, and what was left out */
	List *cut_cells;  /* of Cell: those whose keys keys_tell_apart() has yet to see */
} Sketch;

/* ---- Reading an index ---- */

/* Sketch an index of any method. */
extern Sketch *sketch_index(const Inspection *inspection);

extern void sketch_hash(Sketch *sketch, const Inspection *inspection);
extern void sketch_tree(Sketch *sketch, const Inspection *inspection);
extern void sketch_sparse(Sketch *sketch, const Inspection *inspection);

/* Add a note, unless the sketch has it already. */
extern void sketch_note(Sketch *sketch, Label note);

extern Box *box_make(BoxKind kind, BlockNumber block);
extern Box *box_make_gap(Label remark);
extern Cell *box_add_cell(Box *box, CellKind kind, Label label);

/* ---- Drawing a sketch ---- */

extern char *draw_text(const Sketch *sketch);
extern char *draw_dot(const Sketch *sketch);
extern char *draw_svg(const Sketch *sketch);

/* The columns of the widest bucket number, rule and slot. */
typedef struct Margins
{
	int number;
	int rule;
	int bits;
} Margins;

extern Margins sketch_margins(const Sketch *sketch);

/* A page's colour in dot and svg. */
extern const char *box_colour(BoxKind kind);

static inline const char *
cell_colour(const Box *box, const Cell *cell)
{
	return box_colour(cell->kind == CELL_LIST ? BOX_POSTING : box->kind);
}

static inline bool
cell_is_faint(const Cell *cell)
{
	return cell->kind == CELL_UNSEEN || cell->kind == CELL_REMARK;
}

/* A bar's length, if the longest has this one.  Only an empty bar has none. */
extern int histogram_scale(const Histogram *histogram, int bar, int longest);
extern int histogram_label_columns(const Histogram *histogram);

/* The pages that it shows: a tree's from the leaves up, and buckets in their order. */
extern List *sketch_boxes(const Sketch *sketch);

/* The children of a list of nodes, in order. */
extern List *sketch_level_below(const List *level);

/* Centre each node over its children, from 0 rightwards.  Returns the width. */
extern int sketch_place_tree(NodeSketch *root, int (*width_of)(const Box *box),
							 int spacing);

#endif
