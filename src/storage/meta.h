/*
 * The metapage: block 0 of every index, which says how to read the rest.
 *
 *	0             24      28        30       32             34      40
 *	+-------------+-------+---------+--------+--------------+-------+------+---
 *	| page header | magic | version | method | entry layout | spare | body | 0s
 *	+-------------+-------+---------+--------+--------------+-------+------+---
 *
 * The body is the method's own struct.  It has META_BODY_BYTES to grow into,
 * and what it does not use is zero.
 */
#ifndef LH_META_H
#define LH_META_H

#include "storage/page.h"

#define META_BLOCK 0
#define META_MAGIC 0x4C494E48

/* An index is in format 2 only if a release that knows format 1 would misread it. */
#define META_VERSION 1
#define META_VERSION_WITH_VARIANTS 2

#define META_BODY_BYTES 472

/* Stored on disk: never renumber. */
typedef enum IndexMethod
{
	METHOD_LHASH = 1,
	METHOD_EHASH = 2,
	METHOD_SHASH = 3,
	METHOD_BPTREE = 4,
	METHOD_SPARSE = 5
} IndexMethod;

/* Stored on disk: never renumber. */
typedef enum EntryLayout
{
	ENTRY_HASH_AND_TID = 1,
	ENTRY_KEY_AND_TID = 2,
	ENTRY_KEY_RANGE = 3
} EntryLayout;

typedef struct MetaPage
{
	char page_header[SizeOfPageHeaderData];
	uint32 magic;
	uint16 version;
	uint16 method;		 /* an IndexMethod */
	uint16 entry_layout; /* an EntryLayout */
	uint16 spare[3];
	uint64 body[META_BODY_BYTES / sizeof(uint64)];
} MetaPage;

StaticAssertDecl(offsetof(MetaPage, body) == 40 && sizeof(MetaPage) == 512,
				 "the metapage is a stored format");

/* The method's part of a metapage, as a pointer to the given struct. */
#define META_BODY(type, page) ((type *) ((MetaPage *) (page))->body)

extern void meta_init(Page page, IndexMethod method);

/* Lock the metapage, having checked that this release can read the index. */
extern Buffer meta_lock(Relation index, IndexMethod method, PageAccess access);

#endif
