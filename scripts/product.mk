# make demo, make install, make uninstall and make deb.

PREFIX ?= /usr/local
VERSION := $(shell sed -n 's/.*TASKLEAP_VERSION "\(.*\)"/\1/p' base/version.h)
MANUAL := $(BUILD)/share/taskleap.1
DEB := $(BUILD)/taskleap_$(VERSION)_amd64.deb
INSTALLED = $(DESTDIR)$(PREFIX)

.PHONY: setup demo install uninstall deb
setup:
	scripts/setup.sh build

demo:
	scripts/setup.sh build demo
	$(MAKE) $(PARALLEL) all $(BUILD)/workloads/cholesky
	@BUILD=$(BUILD) scripts/demo.sh

all: $(MANUAL)
$(MANUAL): scripts/manual.py $(PROGRAM)
	@mkdir -p $(@D)
	python3 $^ >$@

# The program finds lib/taskleap from its own place, so the tree may be moved as a whole.
install: all
	install -D -m 755 $(PROGRAM) "$(INSTALLED)/bin/taskleap"
	$(RM) -r "$(INSTALLED)/lib/taskleap"
	install -d "$(INSTALLED)/lib"
	cp -R $(BUILD)/lib/taskleap "$(INSTALLED)/lib/"
	chmod -R u=rwX,go=rX "$(INSTALLED)/lib/taskleap"
	install -D -m 644 traces/taskleap.h "$(INSTALLED)/include/taskleap.h"
	install -D -m 644 $(MANUAL) "$(INSTALLED)/share/man/man1/taskleap.1"
	install -D -m 644 scripts/completion.bash "$(INSTALLED)/share/bash-completion/completions/taskleap"
	install -D -m 644 -t "$(INSTALLED)/share/doc/taskleap/machines" models/arch/*.ini
	cp -R docs "$(INSTALLED)/share/doc/taskleap/"
	chmod -R u=rwX,go=rX "$(INSTALLED)/share/doc/taskleap/docs"
	$(foreach file,$(wildcard README.md LICENSE*),install -m 644 $(file) "$(INSTALLED)/share/doc/taskleap";)

uninstall:
	$(RM) "$(INSTALLED)/bin/taskleap" "$(INSTALLED)/include/taskleap.h"
	$(RM) "$(INSTALLED)/share/man/man1/taskleap.1"
	$(RM) "$(INSTALLED)/share/bash-completion/completions/taskleap"
	$(RM) -r "$(INSTALLED)/lib/taskleap" "$(INSTALLED)/share/doc/taskleap"

deb:
	scripts/setup.sh build deb
	$(RM) -r $(BUILD)/deb
	$(MAKE) $(PARALLEL) install PREFIX=/usr DESTDIR=$(BUILD)/deb
	scripts/make-deb.sh $(BUILD)/deb $(VERSION) $(DEB)
