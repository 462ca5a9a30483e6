/* The WITH options of the hash indexes. */
#include "postgres.h"

#include "access/reloptions.h"

#include "index/hash/am/key.h"
#include "index/hash/am/key_parts.h"
#include "index/hash/am/options.h"

#define NOT_GIVEN (-1)
#define MAX_BUCKETS (1 << 30)

/* Unless bucket_capacity is given, the metapage hears of one insert in this many. */
#define COUNT_STEP 32

/* A posting page that starts with fewer rows would be mostly waste. */
#define MAX_INLINE_ROWS (MAX_CAPACITY / 3)

typedef struct HashOptions
{
	int32 varlena_header;
	int buckets;
	int bucket_capacity;
	int hash_function;
	int fillfactor;
	int split_policy;
	int shrink_below;
	int shrink_policy;
	int hash_bits;
	int bit_order;
	int duplicates;
} HashOptions;

static const HashOptions no_options = {.buckets = NOT_GIVEN,
									   .bucket_capacity = NOT_GIVEN,
									   .fillfactor = NOT_GIVEN,
									   .shrink_below = NOT_GIVEN,
									   .hash_bits = NOT_GIVEN};

static relopt_enum_elt_def function_names[] = {
	{"default", HASH_FUNCTION_DEFAULT},
	{"identity", HASH_FUNCTION_IDENTITY},
	{"multiplicative", HASH_FUNCTION_MULTIPLICATIVE},
	{"fraction", HASH_FUNCTION_FRACTION},
	{NULL, 0}};

static relopt_enum_elt_def split_names[] = {{"load", SPLIT_ON_LOAD},
											{"overflow", SPLIT_ON_OVERFLOW},
											{"manual", SPLIT_ON_REQUEST},
											{NULL, 0}};

static relopt_enum_elt_def shrink_names[] = {
	{"load", SHRINK_ON_LOAD}, {"empty", SHRINK_WHILE_EMPTY}, {NULL, 0}};

static relopt_enum_elt_def bit_order_names[] = {
	{"low", LOW_BITS_FIRST}, {"high", HIGH_BITS_FIRST}, {NULL, 0}};

static relopt_enum_elt_def duplicates_names[] = {
	{"posting", DUPLICATES_IN_POSTING_LISTS},
	{"chain", DUPLICATES_IN_CHAINS},
	{NULL, 0}};

#define OPTION(name, type)                                                             \
	{                                                                                  \
		.optname = #name, .opttype = (type), .offset = offsetof(HashOptions, name)     \
	}

#define COMMON_OPTIONS                                                                 \
	OPTION(buckets, RELOPT_TYPE_INT), OPTION(bucket_capacity, RELOPT_TYPE_INT),        \
		OPTION(hash_function, RELOPT_TYPE_ENUM), OPTION(fillfactor, RELOPT_TYPE_INT),  \
		OPTION(hash_bits, RELOPT_TYPE_INT), OPTION(duplicates, RELOPT_TYPE_ENUM)

static const relopt_parse_elt linear_fields[] = {
	COMMON_OPTIONS, OPTION(split_policy, RELOPT_TYPE_ENUM),
	OPTION(shrink_policy, RELOPT_TYPE_ENUM), OPTION(shrink_below, RELOPT_TYPE_INT)};
static const relopt_parse_elt extendible_fields[] = {
	COMMON_OPTIONS, OPTION(bit_order, RELOPT_TYPE_ENUM)};
static const relopt_parse_elt static_fields[] = {COMMON_OPTIONS};

static relopt_kind linear_kind;
static relopt_kind extendible_kind;
static relopt_kind static_kind;

