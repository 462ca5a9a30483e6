/* Sketch one bucket of a hash index, with its chain and its posting lists. */
#include "postgres.h"

#include "index/hash/am/key.h"
#include "index/hash/describe.h"
#include "index/hash/page/posting.h"
#include "inspect/draw/model/census.h"
#include "inspect/draw/model/survey.h"

#define DRAWN_CHAIN_PAGES 5
#define DRAWN_POSTING_PAGES 3
#define DRAWN_LISTS 4	  /* of a bucket */
#define DRAWN_ADDRESSES 4 /* on a posting page */
#define ABRIDGED_CELLS 3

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
posting_box(Survey *survey, BlockNumber block, const RowList *rows)
{
	Box *box = box_make(BOX_POSTING, block);

	if (rows->count == 0 || rows->count > DRAWN_ADDRESSES)
	{
		box_add_cell(box, CELL_REMARK,
					 label_printf("%s", label_count(rows->count, "row", "rows")));
		if (rows->count > 0)
			survey_leave_out(survey, "the row addresses on long posting pages");
		return box;
	}
	for (int i = 0; i < rows->count; i++)
		box_add_cell(box, CELL_KEY,
					 label_printf("(%u,%u)", ItemPointerGetBlockNumber(&rows->rows[i]),
								  ItemPointerGetOffsetNumber(&rows->rows[i])))
			->row = rows->rows[i];
	return box;
}

static List *
sketch_posting_pages(Survey *survey, const Bucket *bucket, PostingCursor cursor)
{
	List *pages = NIL;
	int counted = 0;

	while (cursor.next != NO_BLOCK && list_length(pages) < DRAWN_POSTING_PAGES)
	{
		const BlockNumber block = cursor.next;
		const RowList rows = read_posting_page(bucket, &cursor);

		pages = lappend(pages, posting_box(survey, block, &rows));
	}
	if (cursor.next == NO_BLOCK)
		return pages;

	for (; cursor.next != NO_BLOCK && may_count_page(survey, counted); counted++)
	{
		const RowList rows = read_posting_page(bucket, &cursor);

		if (rows.rows != NULL)
			pfree(rows.rows);
	}
	survey_leave_out(survey, "the ends of long posting lists");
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
		survey_leave_out(survey, psprintf("a bucket's posting lists after the first %d",
										  DRAWN_LISTS));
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
	key->cell->row = key->rows[0];
	survey->pending = lappend(survey->pending, key);
}

static void
orient_entries(const HashIndex *index, const Contents *contents)
{
	for (int i = 0; i < contents->count; i++)
		contents->entries[i].hash = key_orient(index, contents->entries[i].hash);
}

/* A page's entries, in the order of their hash values as the user knows them. */
static Contents
read_entries(const HashIndex *index, const Chain *chain)
{
	Contents contents = {0};

	contents_read_page(&contents, chain);
	if (contents.count > index->settings.capacity)
		page_corrupt(index->relation, BufferGetBlockNumber(chain->buffer),
					 "the page holds %d entries, but has room for %u",
					 (int) contents.count, index->settings.capacity);
	orient_entries(index, &contents);
	view_sort(&contents);
	orient_entries(index, &contents);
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
	survey_leave_out(survey,
					 psprintf("all but %d entries of each page that has over %d",
							  ABRIDGED_CELLS, MAX_CELLS));
}

static void
sketch_page(Survey *survey, const Chain *chain, BucketSketch *drawn, BoxKind kind)
{
	const int capacity = survey->meta.settings.capacity;
	const Contents contents = read_entries(survey->index, chain);
	const int count = (int) contents.count;
	Box *box = box_make(kind, BufferGetBlockNumber(chain->buffer));

	survey->entries += count;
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
	survey->hides_loads = survey->has_unread_pages = true;
	survey_leave_out(survey, "the ends of long overflow chains");
}

/* The bits that a stored slot or bucket number stands for; "any" if none matter. */
Label
label_binary(const Survey *survey, uint32 number, int bits)
{
	return label_printf("%s",
						bits == 0 ? "any" : hash_binary(survey->index, number, bits));
}

/* What the hash values of a bucket have in common. */
static Label
rule_of(const Survey *survey, const BucketHeader *header)
{
	if (survey->meta.settings.function == HASH_FUNCTION_FRACTION)
		return label_printf("%u/%u to %u/%u", header->number, header->modulus,
							header->number + 1, header->modulus);
	if (is_binary(survey))
		return label_binary(survey, header->number, view_depth(header->modulus));
	return label_printf("h mod %u", header->modulus);
}

BucketSketch *
sketch_bucket(Survey *survey, const Bucket *bucket)
{
	const BucketHeader *header = &bucket->page->header;
	BucketSketch *drawn;
	ListCell *item;

	foreach(item, survey->sketch.buckets)
		if (((const BucketSketch *) lfirst(item))->number == header->number)
			return lfirst(item);

	drawn = palloc0(sizeof(BucketSketch));
	drawn->number = header->number;
	drawn->name = survey->sketch.has_directory ?
					  label_printf("%s", hash_trace_bucket(bucket)) :
					  label_printf("%u", header->number);
	drawn->depth = view_depth(header->modulus);
	drawn->rule = rule_of(survey, header);
	drawn->first_slot = list_length(survey->sketch.slots);
	sketch_chain(survey, bucket, drawn);
	survey->sketch.buckets = lappend(survey->sketch.buckets, drawn);
	return drawn;
}
