/* Add advice to errors that the server raises about our indexes. */
#ifndef LH_ADVICE_H
#define LH_ADVICE_H

extern void advice_init(void);

#endif
