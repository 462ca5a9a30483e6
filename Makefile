# A PGXS extension: make, make install, make installcheck, with PG_CONFIG=... to
# choose the server.  test/tools/targets.mk adds test, demo, psql and the like.

PG_CONFIG ?= pg_config
root := $(or $(VPATH),$(patsubst %/,%,$(dir $(firstword $(MAKEFILE_LIST)))))
names = $(sort $(basename $(notdir $(wildcard $(root)/$(1)))))

EXTENSION = linear_hash
MODULE_big = linear_hash
SOURCES := $(sort $(shell cd '$(root)' && find src -name '*.c'))
OBJS = $(SOURCES:.c=.o) player_text.o

# Each script is the files of src/install/VERSION, in name order.  CREATE EXTENSION runs
# the 1.0 script and then the upgrade scripts.  A released version's folder never changes.
DATA_built = linear_hash--1.0.sql linear_hash--1.0--1.1.sql
script_parts = $(sort $(wildcard $(root)/src/install/$(1)/*.sql)) $(root)/src/install/$(1)

SCRIPTS_built = linear_hash_workload

# TESTS picks tests of all three kinds by name, and SKIP leaves some out; % is a wildcard.
TESTS = %
SKIP =
chosen = $(filter-out $(SKIP),$(filter $(TESTS),$(call names,$(1))))
REGRESS := $(call chosen,sql/*.sql)
ISOLATION := $(call chosen,test/isolation/specs/*.spec)
PROVE_TESTS := $(patsubst %,test/t/%.pl,$(call chosen,test/t/*.pl))
TAP_TESTS := $(if $(PROVE_TESTS),1)
ENCODING = UTF8
NO_LOCALE = 1
REGRESS_OPTS = --load-extension=linear_hash
ISOLATION_OPTS = --load-extension=linear_hash --inputdir=$(root)/test/isolation

EXTRA_CLEAN = $(OBJS:.o=.d) player_text.c build

override PG_CPPFLAGS += -I$(root)/src -include base/compat_export.h
override PG_CFLAGS += -fvisibility=hidden -MMD -MP

# No bitcode: a function that JIT inlined could not reach the hidden ones it calls.
override with_llvm = no

PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))
ifdef PGXS
include $(PGXS)
else
all install installcheck:
	$(error $(PG_CONFIG) leads to no server headers: set PG_CONFIG, or run "make test", which installs them)
endif

# When building in another folder, take only sources from the checkout, never
# the objects of a build made in it.
VPATH =
vpath %.c $(root)
vpath %.control $(root)

# Any role may load a library in the plugins folder.  The server sees that the link is the same file.
.PHONY: install-plugin uninstall-plugin
install: install-plugin
install-plugin:
	$(MKDIR_P) '$(DESTDIR)$(pkglibdir)/plugins'
	ln -sf ../$(MODULE_big)$(DLSUFFIX) '$(DESTDIR)$(pkglibdir)/plugins/$(MODULE_big)$(DLSUFFIX)'
uninstall: uninstall-plugin
uninstall-plugin:
	rm -f '$(DESTDIR)$(pkglibdir)/plugins/$(MODULE_big)$(DLSUFFIX)'

PG_PROVE_FLAGS += -I test/lib
PROVE_FLAGS = --jobs 2 --timer

$(OBJS): $(root)/Makefile | object-folders
-include $(OBJS:.o=.d)

.PHONY: object-folders
object-folders:
	@mkdir -p $(sort $(dir $(OBJS)))

# The folder is a prerequisite so that removing a part is noticed too.
linear_hash--1.0.sql: $(call script_parts,1.0)
linear_hash--1.0--1.1.sql: $(call script_parts,1.1)
$(DATA_built):
	cat $(filter %.sql,$^) >$@

# A playback carries its style sheet and script, so the library holds each as a string.
c_string = echo 'const char $(1)[] = {' && od -An -v -tu1 $(2) | sed 's/[0-9][0-9]*/&,/g' && echo '0};'
player_text.c: $(root)/src/inspect/playback/player.css $(root)/src/inspect/playback/player.js
	{ echo '#include "inspect/playback/player_text.h"' && \
		$(call c_string,player_style,$<) && $(call c_string,player_script,$(lastword $^)); } >$@

# The command is installed as one file: its modules, marked as loaded, and then the program.
workload_modules := $(call names,src/workload/Workload/*.pm)
linear_hash_workload: $(root)/src/workload/workload.pl $(workload_modules:%=$(root)/src/workload/Workload/%.pm)
	{ head -n 1 $< && echo 'BEGIN { $$INC{"Workload/$$_.pm"} = __FILE__ for qw($(workload_modules)) }' && \
		for module in $(filter %.pm,$^); do echo '{' && cat $$module && echo '}'; done && cat $<; } >$@
	chmod +x $@

include $(root)/test/tools/targets.mk