/* A stronger lock would also apply to every table's option of the same name. */
void
hash_options_init(void)
{
	const LOCKMODE lock = ShareUpdateExclusiveLock;
	bits32 all;

	linear_kind = add_reloption_kind();
	extendible_kind = add_reloption_kind();
	static_kind = add_reloption_kind();
	all = linear_kind | extendible_kind | static_kind;

	add_int_reloption(all, "buckets", "Buckets to start with", NOT_GIVEN, 1,
					  MAX_BUCKETS, lock);
	add_int_reloption(all, "bucket_capacity", "Most entries on a page", NOT_GIVEN, 2,
					  MAX_CAPACITY, lock);
	add_enum_reloption(
		all, "hash_function", "How keys are hashed", function_names,
		HASH_FUNCTION_DEFAULT,
		"Valid values are \"default\", \"identity\", \"multiplicative\" and \"fraction\".",
		lock);
	add_int_reloption(all, "fillfactor", "Percent that a build fills", NOT_GIVEN, 10,
					  100, lock);
	add_int_reloption(all, "hash_bits", "Bits in a hash value", NOT_GIVEN, 1, 32, lock);
	add_enum_reloption(all, "duplicates", "Where the rows of one hash value go",
					   duplicates_names, DUPLICATES_IN_POSTING_LISTS,
					   "Valid values are \"posting\" and \"chain\".", lock);
	add_enum_reloption(extendible_kind, "bit_order", "Which bits the directory uses",
					   bit_order_names, LOW_BITS_FIRST,
					   "Valid values are \"low\" and \"high\".", lock);
	add_enum_reloption(linear_kind, "split_policy", "What causes a split", split_names,
					   SPLIT_ON_LOAD,
					   "Valid values are \"load\", \"overflow\" and \"manual\".", lock);
	add_enum_reloption(linear_kind, "shrink_policy", "What causes a merge",
					   shrink_names, SHRINK_ON_LOAD,
					   "Valid values are \"load\" and \"empty\".", lock);
	add_int_reloption(linear_kind, "shrink_below",
					  "Load under which VACUUM merges buckets", NOT_GIVEN, 0, 99, lock);
}

static int
given_or(int value, int otherwise)
{
	return value != NOT_GIVEN ? value : otherwise;
}

/* Refuse a hash function that does not go with the method or with hash_bits. */
static void
check_hashing(const HashOptions *parsed, IndexMethod method)
{
	if (parsed->hash_function == HASH_FUNCTION_FRACTION && method != METHOD_SHASH)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("hash function \"fraction\" is only for shash"),
			errdetail("It depends on the number of buckets, which must never change."),
			errhint("Use \"multiplicative\" in an index that grows."));
	if (parsed->hash_bits != NOT_GIVEN &&
		parsed->hash_function != HASH_FUNCTION_IDENTITY)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("option \"hash_bits\" needs hash_function = identity"));
}

bytea *
options_parse_linear(Datum options, bool validate)
{
	HashOptions *parsed =
		build_reloptions(options, validate, linear_kind, sizeof(HashOptions),
						 linear_fields, lengthof(linear_fields));
	const int fillfactor =
		given_or(parsed->fillfactor, linear_scheme.default_fillfactor);

	if (!validate)
		return (bytea *) parsed;
	check_hashing(parsed, METHOD_LHASH);
	if (parsed->shrink_below >= fillfactor)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("option \"shrink_below\" must be less than \"fillfactor\""),
			errdetail(
				"With a fillfactor of %d, valid values are between \"0\" and \"%d\".",
				fillfactor, fillfactor - 1));
	return (bytea *) parsed;
}

/* Short hash values would put terms in the lists that belong to no term. */
bytea *
options_parse_inverted(Datum options, bool validate)
{
	bytea *parsed = options_parse_linear(options, validate);

	if (validate && ((const HashOptions *) parsed)->hash_bits != NOT_GIVEN)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("option \"hash_bits\" is not for inverted indexes"));
	return parsed;
}

bytea *
options_parse_static(Datum options, bool validate)
{
	HashOptions *parsed =
		build_reloptions(options, validate, static_kind, sizeof(HashOptions),
						 static_fields, lengthof(static_fields));

	if (validate)
		check_hashing(parsed, METHOD_SHASH);
	return (bytea *) parsed;
}

