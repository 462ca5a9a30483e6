/*
 * Sketch a hash index.
 *
 * An entry holds a hash value and no key, so the keys are fetched from the
 * table, once every bucket has been read and unlocked.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "index/hash/key.h"
#include "index/hash/posting.h"
#include "inspect/draw/census.h"
#include "inspect/draw/keys.h"
#include "inspect/hash_view.h"

/* An index with more slots than this is drawn in part. */
#define SLOTS_OF_SMALL_PAGES 64
#define SLOTS_OF_LARGE_PAGES 16

#define DRAWN_CHAIN_PAGES 5
#define DRAWN_POSTING_PAGES 3
#define DRAWN_LISTS 4	  /* of a bucket */
#define DRAWN_ADDRESSES 4 /* on a posting page */
#define ABRIDGED_CELLS 3

/* Pages that a picture may read only to say how many it leaves out. */
#define COUNTING_BUDGET 4000

/* Rows of a posting list that are tried for one that shows its key. */
#define KEY_CANDIDATES 8

#define ATTEMPTS 3

/* A cell that has yet to get its key. */
typedef struct PendingKey
{
	Cell *cell;
	uint32 hash;
	int count;
	ItemPointerData rows[KEY_CANDIDATES];
} PendingKey;

typedef struct Survey
{
	Sketch sketch;
	HashIndex *index;
	HashMeta meta;
	List *pending;	/* of PendingKey */
	uint32 covered; /* the slots below this are drawn, or left out */
	int budget;
	bool hides_loads; /* a reader could not tell how full every bucket is */
} Survey;

static bool
has_small_pages(const Survey *survey)
{
	return survey->meta.settings.capacity <= MAX_CELLS;
}

static void
leave_out(Survey *survey, const char *what)
{
	sketch_note(&survey->sketch, label_printf("Left out: %s.", what));
}

static bool
may_count_page(Survey *survey, int counted)
{
	return counted < MAX_CHAIN_PAGES && survey->budget-- > 0;
}

static Box *
undrawn_pages(int counted, bool reached_end)
{
	if (!reached_end && counted == 0)
		return box_make_gap(label_printf("more pages"));
	return box_make_gap(label_printf("%s%s", reached_end ? "" : "over ",
									 label_count(counted, "more page", "more pages")));
}

/* ---- Posting lists ---- */

static RowList
read_posting_page(const Bucket *bucket, PostingCursor *cursor)
{
	RowList rows;

	row_list_init(&rows);
	posting_read(bucket, cursor, 1, &rows);
	return rows;
}

static Box *
posting_box(Survey *survey, const RowList *rows)
{
	Box *box = box_make(BOX_POSTING);

	if (rows->count == 0 || rows->count > DRAWN_ADDRESSES)
	{
		box_add_cell(box, CELL_REMARK,
					 label_printf("%s", label_count(rows->count, "row", "rows")));
		if (rows->count > 0)
			leave_out(survey, "the row addresses on long posting pages");
		return box;
	}
	for (int i = 0; i < rows->count; i++)
		box_add_cell(box, CELL_KEY,
					 label_printf("(%u,%u)", ItemPointerGetBlockNumber(&rows->rows[i]),
								  ItemPointerGetOffsetNumber(&rows->rows[i])));
	return box;
}

static List *
sketch_posting_pages(Survey *survey, const Bucket *bucket, PostingCursor cursor)
{
	List *pages = NIL;
	int counted = 0;

	while (cursor.next != NO_BLOCK && list_length(pages) < DRAWN_POSTING_PAGES)
	{
		const RowList rows = read_posting_page(bucket, &cursor);

		pages = lappend(pages, posting_box(survey, &rows));
	}
	if (cursor.next == NO_BLOCK)
		return pages;

	for (; cursor.next != NO_BLOCK && may_count_page(survey, counted); counted++)
	{
		const RowList rows = read_posting_page(bucket, &cursor);

		if (rows.rows != NULL)
			pfree(rows.rows);
	}
	leave_out(survey, "the ends of long posting lists");
	return lappend(pages, undrawn_pages(counted, cursor.next == NO_BLOCK));
}

/* The list's entry is the last cell of the bucket's last page so far. */
static void
sketch_posting_list(Survey *survey, const Bucket *bucket, BucketSketch *drawn,
					PostingCursor cursor)
{
	PostingSketch *posting;

	if (list_length(drawn->postings) == DRAWN_LISTS)
	{
		leave_out(survey,
				  psprintf("a bucket's posting lists after the first %d", DRAWN_LISTS));
		return;
	}
	posting = palloc(sizeof(PostingSketch));
	posting->page = list_length(drawn->pages) - 1;
	posting->cell = ((const Box *) llast(drawn->pages))->count - 1;
	posting->pages = sketch_posting_pages(survey, bucket, cursor);
	drawn->postings = lcons(posting, drawn->postings);
}

