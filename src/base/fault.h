/*
 * Name the places where a test may make a step fail.
 *
 * The extension itself never fails on purpose.  A test module finds the hook
 * through the server's rendezvous variables and raises an error, a cancel or a
 * crash from it.
 */
#ifndef LH_FAULT_H
#define LH_FAULT_H

#define FAULT_RENDEZVOUS "linear_hash faults"

typedef struct FaultHook
{
	void (*reached)(const char *point);
} FaultHook;

/* The rendezvous slot; it holds NULL until a test module fills it. */
extern const FaultHook *const *fault_hook;

/* Never call this in a critical section. */
static inline void
fault_point(const char *point)
{
	if (unlikely(*fault_hook != NULL))
		(*fault_hook)->reached(point);
}

#endif