bytea *
options_parse_extendible(Datum options, bool validate)
{
	HashOptions *parsed =
		build_reloptions(options, validate, extendible_kind, sizeof(HashOptions),
						 extendible_fields, lengthof(extendible_fields));
	const uint32 buckets = given_or(parsed->buckets, 1);

	if (!validate)
		return (bytea *) parsed;
	check_hashing(parsed, METHOD_EHASH);
	if (pg_popcount32(buckets) != 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("option \"buckets\" must be a power of two for ehash"),
				errdetail("The nearest valid values are \"%u\" and \"%u\".",
						  pg_prevpower2_32(buckets), pg_nextpower2_32(buckets)));
	if (pg_leftmost_one_pos32(buckets) > given_or(parsed->hash_bits, 32))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("option \"buckets\" is too large for \"hash_bits\""),
				errdetail("A directory of %u slots uses %d bits of a hash value.",
						  buckets, pg_leftmost_one_pos32(buckets)));
	return (bytea *) parsed;
}

static const HashOptions *
given_options(const bytea *parsed)
{
	return parsed != NULL ? (const HashOptions *) parsed : &no_options;
}

static bool
function_suits(Relation relation, const bytea *options, int level, const char *hint)
{
	if (given_options(options)->hash_function == HASH_FUNCTION_DEFAULT ||
		key_is_one_integer(relation))
		return true;
	ereport(level, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("option \"hash_function\" does not suit the key of index \"%s\"",
				   RelationGetRelationName(relation)),
			errdetail(
				"\"identity\", \"multiplicative\" and \"fraction\" take one column of "
				"type smallint, integer or bigint; \"default\" takes any key."),
			hint != NULL ? errhint("%s", hint) : 0);
	return false;
}

void
options_check_function(Relation relation, const bytea *options)
{
	if (hash_scheme_of(relation) != NULL)
		function_suits(relation, options, ERROR, NULL);
}

void
options_check_change(Relation relation, const bytea *options)
{
	if (hash_scheme_of(relation) != NULL &&
		given_options(options)->hash_function !=
			given_options(relation->rd_options)->hash_function)
		options_check_function(relation, options);
}

/* Version 1.0 let ALTER INDEX set any function, and that must not block a rebuild. */
static HashFunction
choose_function(Relation relation)
{
	const HashFunction given = given_options(relation->rd_options)->hash_function;

	if (given != HASH_FUNCTION_DEFAULT &&
		function_suits(
			relation, relation->rd_options, WARNING,
			"The default is used instead. Run ALTER INDEX ... RESET (hash_function), or a dump of the index will not restore."))
		return given;
	return parts_of_key(relation).has_fields ||
				   parts_of_key(relation).has_collated_name ?
			   HASH_FUNCTION_BY_PARTS :
			   HASH_FUNCTION_DEFAULT;
}

HashSettings
options_to_settings(Relation relation)
{
	const HashOptions *options = given_options(relation->rd_options);
	const int capacity = given_or(options->bucket_capacity, MAX_CAPACITY);
	const int fillfactor =
		given_or(options->fillfactor, hash_scheme_of(relation)->default_fillfactor);

	return (HashSettings){
		.base_buckets = given_or(options->buckets, 0),
		.capacity = capacity,
		.posting_capacity = given_or(options->bucket_capacity, MAX_POSTING_ITEMS),
		.inline_limit = Min(capacity, MAX_INLINE_ROWS),
		.count_step = options->bucket_capacity != NOT_GIVEN ? 1 : COUNT_STEP,
		.function = choose_function(relation),
		.split_policy = options->split_policy,
		.fillfactor = fillfactor,
		.shrink_below = given_or(options->shrink_below, fillfactor / 2)};
}

/* The options that the method lacks are zero, which is their default. */
HashVariant
options_to_variant(Relation relation)
{
	const HashOptions *options = given_options(relation->rd_options);

	return (HashVariant){.hash_bits = given_or(options->hash_bits, 0),
						 .bit_order = options->bit_order,
						 .duplicates = options->duplicates,
						 .shrink_policy = options->shrink_policy};
}

bool
options_need_size_first(Relation relation)
{
	const HashOptions *options = given_options(relation->rd_options);

	return options->hash_function == HASH_FUNCTION_FRACTION &&
		   options->buckets == NOT_GIVEN;
}
