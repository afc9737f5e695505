PROJECT = plain
include ../../erlang.mk
