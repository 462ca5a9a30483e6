/*
 * Export only what the server looks up by name, on every version.
 *
 * The library is compiled with hidden symbols, so that names such as
 * trace_note() cannot clash with another extension's.  From PostgreSQL 16 on,
 * PGDLLEXPORT and PG_FUNCTION_INFO_V1 make the exceptions; here 15 learns to.
 * The Makefile includes this file ahead of every source.
 */
#ifndef LH_COMPAT_EXPORT_H
#define LH_COMPAT_EXPORT_H

#include "postgres.h"

#if PG_VERSION_NUM < 160000

#undef PGDLLEXPORT
#define PGDLLEXPORT __attribute__((visibility("default")))

#include "fmgr.h"

#undef PG_FUNCTION_INFO_V1
#define PG_FUNCTION_INFO_V1(name)                                                      \
	PGDLLEXPORT const Pg_finfo_record *pg_finfo_##name(void);                          \
	const Pg_finfo_record *pg_finfo_##name(void)                                       \
	{                                                                                  \
		static const Pg_finfo_record convention = {.api_version = 1};                  \
		return &convention;                                                            \
	}                                                                                  \
	PGDLLEXPORT Datum name(PG_FUNCTION_ARGS)

#endif

#endif
