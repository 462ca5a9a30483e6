/* Hash a join's keys, and test them for equality. */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"

#include "base/compat_join.h"
#include "join/executor/keys/key_hash.h"
#include "join/executor/node.h"

/* One integer key is its own key word, and so need not be stored. */
bool
key_hash_is_exact(const JoinSpec *spec)
{
	return spec->method == METHOD_PARTITIONED_HASH && list_length(spec->keys) == 1 &&
		   key_is_integer(linitial(spec->keys));
}

static void
look_up_functions(HashedKey *hashed, Node *clause)
{
	const JoinKey *key = hashed->key;
	RegProcedure hashes[SIDES];

	key_hash_functions(key, hashes);
	for (int side = 0; side < SIDES; side++)
		fmgr_info(hashes[side], &hashed->hash[side]);
	fmgr_info(get_opcode(key->opno), &hashed->equal);
	fmgr_info_set_expr(clause, &hashed->equal);
}

static HashedKind
hashed_kind(const JoinKey *key)
{
	if (key_is_integer(key))
		return HASHED_INTEGER;
	if (get_opcode(key->opno) == F_TEXTEQ && OidIsValid(key->collation) &&
		get_collation_isdeterministic(key->collation))
		return HASHED_TEXT;
	return HASHED_OTHER;
}

void
key_hasher_init(KeyHasher *hasher, const JoinNode *join)
{
	const JoinSpec *spec = &join->spec;

	*hasher = (KeyHasher){.join = join,
						  .nkeys = list_length(spec->keys),
						  .keys = palloc0(list_length(spec->keys) * sizeof(HashedKey)),
						  .is_exact = key_hash_is_exact(spec)};
	for (int i = 0; i < hasher->nkeys; i++)
	{
		HashedKey *hashed = &hasher->keys[i];

		hashed->key = list_nth(spec->keys, i);
		if (hashed->key->role == KEY_GUARD)
			continue;
		hashed->kind = hashed_kind(hashed->key);
		if (hashed->kind != HASHED_INTEGER)
			look_up_functions(
				hashed, spec_has_terms(spec) ? NULL : list_nth(spec->key_clauses, i));
		else
			for (int side = 0; side < SIDES; side++)
				hashed->integers[side] = integer_type(hashed->key->types[side]);
	}
}

static inline bool
is_plain_text(const HashedKey *hashed, Datum value)
{
	return hashed->kind == HASHED_TEXT && !VARATT_IS_EXTERNAL(DatumGetPointer(value)) &&
		   !VARATT_IS_COMPRESSED(DatumGetPointer(value));
}

static inline uint32
hash_text(const text *value)
{
	return hash_bytes((const unsigned char *) VARDATA_ANY(value),
					  (int) VARSIZE_ANY_EXHDR(value));
}

/*
 * May the key be hashed for a row that would never have reached the join?  A user's
 * function might refuse the value, and so might one that an array's or record's calls.
 */
bool
key_hash_cannot_fail(const KeyHasher *hasher, int key, Side side)
{
	const HashedKey *hashed = &hasher->keys[key];

	return hashed->kind != HASHED_OTHER ||
		   (hashed->hash[side].fn_oid < FirstGenbkiObjectId &&
			get_typtype(hashed->key->types[side]) == TYPTYPE_BASE &&
			(OidIsValid(hashed->key->collation) ||
			 !type_is_collatable(hashed->key->types[side])));
}

uint64
key_hash_datum(KeyHasher *hasher, int key, Side side, Datum value)
{
	HashedKey *hashed = &hasher->keys[key];
	MemoryContext caller;
	uint32 hash;

	if (hashed->kind == HASHED_INTEGER)
		return integer_value(hashed->integers[side], value);
	if (is_plain_text(hashed, value))
		return hash_text((const text *) DatumGetPointer(value));

	caller = MemoryContextSwitchTo(hasher->join->scratch);
	if (hashed->kind == HASHED_TEXT)
		hash = hash_text(DatumGetTextPP(value));
	else
		hash = DatumGetUInt32(
			FunctionCall1Coll(&hashed->hash[side], hashed->key->collation, value));
	MemoryContextSwitchTo(caller);
	MemoryContextReset(hasher->join->scratch);
	return hash;
}

uint64
key_hash_values(KeyHasher *hasher, const JoinInput *input, bool complete)
{
	uint64 hash = 0;

	/* Rows with null keys match nothing, so they can be spread over all partitions. */
	if (!complete)
		return ++hasher->null_keys_seen;
	for (int i = 0; i < hasher->nkeys; i++)
		hash = key_word_extend(
			hash, key_hash_datum(hasher, i, input->side, input_key_value(input, i)));
	return hash;
}

static bool
call_equality(const KeyHasher *hasher, HashedKey *hashed, Datum outer, Datum inner)
{
	LOCAL_FCINFO(call, 2);
	MemoryContext caller = MemoryContextSwitchTo(hasher->join->scratch);
	bool commuted = hashed->key->commuted;
	bool equal;

	InitFunctionCallInfoData(*call, &hashed->equal, 2, hashed->key->collation, NULL,
							 NULL);
	call->args[0] = (NullableDatum){commuted ? inner : outer, false};
	call->args[1] = (NullableDatum){commuted ? outer : inner, false};
	equal = DatumGetBool(FunctionCallInvoke(call)) && !call->isnull;
	MemoryContextSwitchTo(caller);
	MemoryContextReset(hasher->join->scratch);
	return equal;
}

static inline bool
values_equal(const KeyHasher *hasher, HashedKey *hashed, Datum outer, Datum inner)
{
	if (hashed->kind == HASHED_INTEGER)
		return integer_value(hashed->integers[OUTER_SIDE], outer) ==
			   integer_value(hashed->integers[INNER_SIDE], inner);
	if (is_plain_text(hashed, outer) && is_plain_text(hashed, inner))
	{
		const text *a = (const text *) DatumGetPointer(outer);
		const text *b = (const text *) DatumGetPointer(inner);

		return VARSIZE_ANY_EXHDR(a) == VARSIZE_ANY_EXHDR(b) &&
			   memcmp(VARDATA_ANY(a), VARDATA_ANY(b), VARSIZE_ANY_EXHDR(a)) == 0;
	}
	return call_equality(hasher, hashed, outer, inner);
}

/* For rows with no null key, when the hash is not exact. */
bool
key_hash_rows_equal(KeyHasher *hasher, const Row *outer, const Row *inner)
{
	const JoinInput *inputs = hasher->join->inputs;

	for (int i = 0; i < hasher->nkeys; i++)
		if (!values_equal(hasher, &hasher->keys[i],
						  row_key_value(&inputs[OUTER_SIDE], outer, i),
						  row_key_value(&inputs[INNER_SIDE], inner, i)))
			return false;
	return true;
}

/* The same for a row of "input" and the other input's values, which are not packed. */
bool
key_hash_row_has_values(KeyHasher *hasher, const JoinInput *input, const Row *row,
						const Datum *values, const int *key_columns)
{
	for (int i = 0; i < hasher->nkeys; i++)
	{
		Datum pair[SIDES];

		pair[input->side] = row_key_value(input, row, i);
		pair[other_side(input->side)] = values[key_columns[i]];
		if (!values_equal(hasher, &hasher->keys[i], pair[OUTER_SIDE], pair[INNER_SIDE]))
			return false;
	}
	return true;
}
