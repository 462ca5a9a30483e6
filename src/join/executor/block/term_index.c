/*
 * Search a block by an OR of equalities, or by membership of an array.
 *
 * Each row has a set of terms: a hash for each equality, and for each element of an
 * array.  Two rows can match only if they have a term in common.  The block's directory
 * lists each held row under each of its terms, in order of the terms.
 *
 *		a.email = b.email OR a.phone = b.phone
 *
 *		h(email "ann@") -> row 1
 *		h(phone 555) -> row 1, row 2
 *
 * A row that several terms find is returned once, because it is stamped with the number
 * of the probe.  One with more terms than there is room for is listed under a term that
 * every probe has.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/memutils.h"

#include "join/executor/block/block_search.h"
#include "join/executor/keys/computed_keys.h"
#include "join/executor/keys/key_hash.h"
#include "join/executor/node.h"

#define EVERY_PROBES_TERM 0
#define FIRST_TERMS 16

/* The term is in the high half, and the RowRef in the low. */
typedef uint64 Posting;

#define POSTINGS_PER_ENTRY (ROW_ENTRY_BYTES / sizeof(Posting))

#define ST_SORT sort_postings
#define ST_ELEMENT_TYPE Posting
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

typedef struct TermIndex
{
	BlockSearch search;
	KeyHasher hasher;
	MemoryContext row_context; /* for the terms of one row, and its detoasted arrays */
	uint32 *terms;
	int nterms;
	int max_terms;

	const Posting *postings;
	Size npostings;

	/* The search under way. */
	uint32 stamp;
	int next_term;
	Size next_posting; /* 0 until the term has been looked up */
} TermIndex;

static void
add_term(TermIndex *index, uint32 term)
{
	if (index->nterms == index->max_terms)
	{
		index->max_terms *= 2;
		index->terms = repalloc_huge(index->terms, index->max_terms * sizeof(uint32));
	}
	index->terms[index->nterms++] = term;
}

static void
add_value(TermIndex *index, int key, Side side, Datum value)
{
	uint64 hash = key_hash_datum(&index->hasher, key, side, value);

	add_term(index, (uint32) scramble(key_word_extend(key, hash)) | 1);
}

static void
add_elements(TermIndex *index, int key, Side side, Datum array)
{
	ArrayIterator elements = array_create_iterator(DatumGetArrayTypeP(array), 0, NULL);
	Datum value;
	bool isnull;

	while (array_iterate(elements, &value, &isnull))
	{
		CHECK_FOR_INTERRUPTS();
		if (!isnull)
			add_value(index, key, side, value);
	}
}

static void
find_terms(TermIndex *index, const JoinInput *input, const Row *row)
{
	MemoryContext caller = MemoryContextSwitchTo(index->row_context);

	MemoryContextReset(index->row_context);
	index->nterms = 0;
	index->max_terms = FIRST_TERMS;
	index->terms = palloc(FIRST_TERMS * sizeof(uint32));
	for (int key = 0; key < input->nkeys; key++)
	{
		const JoinKey *term = index->hasher.keys[key].key;

		if (term->role != KEY_TERM || row_key_is_null(input, row, key))
			continue;
		if (term->is_array[input->side])
			add_elements(index, key, input->side, row_key_value(input, row, key));
		else
			add_value(index, key, input->side, row_key_value(input, row, key));
	}
	MemoryContextSwitchTo(caller);
}

/* Besides each row's own entry, the index may take as much memory as its block. */
static Size
most_postings(const RowBlock *block)
{
	Size more_bytes = budget_is_textbook(block->budget) ? 0 : block->limit_bytes;

	return (block->nrows + more_bytes / ROW_ENTRY_BYTES) * POSTINGS_PER_ENTRY;
}

/* List a row under the terms just found.  The block's rows may move. */
static void
post_row(TermIndex *index, RowRef ref, uint32 rows_after)
{
	RowBlock *block = index->search.block;
	Size most = most_postings(block);
	Size needed;
	Posting *postings;

	if (index->npostings + index->nterms + rows_after > most)
	{
		index->nterms = 0;
		add_term(index, EVERY_PROBES_TERM);
	}
	needed = index->npostings + index->nterms;
	if (block->row_bytes + needed * sizeof(Posting) > block->space.bytes)
		row_block_directory(block, Min(2 * needed, most) / POSTINGS_PER_ENTRY);
	postings = (Posting *) row_block_directory(block, 0);
	for (int i = 0; i < index->nterms; i++)
		postings[index->npostings++] = (Posting) index->terms[i] << 32 | ref;
}

static void
build_index(BlockSearch *search)
{
	TermIndex *index = (TermIndex *) search;
	RowBlock *block = search->block;
	RowRef ref = NO_ROW + 1;
	Posting *postings;

	index->npostings = 0;
	index->stamp = 0;
	for (uint32 left = block->nrows; left > 0; left--)
	{
		Row *row = row_block_row(block, ref);
		RowRef next = ref + (RowRef) (row_size(row) / ROW_ALIGNMENT);

		CHECK_FOR_INTERRUPTS();
		if (row_can_match(search->held, row) && !row_is_keyless(search->held, row))
		{
			row->link = 0;
			find_terms(index, search->held, row);
			post_row(index, ref, left - 1);
		}
		ref = next;
	}
	index->postings = postings = (Posting *) row_block_directory(block, 0);
	sort_postings(postings, index->npostings);
}

static Size
first_posting_from(const TermIndex *index, Posting least)
{
	Size start = 0;
	Size end = index->npostings;

	while (start < end)
	{
		Size middle = start + (end - start) / 2;

		if (index->postings[middle] < least)
			start = middle + 1;
		else
			end = middle;
	}
	return start;
}

static Row *
next_with_term(BlockSearch *search, const Row *probe, const Row *previous)
{
	TermIndex *index = (TermIndex *) search;

	for (; index->next_term < index->nterms; index->next_term++)
	{
		uint32 term = index->terms[index->next_term];

		if (index->next_posting == 0)
			index->next_posting = first_posting_from(index, (Posting) term << 32);
		while (index->next_posting < index->npostings &&
			   index->postings[index->next_posting] >> 32 == term)
		{
			Row *row = row_block_row(search->block,
									 (RowRef) index->postings[index->next_posting++]);

			CHECK_FOR_INTERRUPTS();
			if (row->link == index->stamp)
				continue;
			row->link = index->stamp;
			return row;
		}
		index->next_posting = 0;
	}
	return NULL;
}

static Row *
first_with_term(BlockSearch *search, const Row *probe)
{
	TermIndex *index = (TermIndex *) search;

	/* After four billion probes, an old stamp could be taken for the new one. */
	if (unlikely(index->stamp == PG_UINT32_MAX))
		build_index(search);
	index->stamp++;
	find_terms(index, search->passing, probe);
	if (index->npostings > 0 && index->postings[0] >> 32 == EVERY_PROBES_TERM)
		add_term(index, EVERY_PROBES_TERM);
	index->next_term = 0;
	index->next_posting = 0;
	return next_with_term(search, probe, NULL);
}

BlockSearch *
term_index_create(const JoinNode *join)
{
	TermIndex *index = palloc0(sizeof(TermIndex));

	index->search = (BlockSearch){
		.arrange = build_index, .first = first_with_term, .next = next_with_term};
	key_hasher_init(&index->hasher, join);
	index->row_context = AllocSetContextCreate(
		CurrentMemoryContext, "linear_hash terms", ALLOCSET_SMALL_SIZES);
	return &index->search;
}