/* ---- Buckets ---- */

static void
sketch_entry(Survey *survey, const Chain *chain, BucketSketch *drawn, HashEntry entry)
{
	PendingKey *key = palloc0(sizeof(PendingKey));

	key->hash = entry.hash;
	key->cell = box_add_cell(llast(drawn->pages),
							 is_marker(entry.row) ? CELL_LIST : CELL_KEY, (Label){0});
	if (is_marker(entry.row))
	{
		PostingCursor cursor =
			posting_begin(chain->bucket, entry.hash, marker_value(entry.row));
		RowList rows;

		sketch_posting_list(survey, chain->bucket, drawn, cursor);
		rows = read_posting_page(chain->bucket, &cursor);
		while (rows.count > 0 && key->count < KEY_CANDIDATES)
			key->rows[key->count++] = rows.rows[--rows.count];
	}
	else
		key->rows[key->count++] = checked_row(survey->index, chain->buffer, entry.row);
	survey->pending = lappend(survey->pending, key);
}

/* A page's entries by hash value. */
static Contents
read_entries(const HashIndex *index, const Chain *chain)
{
	Contents contents = {0};

	for (Slot slot = 0; slot < slots_per_page(index); slot++)
		if (!is_empty(slots_get(chain->page, slot).row))
			contents_add(&contents, slots_get(chain->page, slot));
	if (contents.count != chain->page->header.count ||
		contents.count > index->settings.capacity)
		page_corrupt(index->relation, BufferGetBlockNumber(chain->buffer),
					 "the page counts %u entries, holds %d and has room for %u",
					 chain->page->header.count, (int) contents.count,
					 index->settings.capacity);
	view_sort(&contents);
	return contents;
}

/* Posting lists come first: each stands for many rows. */
static void
sketch_some_entries(Survey *survey, const Chain *chain, BucketSketch *drawn,
					const Contents *contents)
{
	const Box *box = llast(drawn->pages);

	for (int i = 0; i < contents->count && box->count < ABRIDGED_CELLS; i++)
		if (is_marker(contents->entries[i].row))
			sketch_entry(survey, chain, drawn, contents->entries[i]);
	for (int i = 0; i < contents->count && box->count < ABRIDGED_CELLS; i++)
		if (!is_marker(contents->entries[i].row))
			sketch_entry(survey, chain, drawn, contents->entries[i]);
	survey->hides_loads = true;
	leave_out(survey, psprintf("all but %d entries of each page that has over %d",
							   ABRIDGED_CELLS, MAX_CELLS));
}

static void
sketch_page(Survey *survey, const Chain *chain, BucketSketch *drawn, BoxKind kind)
{
	const int capacity = survey->meta.settings.capacity;
	const Contents contents = read_entries(survey->index, chain);
	const int count = (int) contents.count;
	Box *box = box_make(kind);

	drawn->pages = lappend(drawn->pages, box);
	if (count > MAX_CELLS)
	{
		sketch_some_entries(survey, chain, drawn, &contents);
		box_add_cell(box, CELL_REMARK, label_printf("%3d more", count - box->count));
	}
	else
	{
		for (int i = 0; i < count; i++)
			sketch_entry(survey, chain, drawn, contents.entries[i]);
		if (!has_small_pages(survey))
			box_add_cell(box, CELL_REMARK, label_printf("%3d free", capacity - count));
	}
	while (has_small_pages(survey) && box->count < capacity)
		box_add_cell(box, CELL_EMPTY, label_printf("%s", ""));
	contents_free(&contents);
}

static BoxKind
primary_kind(const Survey *survey, uint32 number)
{
	const HashMeta *meta = &survey->meta;

	if (number < meta->shape.next)
		return BOX_SPLIT_BUCKET;
	if (number >= meta->settings.base_buckets << meta->shape.level)
		return BOX_SPLIT_IMAGE;
	return BOX_BUCKET;
}

static void
sketch_chain(Survey *survey, const Bucket *bucket, BucketSketch *drawn)
{
	Chain chain = chain_begin(bucket);
	int counted = 0;

	for (; chain.page != NULL && chain.length <= DRAWN_CHAIN_PAGES; chain_next(&chain))
		sketch_page(survey, &chain, drawn,
					chain.length == 1 ? primary_kind(survey, drawn->number) :
										BOX_OVERFLOW);
	if (chain.page == NULL)
		return;

	for (; chain.page != NULL && may_count_page(survey, counted); counted++)
		chain_next(&chain);
	if (chain.page != NULL)
		bucket_unlock_page(bucket, chain.buffer);
	drawn->pages = lappend(drawn->pages, undrawn_pages(counted, chain.page == NULL));
	survey->hides_loads = true;
	leave_out(survey, "the ends of long overflow chains");
}

