/* Put into words the steps of an index that the trace does not narrate. */
#ifndef LH_SENTENCES_H
#define LH_SENTENCES_H

#include "access/genam.h"

#include "inspect/draw/model/sketch.h"

/* Such as "Search for k >= 5 and k < 9".  This reads the catalog. */
extern Label sentence_of_search(IndexScanDesc scan);

/* Such as "the root" or "an overflow page of bucket 2". */
extern const char *sentence_name_page(const Sketch *sketch, const Box *box);

#endif
