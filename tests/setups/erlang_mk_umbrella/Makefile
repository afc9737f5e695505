APPS_DIR = $(CURDIR)/parts
include erlang.mk
