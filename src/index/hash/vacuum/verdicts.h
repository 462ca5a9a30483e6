/*
 * Ask VACUUM about the rows of a hash index in table order, and remember its answers.
 *
 * VACUUM searches its list of dead rows for each question.  In the order of hash values
 * nearly every search misses the processor's caches, and that is most of the time that
 * sweeping the index takes.  In table order each search follows the path of the last.
 */
#ifndef LH_HASH_VERDICTS_H
#define LH_HASH_VERDICTS_H

#include "index/hash/vacuum/vacuum.h"

/*
 * Make the sweep's callback answer from memory where it can.  That memory is allocated
 * in the current context.
 */
extern void verdicts_gather(Sweep *sweep);

#endif
