PROJECT = tuned
include ../../erlang.mk
ERLC_OPTS += -DTUNED
