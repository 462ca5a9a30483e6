/* Write an input's keys as text for the trace, if the user may read them. */
#ifndef LH_JOIN_TRACED_KEYS_H
#define LH_JOIN_TRACED_KEYS_H

#include "join/executor/input/input.h"

extern void input_prepare_trace(JoinInput *input);

#endif