/* The last bits of a number; "any" if none matter. */
static Label
binary_label(uint32 number, int bits)
{
	char digits[DEPTH_COUNT + 1] = "";

	for (int i = 0; i < bits; i++)
		digits[i] = (number >> (bits - 1 - i) & 1) != 0 ? '1' : '0';
	return label_printf("%s", bits == 0 ? "any" : digits);
}

static bool
is_binary(const Survey *survey)
{
	return pg_popcount32(survey->meta.settings.base_buckets) == 1;
}

static BucketSketch *
find_or_sketch_bucket(Survey *survey, const Bucket *bucket)
{
	const BucketHeader *header = &bucket->page->header;
	BucketSketch *drawn;
	ListCell *item;

	foreach(item, survey->sketch.buckets)
		if (((const BucketSketch *) lfirst(item))->number == header->number)
			return lfirst(item);

	drawn = palloc0(sizeof(BucketSketch));
	drawn->number = header->number;
	drawn->depth = view_depth(header->modulus);
	drawn->rule = is_binary(survey) ? binary_label(header->number, drawn->depth) :
									  label_printf("h mod %u", header->modulus);
	drawn->first_slot = list_length(survey->sketch.slots);
	sketch_chain(survey, bucket, drawn);
	survey->sketch.buckets = lappend(survey->sketch.buckets, drawn);
	return drawn;
}

/* ---- Slots ---- */

/* Searching for the slot's number as a hash value fills in the sparse directory. */
static void
sketch_slot(Survey *survey, uint32 number)
{
	SlotSketch *slot = palloc0(sizeof(SlotSketch));
	BucketSketch *drawn;
	Bucket bucket;

	CHECK_FOR_INTERRUPTS();
	bucket_open(&bucket, survey->index, number, FOR_READ);
	drawn = find_or_sketch_bucket(survey, &bucket);
	bucket_close(&bucket);

	drawn->last_slot = list_length(survey->sketch.slots);
	slot->bucket = drawn;
	slot->bits = binary_label(number, survey->sketch.global_depth);
	slot->is_next = survey->sketch.has_next && number == survey->meta.shape.next;
	survey->sketch.slots = lappend(survey->sketch.slots, slot);
}

static void
sketch_gap(Survey *survey, uint32 count)
{
	SlotSketch *slot = palloc0(sizeof(SlotSketch));

	slot->gap = label_printf("%s", survey->sketch.has_directory ?
									   label_count(count, "slot", "slots") :
									   label_count(count, "bucket", "buckets"));
	survey->sketch.slots = lappend(survey->sketch.slots, slot);
}

/* Draw the slots of a range that exist and lie beyond the earlier ranges. */
static void
sketch_range(Survey *survey, int64 from, int64 to)
{
	from = Max(from, survey->covered);
	to = Min(to, hash_slot_count(&survey->meta));
	if (from >= to)
		return;
	if (from > survey->covered)
		sketch_gap(survey, (uint32) from - survey->covered);
	for (survey->covered = (uint32) from; survey->covered < to; survey->covered++)
		sketch_slot(survey, survey->covered);
}

/* Of a large index, draw the places where it grows. */
static void
sketch_slots(Survey *survey)
{
	const HashMeta *meta = &survey->meta;
	const int64 slots = hash_slot_count(meta);
	const int64 next = meta->shape.next;
	const int64 first_image = slots - next;

	if (slots <=
		(has_small_pages(survey) ? SLOTS_OF_SMALL_PAGES : SLOTS_OF_LARGE_PAGES))
	{
		sketch_range(survey, 0, slots);
		return;
	}
	survey->hides_loads = true;
	sketch_range(survey, 0, 4);
	if (survey->sketch.has_directory)
		sketch_range(survey, slots / 2, slots / 2 + 4);
	else
	{
		sketch_range(survey, next - 1, next + 2);
		sketch_range(survey, first_image - 1, first_image + 1);
	}
	sketch_range(survey, slots - 2, slots);
	if (meta->shape.buckets > (uint32) list_length(survey->sketch.buckets))
		leave_out(survey, psprintf("%s of %s buckets",
								   label_number((int64) meta->shape.buckets -
												list_length(survey->sketch.buckets)),
								   label_number(meta->shape.buckets)));
	if (survey->sketch.has_directory)
		leave_out(survey, "the directory slots in the gaps");
}

