/*
 * The tests that a scan below one of our joins makes before its own qual.
 *
 * They are the joins' run-time filters and, on a heap page, the simple parts of the
 * qual itself.  Those that reject the most rows for the least work go first.
 */
#ifndef LH_JOIN_SCAN_TESTS_H
#define LH_JOIN_SCAN_TESTS_H

#include "join/executor/filter/selection.h"
#include "join/executor/input/page_scan.h"

typedef struct FilterUse FilterUse;

typedef struct ScanTests
{
	/*
	 * This takes the place of the scan's qual, and runs the filters and then that
	 * qual.  It comes first, so that the scan node leads to the rest.
	 */
	ExprState stand_in;
	ScanState *scan;
	ExprState *qual; /* NULL if there is none, or the tests cover all of it */
	List *tests;
	PageScan *pages; /* if the scan is read a page at a time */
} ScanTests;

extern ScanTests *scan_tests_of(ScanState *scan);
extern void scan_tests_add_filter(ScanTests *tests, FilterUse *use);
extern void scan_tests_add_conditions(ScanTests *tests);
extern void scan_tests_apply(ScanTests *tests, Selection *selection);

#endif
