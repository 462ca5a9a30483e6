# The fault module that the TAP tests load.  Never install it on a server that matters.

PG_CONFIG ?= pg_config
here := $(dir $(firstword $(MAKEFILE_LIST)))

EXTENSION = linear_hash_faults
MODULE_big = linear_hash_faults
OBJS = faults.o
DATA = linear_hash_faults--1.0.sql

override PG_CPPFLAGS += -I$(here)../../src
override with_llvm = no

PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# The PGXS of a server that was built in its own source tree sets no VPATH.
vpath %.c $(here)
vpath %.control $(here)
vpath %.sql $(here)

faults.o: $(here)../../src/base/fault.h
