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
} HashOptions;

static const HashOptions no_options = {.buckets = NOT_GIVEN,
									   .bucket_capacity = NOT_GIVEN,
									   .fillfactor = NOT_GIVEN,
									   .shrink_below = NOT_GIVEN};

static relopt_enum_elt_def function_names[] = {
	{"default", HASH_FUNCTION_DEFAULT},
	{"identity", HASH_FUNCTION_IDENTITY},
	{"multiplicative", HASH_FUNCTION_MULTIPLICATIVE},
	{NULL, 0}};

static relopt_enum_elt_def policy_names[] = {
	{"load", SPLIT_ON_LOAD}, {"overflow", SPLIT_ON_OVERFLOW}, {NULL, 0}};

#define OPTION(name, type)                                                             \
	{                                                                                  \
		.optname = #name, .opttype = (type), .offset = offsetof(HashOptions, name)     \
	}

/* The last two are lhash's alone. */
static const relopt_parse_elt fields[] = {
	OPTION(buckets, RELOPT_TYPE_INT),		 OPTION(bucket_capacity, RELOPT_TYPE_INT),
	OPTION(hash_function, RELOPT_TYPE_ENUM), OPTION(fillfactor, RELOPT_TYPE_INT),
	OPTION(split_policy, RELOPT_TYPE_ENUM),	 OPTION(shrink_below, RELOPT_TYPE_INT)};

#define COMMON_FIELDS 4

static relopt_kind linear_kind;
static relopt_kind other_kind;

/* A stronger lock would also apply to every table's option of the same name. */
void
hash_options_init(void)
{
	const LOCKMODE lock = ShareUpdateExclusiveLock;
	bits32 both;

	linear_kind = add_reloption_kind();
	other_kind = add_reloption_kind();
	both = linear_kind | other_kind;

	add_int_reloption(both, "buckets", "Buckets to start with", NOT_GIVEN, 1,
					  MAX_BUCKETS, lock);
	add_int_reloption(both, "bucket_capacity", "Most entries on a page", NOT_GIVEN, 2,
					  MAX_CAPACITY, lock);
	add_enum_reloption(
		both, "hash_function", "How keys are hashed", function_names,
		HASH_FUNCTION_DEFAULT,
		"Valid values are \"default\", \"identity\" and \"multiplicative\".", lock);
	add_int_reloption(both, "fillfactor", "Percent that a build fills", NOT_GIVEN, 10,
					  100, lock);
	add_enum_reloption(linear_kind, "split_policy", "What causes a split", policy_names,
					   SPLIT_ON_LOAD, "Valid values are \"load\" and \"overflow\".",
					   lock);
	add_int_reloption(linear_kind, "shrink_below",
					  "Load under which VACUUM merges buckets", NOT_GIVEN, 0, 99, lock);
}

static int
given_or(int value, int otherwise)
{
	return value != NOT_GIVEN ? value : otherwise;
}

bytea *
options_parse_linear(Datum options, bool validate)
{
	HashOptions *parsed = build_reloptions(
		options, validate, linear_kind, sizeof(HashOptions), fields, lengthof(fields));
	const int fillfactor =
		given_or(parsed->fillfactor, linear_scheme.default_fillfactor);

	if (validate && parsed->shrink_below >= fillfactor)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("option \"shrink_below\" must be less than \"fillfactor\""),
			errdetail(
				"With a fillfactor of %d, valid values are between \"0\" and \"%d\".",
				fillfactor, fillfactor - 1));
	return (bytea *) parsed;
}

bytea *
options_parse_static(Datum options, bool validate)
{
	return build_reloptions(options, validate, other_kind, sizeof(HashOptions), fields,
							COMMON_FIELDS);
}

bytea *
options_parse_extendible(Datum options, bool validate)
{
	HashOptions *parsed = (HashOptions *) options_parse_static(options, validate);

	if (validate && pg_popcount32(given_or(parsed->buckets, 1)) != 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("option \"buckets\" must be a power of two for ehash"),
				errdetail("The nearest valid values are \"%u\" and \"%u\".",
						  pg_prevpower2_32(parsed->buckets),
						  pg_nextpower2_32(parsed->buckets)));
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
			errdetail("\"identity\" and \"multiplicative\" take one column of type "
					  "smallint, integer or bigint; \"default\" takes any key."),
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