/* ---- Keys ---- */

/* After a HOT update, an old snapshot may see a key that was never indexed. */
static bool
fetch_key(const Survey *survey, RowKey *key, const PendingKey *pending)
{
	for (int i = 0; i < pending->count; i++)
		if (keys_fetch(key, pending->rows[i]) &&
			(keys_is_huge(key) ||
			 key_hash(survey->index, key->values, key->isnull) == pending->hash))
			return true;
	return false;
}

static Label
hash_label(Survey *survey, uint32 hash)
{
	if (survey->meta.settings.function == HASH_FUNCTION_IDENTITY)
		return label_printf("%u", hash);
	sketch_note(
		&survey->sketch,
		label_printf("# marks a hash value, shown where no row gives the key."));
	return label_printf("#%08x", hash);
}

static void
fill_keys(Survey *survey, Relation table)
{
	RowKey *key = row_key_begin(table, survey->index->relation);
	ListCell *item;

	foreach(item, survey->pending)
	{
		const PendingKey *pending = lfirst(item);
		Cell *cell = pending->cell;

		if (fetch_key(survey, key, pending))
			keys_fill_cell(&survey->sketch, cell, cell->kind, keys_of_row(key));
		else
			keys_fill_cell(&survey->sketch, cell,
						   cell->kind == CELL_LIST ? CELL_LIST : CELL_UNSEEN,
						   hash_label(survey, pending->hash));
	}
	row_key_end(key);
}

static void
widen_cells(const BucketSketch *bucket, int columns)
{
	ListCell *item;

	foreach(item, bucket->pages)
	{
		Box *box = lfirst(item);

		for (int i = 0; i < box->count; i++)
			if (box->cells[i].kind != CELL_REMARK)
				box->cells[i].columns = columns;
	}
}

/* Give every key the room of the widest, so that pages line up. */
static void
align_cells(const Survey *survey)
{
	int columns = 2;
	ListCell *item;

	foreach(item, survey->pending)
		columns = Max(columns, ((const PendingKey *) lfirst(item))->cell->columns);
	foreach(item, survey->sketch.buckets)
		widen_cells(lfirst(item), columns);
}

/* ---- The whole ---- */

static Label
describe(const Survey *survey)
{
	static const char *const functions[] = {[HASH_FUNCTION_DEFAULT] = "",
											[HASH_FUNCTION_IDENTITY] = ", h(k) = k",
											[HASH_FUNCTION_MULTIPLICATIVE] =
												", multiplicative h"};
	const HashMeta *meta = &survey->meta;
	const char *state = "";

	if (survey->sketch.has_next)
		state = psprintf("level %u, next %u, ", meta->shape.level, meta->shape.next);
	else if (survey->sketch.has_directory)
		state = psprintf("global depth %d, ", survey->sketch.global_depth);
	return label_printf("%s%s, %u entries a page%s", state,
						label_count(meta->shape.buckets, "bucket", "buckets"),
						meta->settings.capacity, functions[meta->settings.function]);
}

/* False if a split or a merge came in between. */
static bool
survey_buckets(Survey *survey, const Sketch *blank, HashIndex *index)
{
	*survey = (Survey){.sketch = *blank,
					   .index = index,
					   .meta = hash_read_meta(index),
					   .budget = COUNTING_BUDGET};
	survey->sketch.has_next = index->scheme == &linear_scheme;
	survey->sketch.has_directory = index->scheme == &extendible_scheme;
	survey->sketch.global_depth = view_depth(hash_slot_count(&survey->meta));
	survey->sketch.rule_heading = is_binary(survey) ? "bits" : "by";
	survey->sketch.facts = describe(survey);
	sketch_slots(survey);
	return hash_read_meta(index).shape.version == survey->meta.shape.version;
}

void
sketch_hash(Sketch *sketch, const Inspection *inspection)
{
	HashIndex index;
	Survey survey;
	bool is_steady = false;

	hash_open(&index, inspection->index);
	for (int attempt = 0; attempt < ATTEMPTS && !is_steady; attempt++)
		is_steady = survey_buckets(&survey, sketch, &index);
	if (!is_steady)
		sketch_note(&survey.sketch,
					label_printf("Buckets split or merged while this was drawn."));

	if (survey.hides_loads && survey.meta.shape.buckets > 1)
		census_hash(&survey.sketch, &index, &survey.meta);
	fill_keys(&survey, inspection->table);
	align_cells(&survey);
	*sketch = survey.sketch;
}
