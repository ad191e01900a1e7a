# make install PREFIX=/usr/local   builds and installs the header, both libraries and parshape.pc
# make check                       installs into the build folder, and runs a C program against that
# make header                      generates include/parshape.h

PREFIX ?= /usr/local
BUILD := $(abspath $(or $(CARGO_TARGET_DIR),../../target)/release)
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' ../../Cargo.toml)
LIB := $(DESTDIR)$(PREFIX)/lib
STAGE := $(BUILD)/c-check
PKG_CONFIG := PKG_CONFIG_PATH=$(STAGE)/lib/pkgconfig pkg-config
CFLAGS := -std=c99 -Wall -Wextra -Werror -pedantic

ifeq ($(shell uname),Darwin)
SHARED := dylib
SONAME := libparshape.0.dylib
else
SHARED := so
SONAME := libparshape.so.0
endif

.PHONY: all install check header

all:
	cargo build --release --package parshape-c

install: all
	mkdir -p $(LIB)/pkgconfig $(DESTDIR)$(PREFIX)/include
	install -m 644 include/parshape.h $(DESTDIR)$(PREFIX)/include/
	install -m 644 $(BUILD)/libparshape_c.a $(LIB)/libparshape.a
	install -m 755 $(BUILD)/libparshape_c.$(SHARED) $(LIB)/$(SONAME)
	ln -sf $(SONAME) $(LIB)/libparshape.$(SHARED)
	sed 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|' parshape.pc.in > $(LIB)/pkgconfig/parshape.pc

check:
	$(MAKE) install PREFIX=$(STAGE) DESTDIR=
	$(CC) $(CFLAGS) tests/link.c $$($(PKG_CONFIG) --cflags --libs parshape) -Wl,-rpath,$(STAGE)/lib -o $(STAGE)/shared
	$(CC) $(CFLAGS) tests/link.c -static $$($(PKG_CONFIG) --static --cflags --libs parshape) -o $(STAGE)/static
	$(CC) $(CFLAGS) tests/realtime.c $$($(PKG_CONFIG) --cflags --libs parshape) -Wl,-rpath,$(STAGE)/lib -o $(STAGE)/realtime
	$(STAGE)/realtime
	$(STAGE)/static
	valgrind --quiet --error-exitcode=1 --leak-check=full $(STAGE)/shared

header:
	UPDATE_HEADER=1 cargo test --release --package parshape-c
