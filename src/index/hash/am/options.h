/* The WITH options of the hash indexes.  Only a build reads them. */
#ifndef LH_HASH_OPTIONS_H
#define LH_HASH_OPTIONS_H

#include "index/hash/hash.h"

extern void hash_options_init(void);

extern bytea *options_parse_linear(Datum options, bool validate);
extern bytea *options_parse_extendible(Datum options, bool validate);
extern bytea *options_parse_inverted(Datum options, bool validate);
extern bytea *options_parse_static(Datum options, bool validate);

/* The settings for a new index.  base_buckets is 0 if the user chose none. */
extern HashSettings options_to_settings(Relation relation);
extern HashVariant options_to_variant(Relation relation);

/* Does the hash function depend on a number of buckets that the user left open? */
extern bool options_need_size_first(Relation relation);

/* Refuse parsed options whose hash_function does not suit the key.  A bptree passes. */
extern void options_check_function(Relation relation, const bytea *options);

/* The same, if they change the index's hash_function. */
extern void options_check_change(Relation relation, const bytea *options);

#endif
